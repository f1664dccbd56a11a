"""SAM's hybrid condenser, whose exported tables the import does not use."""

import sys

import numpy as np
import pytest

import yieldengine as ye
from yieldengine.sam import import_case

AFTERNOONS = [[1 + (12 <= hour < 18) for hour in range(24)]] * 12


@pytest.fixture(params=["tower_export", "trough_export"])
def export(request):
    return request.getfixturevalue(request.param)


def hybrid(export, shares, **values):
    return import_case([export, {"CT": 3, "F_wc": shares, **values}], "plant")


def note_on(case, words):
    return next(note for note in case.notes if words in note)


def test_with_no_wet_share_it_is_the_dry_plant(export):
    dry, case = import_case(export, "plant"), hybrid(export, [0] * 9)
    assert (case.cycle, case.auxiliaries, case.notes) == (dry.cycle, dry.auxiliaries, dry.notes)


def test_a_wet_share_saves_fan_power_and_gains_no_efficiency(export):
    dry, some, most = (hybrid(export, [share] * 9) for share in (0, 0.3, 0.9))
    assert some.cycle == most.cycle and some.notes == dry.notes
    ratios = np.divide(some.cycle.efficiency.values, dry.cycle.efficiency.values)
    assert ratios.max() <= 1 and ratios.mean() > 0.97
    own_use = [np.mean(case.auxiliaries.running_mw.values) for case in (dry, some, most)]
    assert own_use[0] - own_use[2] == pytest.approx(3 * (own_use[0] - own_use[1]), rel=0.05)
    assert own_use[2] < own_use[0] - 1


def test_shares_by_time_of_day_are_averaged_under_a_warning_with_a_size(tower_export):
    case = hybrid(tower_export, [0, 0.8], weekday_schedule=AFTERNOONS, weekend_schedule=AFTERNOONS)
    assert "year, 0.2," in (said := note_on(case, "F_wc")) and "% of the power at 35 °C" in said
    steady = hybrid(tower_export, [0.2] * 9)
    np.testing.assert_allclose(case.auxiliaries.running_mw.values, steady.auxiliaries.running_mw.values)


def test_a_small_wet_tower_that_sets_the_pressure_is_warned_of(tower_export):
    assert "% too low" in note_on(hybrid(tower_export, [0.5] * 9, T_approach=12, dT_cw_ref=15), "wet side")


def test_without_pysam_the_warning_gives_the_size_and_the_cure(tower_export, monkeypatch):
    monkeypatch.setitem(sys.modules, "PySAM.TcsmoltenSalt", None)
    said = note_on(hybrid(tower_export, [0.2] * 9), "CT = 3")
    assert "10 %" in said and "yieldengine[sam]" in said


@pytest.mark.parametrize(("shares", "message"), [([20] * 9, "from 0 to 1"), ([0.2], "no value for period 2")])
def test_shares_that_cannot_be_meant_are_refused(tower_export, shares, message):
    with pytest.raises(ye.InputError, match=message):
        hybrid(tower_export, shares, weekday_schedule=AFTERNOONS)
