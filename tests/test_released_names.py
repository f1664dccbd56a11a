"""Every name of a release imports from where it was, and a function still takes its arguments in their order.

The file lists what each package exported or the manual named, both there and in the module that defined it.
"""

import inspect
import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import yieldengine as ye
from yieldengine._moved import MOVED

RELEASED = json.loads((Path(__file__).parent / "files" / "names_0.3.0.json").read_text())


@pytest.mark.parametrize("module", RELEASED)
def test_its_names_import_and_take_the_same_arguments(module):
    for name, arguments in RELEASED[module].items():
        found = getattr(import_module(module), name)
        assert not inspect.ismodule(found)
        if arguments := arguments.split():
            assert list(inspect.signature(found).parameters)[: len(arguments)] == arguments
        if name in ye.__all__:
            assert inspect.unwrap(found) is inspect.unwrap(getattr(ye, name))


def test_every_row_of_the_table_leads_to_its_name():
    for module, names in MOVED.items():
        for name, new_home in names.items():
            assert getattr(import_module(f"yieldengine.{module}"), name) is getattr(
                import_module(new_home), name
            )


def test_each_way_of_importing_a_moved_name_works_in_a_new_process():
    code = """
from yieldengine.scope import *
import yieldengine.studies.readings
import yieldengine as ye
from yieldengine.collectors.receiver import solve_receiver
print(Use.__name__, ye.design.full_case.__name__, yieldengine.studies.readings.energy_in.__name__)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [
        "Use",
        "full_case",
        "energy_in",
    ]


def test_a_name_that_never_was_is_still_an_error():
    with pytest.raises(ImportError):
        from yieldengine.scope import nothing  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        import_module("yieldengine.scope.nothing")
    assert not hasattr(ye, "nothing")
