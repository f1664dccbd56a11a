"""The typical tower beside what Delingha's owner has announced, on two stand-ins for its weather."""

import pytest

import yieldengine as ye
from benchmarks import real_towers


@pytest.mark.slow
@pytest.mark.parametrize("stand_in", real_towers.STAND_INS)
def test_delinghas_years_are_ordinary_ones_of_a_mature_tower(data_dir, stand_in):
    case, weather = real_towers.tower_on(data_dir, "Delingha", stand_in)
    levels = real_towers.p_levels(case, weather, real_towers.gross_by_year(data_dir, "Delingha"), 4, 1)
    assert len(levels) == 2 and all(25 <= level <= 65 for level in levels.values())


@pytest.mark.slow
@pytest.mark.parametrize(("multiple", "storage_h"), [(1.3, 2), (2.4, 10), (3.5, 8)])
def test_hardly_a_lifetime_beats_the_tower_as_new(daggett, multiple, storage_h):
    design = {"collector": "tower", "gross_mw": 60, "cooling": "dry"}
    case = ye.Case.from_dict({"design": design | {"solar_multiple": multiple, "storage_h": storage_h}})
    as_new = ye.simulate(case.with_values({"design.condition": "as_new"}), daggett).summary["net_mwh"]
    samples = ye.guarantee(case.with_values({"service.year": 3}), daggett, samples=1000, years=1)["samples"]
    assert (samples.net_mwh > 1.05 * as_new).mean() < 0.01
