"""Whole years of SAM's tower beside the imported plant's."""

from functools import cache

import pandas as pd
import pytest

import yieldengine as ye
from benchmarks import sam_models

pytestmark = pytest.mark.slow
PLANTS = {
    "default": {},
    "4 h storage": {"tshours": 4},
    "16 h storage": {"tshours": 16},
    "80 MW": {"P_ref": 80, "solarm": 2.4 * 115 / 80},
    "160 MW, 6 h": {"P_ref": 160, "solarm": 2.4 * 115 / 160, "tshours": 6},
}


@cache
def maps(path):
    return sam_models.executed(sam_models.tower(path, time_stop=sam_models.DAY_S))["Outputs"]


@pytest.mark.parametrize("plant", PLANTS)
@pytest.mark.parametrize("site", ["daggett_tmy", "tucson_tmy", "south_africa_2018_utc"])
def test_year_within_3_percent_and_months_within_5(data_dir, site, plant):
    path = data_dir / f"weather/{site}.csv"
    export, weather = (
        sam_models.executed(sam_models.tower(path, maps(path), **PLANTS[plant])),
        ye.read_weather(path),
    )
    theirs = pd.Series(export["Outputs"]["gen"], weather.index).resample("MS").sum().to_numpy() / 1000
    ours = ye.simulate(ye.from_sam(sam_models.design_only(export)), weather).monthly.net_mwh.to_numpy()
    months = ours / theirs - 1
    print(f"\n{site}, {plant}: SAM {theirs.sum():.0f} MWh, {ours.sum() / theirs.sum() - 1:+.2%}", end=", ")
    print(f"months {months.min():+.1%} to {months.max():+.1%}")
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.03)
    assert abs(months).max() < 0.05
