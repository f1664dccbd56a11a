"""The lowest releases that pyproject.toml allows, as exact pins. `make floors` installs what this prints.

A resolver that is merely asked for the lowest versions passes over a floor that cannot be installed, and says nothing.
"""

import re
import tomllib
from pathlib import Path
from typing import Any

PYPROJECT = Path(__file__).parents[2] / "pyproject.toml"


def requirements(settings: dict[str, Any]) -> list[str]:
    """What building, running and each extra require."""
    project = settings["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    return list(dict.fromkeys([*settings["build-system"]["requires"], *project["dependencies"], *extras]))


def pinned(requirement: str) -> str:
    """`numpy>=2.1` as `numpy==2.1`."""
    found = re.fullmatch(r"([\w.\[\],-]+)>=([\d.]+)(?:,[^;]*)?(;.*)?", requirement)
    if not found:
        raise ValueError(f"{requirement!r} declares no floor: write it as name>=version")
    return f"{found[1]}=={found[2]}{found[3] or ''}"


if __name__ == "__main__":
    print(*map(pinned, requirements(tomllib.loads(PYPROJECT.read_text()))), sep="\n")
