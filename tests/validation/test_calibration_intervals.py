"""Calibrations of made-up plants on real weather, against the truth that they were made from."""

from itertools import product

import pandas as pd
import pytest

import yieldengine as ye
from tests.studies.made_meters import KINDS, scored, trial
from tests.studies.operating_plants import from_sheet, meter_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def years(data_dir):
    folder, site = data_dir / "weather", {"latitude": 36.107, "longitude": -115.143, "elevation_m": 615}
    vegas = [ye.read_weather(folder / f"las_vegas_years/{year}.csv", **site) for year in (2008, 2010)]
    return [*vegas, ye.read_weather(folder / "south_africa_2018_utc.csv")]


def test_the_intervals_hold_the_truth_and_are_narrow_where_the_meter_is_good(years):
    rows = []
    for number, (kind, noise, step, _) in enumerate(product(KINDS, (0, 0.003, 0.05), "DM", range(3))):
        weather = years[number % 3]
        made = trial(1000 + number, weather, kind, noise, step, own_use=number % 5 == 0)
        rows.append(scored(made, weather).assign(kind=kind, noise=noise, step=step))
    found = pd.concat(rows)
    for groups in (["kind"], ["step", "noise"]):
        table = found.groupby(groups).agg(
            count=("holds", "size"), held=("holds", "sum"), width=("width", "median")
        )
        print(table)
        assert (table.held >= 0.9 * table["count"]).all()
    assert table.width["D", 0.003] < 0.25 and table.width["D", 0.05] < 0.75
    print(f"The written total is off by at most {found.written_bias.abs().max():.2%}.")
    assert found.converged.all() and found.written_bias.abs().max() < 0.01


@pytest.mark.parametrize("sections", [{}, {"pv": {"dc_mw": 90}, "grid": {"export_limit_mw": 55}}])
def test_the_guarantee_of_a_calibrated_case_has_its_meter_as_its_mean(years, sections):
    weather, case = years[2], from_sheet("trough", 7, **sections)
    meter = meter_of(case, weather)
    meter[meter.index.day.isin(range(10, 14))] = 0
    sure = {"uncertainty.weather_sd": 0, "uncertainty.resource_sd": 0}
    written = ye.calibrate(case, weather, meter).case.with_values(sure)
    mean_mwh = ye.guarantee(written, [weather], samples=1000, years=1, workers=1)["samples"].net_mwh.mean()
    print(f"The guarantee's mean is {mean_mwh / meter.sum() - 1:+.2%} from the meter.")
    assert mean_mwh == pytest.approx(meter.sum(), rel=0.01)
