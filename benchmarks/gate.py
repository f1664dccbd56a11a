"""Fails when the engine has become slower, or when a reference yield has moved.

python -m benchmarks.gate            check against recorded.json
python -m benchmarks.gate --record   write the present ratios and yields there (or: yields, ratios)
python -m benchmarks.gate --prove    show that doubled work and a changed plant both trip it
"""

import argparse
import json
import math
import statistics
import sys
from collections.abc import Callable, Mapping
from pathlib import Path

from benchmarks.timing import Work, best

RECORDED = Path(__file__).with_name("recorded.json")
SLOWDOWN_LIMIT = 1.5
YIELD_TOLERANCE = 2e-5  # allows for another processor's rounding
ATTEMPTS = 5


def ratio(work: Work) -> float:
    """Time relative to the reference workload, which is timed on both sides of it."""
    from benchmarks.reference import reference_workload

    before, own, after = best(reference_workload), best(work, budget_s=1.0), best(reference_workload)
    return own / min(before, after)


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


def moved_yields(found: Mapping[str, float], recorded: Mapping[str, float]) -> list[str]:
    return [
        f"{name}: gives {found.get(name)}, but {recorded.get(name)} is recorded"
        for name in sorted(found.keys() | recorded.keys())
        if not math.isclose(found.get(name, math.nan), recorded.get(name, math.nan), rel_tol=YIELD_TOLERANCE)
    ]


def _prove(works: Mapping[str, Work], recorded: Mapping[str, Mapping[str, float]]) -> bool:
    import yieldengine as ye
    from benchmarks.workloads import example, weather

    name, loop = "plant loop", works["plant loop"]
    slow = slow_workloads({name: lambda: [loop() for _ in range(2)]}, {name: ratio(loop)})
    dirtier = ye.simulate(example("tower150").with_values({"field.cleanliness": 0.999}), weather())
    moved = moved_yields(
        {"tower150": dirtier.summary["net_mwh"]}, {"tower150": recorded["yields"]["tower150"]}
    )
    print("\n".join(f"Trips on {failure}" for failure in slow + moved))
    return bool(slow and moved)


def main() -> int:
    from benchmarks.workloads import workloads, yields

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--record", nargs="?", const="both", choices=["both", "yields", "ratios"])
    parser.add_argument("--prove", action="store_true")
    arguments, works, recorded = parser.parse_args(), workloads(), json.loads(RECORDED.read_text())
    if arguments.prove:
        return 0 if _prove(works, recorded) else 1
    if arguments.record:
        if arguments.record != "yields":
            medians = {name: statistics.median(ratio(work) for _ in range(3)) for name, work in works.items()}
            recorded["ratios"] = {name: float(f"{value:.3g}") for name, value in medians.items()}
        if arguments.record != "ratios":
            recorded["yields"] = {name: float(f"{value:.9g}") for name, value in yields().items()}
        RECORDED.write_text(json.dumps(recorded, indent=2) + "\n")
        return 0
    failures = slow_workloads(works, recorded["ratios"]) + moved_yields(yields(), recorded["yields"])
    print("\n".join(f"GATE FAILED {failure}" for failure in failures) or "The gate is passed.")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
