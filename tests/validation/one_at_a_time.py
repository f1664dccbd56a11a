"""Change one input of a SAM model, and set our change in net energy beside SAM's.

A row is a model and the inputs to change, mostly one; `test_sam_inputs.py` holds the rows.
"""

import warnings
from functools import cache

import pytest

import yieldengine as ye
from benchmarks import sam_models
from yieldengine.sam import SamSettingWarning

FIRST_DAY, DAYS = 100, 8
MOST_POINTS = 1.5


def frozen(value):
    return tuple(map(frozen, value)) if isinstance(value, list | tuple) else value


def row(model, *, new_optics=False, warns="", first_day=FIRST_DAY, base=None, **change):
    """`base` holds in both runs. `warns` is the input that the import must name; without it, it must name none.

    With `new_optics` SAM traces a tower's field again, which is slow; else it reuses the default field's maps.
    """
    label = ",".join(
        f"{name}={value}" if not isinstance(value, list | tuple) else name for name, value in change.items()
    )
    return pytest.param((model, new_optics, first_day, base or {}, change, warns), id=f"{model}-{label}")


def run_sam(model, **values):
    return sam_models.executed(getattr(sam_models, model)(sam_models.daggett(), **values))


@cache
def default_maps():
    return sam_models.given_maps(run_sam("tower", time_stop=sam_models.DAY_S)["Outputs"])


@cache
def daggett():
    return ye.read_weather(sam_models.daggett())


@cache
def _energies(model, new_optics, first_day, items):
    """SAM's MWh, ours, and the import's warnings."""
    period = {"time_start": first_day * sam_models.DAY_S, "time_stop": (first_day + DAYS) * sam_models.DAY_S}
    maps = {} if model != "tower" else {"n_flux_days": 3} if new_optics else default_maps()
    export = run_sam(model, **(maps | period | dict(items)))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SamSettingWarning)
        case = ye.from_sam(sam_models.design_only(export))
    ours = ye.simulate(case, daggett().rows(24 * first_day, 24 * (first_day + DAYS))).summary["net_mwh"]
    named = " ".join(str(item.message) for item in caught if item.category is SamSettingWarning)
    return sum(export["Outputs"]["gen"][: 24 * DAYS]) / 1000, ours, named


def compare(row):
    model, new_optics, first_day, base, change, warns = row
    before, after = (
        _energies(model, new_optics, first_day, frozen(sorted(values.items())))
        for values in (base, base | change)
    )
    theirs, ours = (100 * (after[side] / before[side] - 1) for side in (0, 1))
    print(f" SAM {theirs:+.2f} %, ours {ours:+.2f} %", end="")
    if warns:
        assert warns in after[2]
    else:
        assert after[2] == before[2]
        assert ours == pytest.approx(theirs, abs=MOST_POINTS)
