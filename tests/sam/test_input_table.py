"""The table of SAM's inputs, against PySAM's own list."""

from collections import Counter

import pytest

from yieldengine.sam.inputs import MODULES, TABLE, Fate, entry_of

CONFIGURATIONS = {"tower": "MSPT", "trough": "PhysicalTrough", "fresnel": "MSLF"}


def default(model):
    return pytest.importorskip(f"PySAM.{MODULES[model]}").default(f"{CONFIGURATIONS[model]}SingleOwner")


def names_of(model):
    sam = default(model)
    names = {name for group in sam.export() if group != "Outputs" for name in dir(getattr(sam, group))}
    return {name for name in names if not name.startswith("_")} - {"assign", "export", "replace"}


@pytest.mark.parametrize("model", MODULES)
def test_every_input_of_pysam_is_in_the_table_once(model):
    names = names_of(model)
    assert len(names) > 200 and {name for name in names if not entry_of(model, name)} == set()
    listed = Counter(
        item.partition("=")[0] for row in TABLE if model in row.models for item in row.names.split()
    )
    assert [name for name, count in listed.items() if count > 1] == []


def test_every_warning_and_refusal_has_its_reason():
    assert all(row.why for row in TABLE if row.fate not in (Fate.READ, Fate.DESIGN))
