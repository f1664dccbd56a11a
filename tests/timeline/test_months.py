"""A year has twelve months, wherever its intervals begin."""

from dataclasses import replace

import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_weather
from yieldengine.studies.differences import summary_differences, table_differences
from yieldengine.studies.shared.weather_years import whole_years
from yieldengine.weather import Location


def record(start, days, longitude):
    made = made_weather(days, site=Location(30, longitude), start=start[:10])
    return replace(made, start=pd.Timestamp(start), local_timezone=None)


@pytest.fixture(scope="module")
def plant(tower):
    return tower.with_values({"simulation.step_minutes": 60})


@pytest.mark.parametrize(
    ("start", "days", "longitude", "first", "last"),
    [
        ("2020-12-31 23:30-08:00", 365, -118, "2021-01", "2021-12"),
        ("2021-01-01 00:30-08:00", 365, -118, "2021-01", "2021-12"),
        ("2020-12-31 23:00+00:00", 365, -118, "2021-01", "2021-12"),  # stamps that end hours of UTC
        ("2020-01-01 00:30+00:00", 366, 140, "2020-01", "2020-12"),
        ("2021-01-01 07:00-08:00", 365, -118, "2021-01", "2021-12"),  # a year on some third clock
        ("2021-06-30 23:30-08:00", 365, -118, "2021-07", "2022-06"),
        ("2018-12-31 23:30+00:00", 731, 140, "2019-01", "2020-12"),
        ("2020-12-31 23:30-08:00", 45, -118, "2021-01", "2021-02"),
        ("2020-12-31 23:30-08:00", 2, -118, "2021-01", "2021-01"),
        # Real parts of months stay.
        ("2021-07-15 00:00-08:00", 365, -118, "2021-07", "2022-07"),
        ("2021-01-02 00:00-08:00", 365, -118, "2021-01", "2022-01"),
        ("2021-01-31 06:00-08:00", 60, -118, "2021-01", "2021-04"),
        ("2021-02-01 00:00+00:00", 1, -118, "2021-01", "2021-02"),
    ],
)
def test_the_months_of_a_run(plant, start, days, longitude, first, last):
    result = ye.simulate(plant, record(start, days, longitude))
    assert list(result.monthly.index) == list(pd.period_range(first, last, freq="M").astype(str))
    assert result.monthly.days.sum() == pytest.approx(days)
    assert result.monthly.net_mwh.sum() == pytest.approx(result.series.net_mw.sum())


@pytest.mark.parametrize(
    ("start", "longitude"), [("2021-01-01 00:00+00:00", 140), ("2020-12-31 23:30-08:00", -118)]
)
def test_a_meters_months_are_those_of_the_run(plant, start, longitude):
    weather = record(start, 365, longitude)
    run = ye.simulate(plant, weather)
    test = ye.acceptance(plant, weather, run.series.net_mw)
    assert list(test["yearly"].index) == ["2021"]
    for study in (test, ye.review(plant, weather, run.series.net_mw, typical=replace(weather, typical=True))):
        assert study["monthly"].metered_mwh.to_dict() == pytest.approx(run.monthly.net_mwh.to_dict())


def test_years_are_named_by_their_months():
    weather = record("2020-12-31 23:30-08:00", 730, -118)
    assert [year.source[-4:] for year in whole_years(weather)] == ["2021", "2022"]
    typical = ye.example_weather().rows(0, 72)
    early = replace(typical, start=typical.start - pd.Timedelta(minutes=30))
    assert ye.solve_hub(ye.load_hub("enerpro"), early, start="01-02", days=0.25).summary["days"] == 0.25


def test_a_seed_draws_the_year_that_it_drew_in_release_0_7(plant):
    drawn = {"factor": 0.95, "month_factors": [0.9, 1.1] * 6, "seed": 3}
    weather = ye.example_weather()
    early = replace(weather, start=weather.start - pd.Timedelta(minutes=30))
    timeline = ye.build_timeline(plant.with_values({"drawn_year": drawn}), early)
    assert int(timeline.draw.source_step.sum()) == 38291844


def test_an_older_files_thirteenth_month_verifies_only_as_an_overhang():
    def table(**rows):
        return pd.DataFrame(
            rows.values(),
            pd.Index([m[1:].replace("_", "-") for m in rows], name="month"),
            ["days", "net_mwh"],
        )

    fresh = table(m2021_01=(31.02, 99.0), m2021_02=(28.0, 50.0))
    for overhang, january, agrees in (
        ((0.02, -1.0), (31.0, 100.0), True),
        ((0.02, -2.0), (31.0, 100.0), False),
        ((10.02, 9.0), (21.0, 90.0), False),
    ):
        stored = table(m2020_12=overhang, m2021_01=january, m2021_02=(28.0, 50.0))
        assert (not list(table_differences("monthly", stored, fresh))) == agrees
    then = {"price_alignment": "calendar date: 2017 prices on 2020 to 2021 weather"}
    for year, agrees in ((2017, True), (2018, False)):
        now = {"price_alignment": f"calendar date: {year} prices on 2021 weather"}
        assert (not list(summary_differences(then, now))) == agrees
