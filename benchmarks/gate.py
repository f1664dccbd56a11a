"""Fails when the engine has become slower, or when a reference yield has moved.

python -m benchmarks.gate                   check against recorded.json
python -m benchmarks.gate --raise-version   raise the version and record its yields (or: minor, major)
python -m benchmarks.gate --record          write the present ratios, and any new yields (or: yields, ratios)
python -m benchmarks.gate --prove           show that doubled work and a changed plant both trip it
"""

import argparse
import json
import math
import statistics
import sys
from collections.abc import Callable, Mapping
from pathlib import Path

from benchmarks import frozen
from benchmarks.compiling import compiling_s
from benchmarks.frozen import moved_yields
from benchmarks.timing import Work, best_in_turn

RECORDED = Path(__file__).with_name("recorded.json")
VERSION_FILE = Path(__file__).parents[1] / "yieldengine" / "_version.py"
SLOWDOWN_LIMIT = 1.5
ATTEMPTS = 5


def ratio(work: Work) -> float:
    """Time relative to the reference workload. They take turns, so that both meet the machine's quiet moments."""
    from benchmarks.reference import reference_workload

    own, reference = best_in_turn([work, reference_workload], times=30, budget_s=1.0)
    return own / reference


def slow_workloads(
    works: Mapping[str, Work], recorded: Mapping[str, float], measure: Callable[[Work], float] = ratio
) -> list[str]:
    """A workload fails only if it is too slow in every attempt, so that a moment's noise cannot fail it."""
    failures = [
        f"{name}: is timed or recorded, but not both" for name in sorted(works.keys() ^ recorded.keys())
    ]
    slowdown = {name: math.inf for name in works if name in recorded}
    for _ in range(ATTEMPTS):
        for name in [name for name, value in slowdown.items() if value > SLOWDOWN_LIMIT]:
            slowdown[name] = min(slowdown[name], measure(works[name]) / recorded[name])
    for name, value in slowdown.items():
        print(f"{name:<45} {value:5.2f} times its recorded time")
        if value > SLOWDOWN_LIMIT:
            failures.append(
                f"{name}: takes {value:.2f} times its recorded time; the limit is {SLOWDOWN_LIMIT}"
            )
    return failures


def compiling_ratio() -> float:
    """The time that a first run under `optimal` compiles, over that of a first plain run."""
    plain_s, optimal_s = compiling_s()
    return optimal_s / plain_s


def slow_compiling(recorded: float, measure: Callable[[], float] = compiling_ratio) -> list[str]:
    """Each attempt compiles for half a minute, so there are only two."""
    slowdown = measure() / recorded
    slowdown = min(slowdown, measure() / recorded) if slowdown > SLOWDOWN_LIMIT else slowdown
    print(f"{'compiling for optimal':<45} {slowdown:5.2f} times its recorded time")
    failure = (
        f"compiling for optimal: takes {slowdown:.2f} times its recorded time; the limit is {SLOWDOWN_LIMIT}"
    )
    return [failure] if slowdown > SLOWDOWN_LIMIT else []


def doubling_trips(name: str, work: Work, measure: Callable[[Work], float] = ratio) -> list[str]:
    """The gate's verdict on twice the work. It judges by its best attempt, so the record is a best attempt too."""
    for _ in range(ATTEMPTS):  # a gate that cannot trip fails every round; noise does not
        record = min(measure(work) for _ in range(ATTEMPTS))
        if slow := slow_workloads({name: lambda: (work(), work())}, {name: record}, measure):
            return slow
    return []


def _prove(works: Mapping[str, Work], recorded: Mapping[str, Mapping[str, float]]) -> bool:
    import yieldengine as ye
    from benchmarks.workloads import example, weather

    slow = doubling_trips("plant loop", works["plant loop"])
    dirtier = ye.simulate(example("tower150").with_values({"field.cleanliness": 0.999}), weather())
    moved = moved_yields(
        {"tower150": dirtier.summary["net_mwh"]}, {"tower150": recorded["yields"]["tower150"]}
    )
    print("\n".join(f"Trips on {failure}" for failure in slow + moved))
    if not (slow and moved):
        print(f"NOT PROVED: the gate let {'a changed plant' if slow else 'doubled work'} pass.")
    return bool(slow and moved)


def _record(recorded: frozen.Record, what: str, version: str) -> None:
    from benchmarks.workloads import workloads, yields

    if what != "ratios":
        found = yields()
        before, recorded = recorded["yields"], frozen.with_yields(recorded, found, version)
        for name, value in found.items():
            print(
                f"{name:<45} {value:12,.1f}", f"{value / before[name] - 1:+z.3%}" if name in before else "new"
            )
    if what != "yields":
        medians = {
            name: statistics.median(ratio(work) for _ in range(3)) for name, work in workloads().items()
        }
        recorded = {**recorded, "ratios": {name: float(f"{value:.3g}") for name, value in medians.items()}}
        recorded = {**recorded, "compiling": round(compiling_ratio(), 2)}
    RECORDED.write_text(json.dumps(recorded, indent=2) + "\n")


def main() -> int:
    from benchmarks.workloads import workloads, yields

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    task = parser.add_mutually_exclusive_group()
    task.add_argument("--raise-version", nargs="?", const="patch", choices=["patch", "minor", "major"])
    task.add_argument("--record", nargs="?", const="both", choices=["both", "yields", "ratios"])
    task.add_argument("--prove", action="store_true")
    arguments, recorded = parser.parse_args(), json.loads(RECORDED.read_text())
    if arguments.prove:
        return 0 if _prove(workloads(), recorded) else 1
    try:
        version = frozen.version_in(VERSION_FILE)
        if arguments.raise_version:
            version = frozen.raised(version, arguments.raise_version)
            _record(recorded, "yields", version)
            frozen.write_version(VERSION_FILE, version)
            print(f"The version is now {version}. Commit {VERSION_FILE.name} and {RECORDED.name} together.")
            return 0
        if arguments.record:
            _record(recorded, arguments.record, version)
            return 0
    except frozen.Refused as refusal:
        print(f"REFUSED {refusal}")
        return 1
    failures = frozen.untied(recorded, version, frozen.committed(RECORDED))
    failures += [
        f"{moved}; if that is meant, run `{frozen.RAISE}`"
        for moved in moved_yields(yields(), recorded["yields"])
    ]
    failures += slow_workloads(workloads(), recorded["ratios"]) + slow_compiling(recorded["compiling"])
    print("\n".join(f"GATE FAILED {failure}" for failure in failures) or "The gate is passed.")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
