"""Every public name explains itself, and its example runs."""

import doctest
import inspect
import re

import pytest

import yieldengine as ye

FUNCTIONS = [name for name in ye.__all__ if inspect.isfunction(getattr(ye, name))]
WITHOUT_QUANTITIES = {
    "clear_caches",
    "copy_example",
    "example_names",
    "open_result",
    "verify",
    "write_report",
}
UNIT = re.compile(r"\b(MWh?|kWh|W/m²|°C|fraction)\b")
UNIT_OF_ENDING = {
    "_m_s": "m/s",
    "_kg_s": "kg/s",
    "_s": "seconds",
    "_mw": "MW",
    "_mwh": "MWh",
    "_c": "°C",
    "_m": "metres",
}


def sections(name):
    _, *parts = re.split(r"(?m)^(\w+)\n-{3,}\n", inspect.getdoc(getattr(ye, name)))
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_each_argument_and_what_comes_back_with_units(name):
    function, found = getattr(ye, name), sections(name)
    signature = inspect.signature(function)
    entries = re.findall(r"(?m)^(\w[\w, ]*) : (.*(?:\n +.*)*)", found.get("Parameters", ""))
    explained = {one: text for names, text in entries for one in names.split(", ")}
    assert set(explained) == set(signature.parameters)
    for argument, text in explained.items():
        assert next((unit for end, unit in UNIT_OF_ENDING.items() if argument.endswith(end)), "") in text
    assert "Returns" in found or signature.return_annotation in (None, "None")
    assert name in WITHOUT_QUANTITIES or UNIT.search(function.__doc__)


@pytest.mark.parametrize("name", ye.__all__)
def test_the_example_runs(name, tmp_path, monkeypatch):
    """A line that is slow, or needs a user's file or the network, is marked +SKIP, and is only compiled."""
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(sections(name)["Examples"], {"ye": ye}, name, None, 0)
    source = "".join(example.source for example in test.examples)
    assert name in source or name not in FUNCTIONS
    assert source and compile(source, name, "exec")
    said = []
    assert not doctest.DocTestRunner(verbose=False).run(test, out=said.append).failed, "".join(said)
