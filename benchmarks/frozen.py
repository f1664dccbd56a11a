"""Ties the reference yields to the engine's version: they can move only when it does."""

import hashlib
import json
import math
import re
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

YIELD_TOLERANCE = 2e-5  # allows for another processor's rounding
RAISE = "python -m benchmarks.gate --raise-version"
_VERSION = re.compile(r'(?<=__version__ = ")\d+\.\d+\.\d+(?=")')

Record = Mapping[str, Any]


class Refused(Exception):
    """The yields may not be recorded under this version."""


def version_in(path: Path) -> str:
    if not (found := _VERSION.search(path.read_text())):
        raise Refused(f"{path.name} must give a version of three numbers, such as 0.2.0.")
    return found[0]


def write_version(path: Path, version: str) -> None:
    path.write_text(_VERSION.sub(version, path.read_text()))


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, version.split(".")))


def raised(version: str, part: str) -> str:
    major, minor, patch = _numbers(version)
    after = {"major": (major + 1, 0, 0), "minor": (major, minor + 1, 0), "patch": (major, minor, patch + 1)}
    return ".".join(map(str, after[part]))


def seal(version: str, yields: Mapping[str, float]) -> str:
    return hashlib.sha256(json.dumps([version, yields], sort_keys=True).encode()).hexdigest()


def moved_yields(found: Mapping[str, float], recorded: Mapping[str, float]) -> list[str]:
    return [
        f"{name}: gives {found.get(name)}, but {recorded.get(name)} is recorded"
        for name in sorted(found.keys() | recorded.keys())
        if not math.isclose(found.get(name, math.nan), recorded.get(name, math.nan), rel_tol=YIELD_TOLERANCE)
    ]


def with_yields(recorded: Record, found: Mapping[str, float], version: str) -> dict[str, Any]:
    """The record with these yields under `version`. An unraised version may gain plants, and nothing else."""
    yields = {name: float(f"{value:.9g}") for name, value in found.items()}
    if not all(map(math.isfinite, yields.values())):
        raise Refused(f"A reference yield is no number: {yields}.")
    if _numbers(version) < _numbers(recorded["version"]):
        raise Refused(f"Version {version} is below the recorded {recorded['version']}; versions only rise.")
    if version == recorded["version"]:
        known = {name: value for name, value in found.items() if name in recorded["yields"]}
        if faults := moved_yields(known, recorded["yields"]) + untied(recorded, version):
            raise Refused(f"Version {version} has its yields already ({'; '.join(faults)}). Run `{RAISE}`.")
        yields |= recorded["yields"]  # so that moves within the tolerance cannot add up
    return {**recorded, "yields": yields, "version": version, "seal": seal(version, yields)}


def untied(recorded: Record, version: str, earlier: Iterable[Record] = ()) -> list[str]:
    """Why the recorded yields are not those of `version`. `earlier` are the records that were committed."""
    faults = []
    if recorded["version"] != version:
        faults.append(
            f"version: is {version}, but the yields are recorded for {recorded['version']}; "
            "run `python -m benchmarks.gate --record yields`"
        )
    if recorded["seal"] != seal(recorded["version"], recorded["yields"]):
        faults.append(
            f"recorded.json: its yields or version were edited by hand; restore it and run `{RAISE}`"
        )
    faults += [
        f"{name}: version {version} was committed with {value}, but {recorded['yields'].get(name)} is recorded"
        for record in earlier
        if record.get("version") == version
        for name, value in record["yields"].items()
        if recorded["yields"].get(name) != value
    ]
    return list(dict.fromkeys(faults))


def committed(path: Path) -> list[Record]:
    """Every form of the record in git's history; none away from a checkout."""

    def git(*arguments: str) -> str:
        done = subprocess.run(["git", *arguments], cwd=path.parent, capture_output=True, text=True)
        return done.stdout if done.returncode == 0 else ""

    try:
        commits = git("log", "--format=%H", "--", path.name).split()
    except FileNotFoundError:
        return []
    return [json.loads(text) for commit in commits if (text := git("show", f"{commit}:./{path.name}"))]
