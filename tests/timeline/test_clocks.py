"""One clock for a site, and one calendar for a plant's life."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_weather, random_tower, random_trough
from yieldengine.reading import parse_timezone
from yieldengine.weather import Location
from yieldengine.weather.clock import clock_of

YEAR = made_weather(365, start="2021-01-01")
HOURLY = {"simulation.step_minutes": 60}


def stamped(weather, zone):
    return replace(weather, start=weather.start.tz_convert(parse_timezone(zone)))


def days_out(result):
    lost = result.series.loss_planned_outage_mw.resample("D").sum()
    return lost.index[lost > 0].strftime("%m-%d").tolist()


@pytest.mark.parametrize("seed", range(12))
def test_the_same_sunshine_in_any_zone_gives_the_same_energy_and_revenue(seed, tower):
    rng = np.random.default_rng(seed)
    site = Location(rng.uniform(-35, 35), (179.5, -179.5, *rng.uniform(-180, 180, 10))[seed])
    weather = made_weather(8, 30, site, "2020-12-28", rng)
    values = {
        "market.tariff": tower.market.tariff,
        "operation.strategy": ("sun_following", "maxout", "day_ahead")[seed % 3],
        "simulation.step_minutes": 30,
        "service": {
            "planned_outages": [["12-30 09:00", "12-30 13:00"]],
            "curtailments": [["2021-01-02 11:00", "2021-01-02 15:00", 5]],
            "forced_outage_rate": 0.05,
            "soiling_per_day": 0.01,
            "wash_every_days": 3,
            "ramp_up": [0.8],
        },
    }
    if seed % 2:
        values["trough.cleanliness_by_date"] = [["01-03", 0.7], ["12-29", 1.0]]
    if seed % 3 == 2:
        values["backup"] = None  # which the optimiser would refuse
    case = (random_trough if seed % 2 else random_tower)(rng).with_values(values)
    prices = ye.read_prices(pd.Series(rng.uniform(-20, 150, 8760))) if seed % 4 == 3 else None
    own = round(site.longitude / 15)
    far = [(own + hours + 12) % 24 - 12 for hours in (3.5, 8, 12, -2, -5.75)]
    for local, zones in ((None, [own, *far]), ("Asia/Kolkata", ["America/Denver", 5.5])):
        first, *others = (
            ye.simulate(case, replace(stamped(weather, zone), local_timezone=local), prices)
            for zone in ("UTC", *zones)
        )
        assert any("site's clock is taken" in note for note in first.notes) == (local is None)
        for other in others:
            pd.testing.assert_frame_equal(other.monthly, first.monthly, rtol=1e-9)
            assert other.summary["revenue"] == pytest.approx(first.summary["revenue"], rel=1e-9)


@pytest.mark.parametrize(
    ("longitude", "stamps", "kept", "noted"),
    [
        (-6, "Europe/Madrid", "Europe/Madrid", False),
        (-6, "UTC", "UTC", True),
        (-8, "UTC", "UTC", True),
        (72, "+05:30", "UTC+05:30", False),
        (76, "+08:00", "UTC+08:00", True),
        (-172, "+13:00", "UTC+13:00", False),
        (178, "-12:00", "UTC+12:00", True),
        (-118, "-05:00", "UTC-08:00", True),
    ],
)
def test_the_stamps_give_the_clock_only_if_the_site_could_keep_it(longitude, stamps, kept, noted):
    clock = clock_of(stamped(replace(YEAR, site=None), stamps), longitude)
    assert (str(clock.zone), bool(clock.note)) == (kept, noted)


def test_a_clock_that_is_given_or_does_not_matter_is_no_note(tower):
    given = ye.read_weather(YEAR.data[:48], latitude=31, longitude=0, local_timezone="UTC")
    for case, weather in ((tower, given), (tower.with_values({"market.tariff": None}), YEAR.rows(0, 48))):
        assert not any("clock" in note for note in ye.simulate(case, weather).notes)


@pytest.mark.parametrize("longitude", [-118, 140])
def test_a_utc_year_has_twelve_local_months_and_one_age(tower, longitude):
    weather = made_weather(365, site=Location(30, longitude), start="2021-01-01")
    result = ye.simulate(tower.with_values(HOURLY | {"service.degradation_per_year": 0.1}), weather)
    local = result.series.net_mw.tz_convert(parse_timezone(round(longitude / 15)))
    assert len(result.monthly) == 12 and result.summary.get("loss_degradation_mwh", 0) == 0
    assert result.monthly.net_mwh["2021-06"] == pytest.approx(local["2021-06"].sum())


def test_spells_that_slip_or_miss_are_refused_or_named(tower):
    with pytest.raises(ye.InputError, match="backwards"):
        tower.with_values({"service.curtailments": [["07-01 22:00", "07-01 06:00", 0]]})
    outages = [["02-27", "02-29"], ["02-29", "02-29"], ["2027-06-01", "2027-06-02"]]
    service = {"planned_outages": outages, "curtailments": [["07-10", "07-01", 100]]}
    result = ye.simulate(tower.with_values(HOURLY | {"service": service}), YEAR)
    assert days_out(result) == ["02-27", "02-28"]
    missed = next(note for note in result.notes if "meet no step" in note)
    assert "02-29 to 02-29" in missed and "2027-06-01" in missed and "02-27" not in missed
    assert any("for 357 days" in note for note in result.notes)


@pytest.mark.parametrize("weather", [YEAR, replace(YEAR, typical=True)])
def test_a_dated_outage_is_shared_between_the_years_of_operation_that_it_spans(tower, weather):
    service = {"planned_outages": [["2028-06-29", "2028-07-02"]], "start": "2027-07-01"}
    runs = [
        ye.simulate(tower.with_values(HOURLY | {"service": service | {"year": y}}), weather)
        for y in (1, 2, 3)
    ]
    assert list(map(days_out, runs)) == [["06-29", "06-30"], ["07-01", "07-02"], []]


@pytest.mark.parametrize(
    ("weathers", "year", "start", "hit", "said"),
    [
        ([replace(YEAR, typical=True)], 2027, None, [1], "begin on 2027-01-01"),
        ([replace(YEAR, typical=True)], 2027, 2025, [3], None),
        ([YEAR, made_weather(365, start="2022-01-01")], 2022, None, [2], "begin on 2021-01-01"),
        ([YEAR], 2021, 2030, [], "no step of the term"),
    ],
)
def test_a_dated_outage_acts_in_its_year_of_the_term(tower, weathers, year, start, hit, said):
    service = {"planned_outages": [[f"{year}-06-01", f"{year}-08-31"]], "start": start}
    case = tower.with_values(HOURLY | {"service": service, "uncertainty": {"weather_sd": 0}})
    study = ye.guarantee(case, weathers, samples=30, years=3, workers=1)
    samples = study["samples"]
    assert ((samples.net_mwh < 0.85 * samples.net_mwh.max()) == samples.year.isin(hit)).all()
    about = [note for note in study.warnings if "service.start" in note or "no step" in note]
    assert [said in note for note in about] == [True] * bool(said)
    for number in range(3):
        assert ye.rerun_sample(study, number).summary["net_mwh"] == pytest.approx(samples.net_mwh[number])


@pytest.mark.parametrize("more", [{}, {"year": 2}, {"start": "2018-09-15"}])
def test_pieces_age_as_the_whole_does(tower, more, tmp_path):
    weather = made_weather(800, site=Location(30, 140), start="2019-05-01")
    service = {"degradation_per_year": 0.05, "ramp_up": [0.7, 0.8, 0.9], "forced_outage_rate": 0.1, **more}
    case, state, net = tower.with_values(HOURLY | {"service": service}), ye.PlantState(), 0.0
    for first, stop in ((0, 5885), (5885, 8810), (8810, 8850), (8850, None)):
        piece = ye.simulate(case, weather.rows(first, stop), state=state)
        state, net = piece.final_state, net + piece.summary["net_mwh"]
        if stop == 8850:
            piece.save(tmp_path / "piece.h5")
            state = ye.open_result(tmp_path / "piece.h5").final_state
    whole = ye.simulate(case, weather)
    assert net == pytest.approx(whole.summary["net_mwh"], rel=1e-9)
    assert state.service_year == whole.final_state.service_year == (4 if "year" in more else 3)


def test_a_typical_year_run_again_from_its_end_is_a_year_older(tower):
    case, state = tower.with_values(HOURLY | {"service.degradation_per_year": 0.1}), None
    for age in range(3):
        result = ye.simulate(case, replace(YEAR, typical=True), state=state)
        state, summary = result.final_state, result.summary
        assert summary.get("loss_degradation_mwh", 0) / summary["sunlight_mwh"] == pytest.approx(1 - 0.9**age)


def test_a_pytz_zone_keeps_its_daylight_saving(tower):
    """pandas 2 makes such a zone from a name."""
    zone = pytest.importorskip("pytz").timezone("America/Los_Angeles")
    made = made_weather(days=60, site=Location(35, -117, 500), start="2021-03-01 08:00")
    theirs, ours = (
        ye.simulate(tower, replace(made, start=made.start.tz_convert(each), local_timezone=None))
        for each in (zone, ZoneInfo(str(zone)))
    )
    assert theirs.monthly["days"].iloc[0] == pytest.approx(31 - 1 / 24)
    assert theirs.summary == ours.summary
