import tomllib

import pytest
from packaging.requirements import Requirement

from tests.docs.floors import PYPROJECT, pinned, requirements

DECLARED = requirements(tomllib.loads(PYPROJECT.read_text()))


def test_every_requirement_has_a_floor_that_it_allows():
    assert len(DECLARED) > 20
    for line in DECLARED:
        (floor,) = Requirement(pinned(line)).specifier
        assert floor.operator == "=="
        assert floor.version in Requirement(line).specifier


def test_a_floor_keeps_its_extras_and_markers():
    assert pinned("dask[distributed]>=2024.8") == "dask[distributed]==2024.8"
    assert pinned("a-b>=1.2,<2; os_name == 'nt'") == "a-b==1.2; os_name == 'nt'"
    with pytest.raises(ValueError, match="declares no floor"):
        pinned("requests")


@pytest.mark.parametrize("words", [(), ("run",), ("guarantee",), ("acceptance",), ("size",)])
def test_help_is_shown(cli, words):
    """It is drawn by typer, click and rich together, and some of their releases do not agree."""
    code, out, _ = cli(*words, "--help")
    assert code == 0
    assert "Usage" in out
