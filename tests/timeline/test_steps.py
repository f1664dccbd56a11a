import numpy as np
import pandas as pd
import pvlib
import pvlib.spa
import pytest

import yieldengine as ye
from tests.support import made_weather
from yieldengine.timeline.almanac import almanac_for
from yieldengine.timeline.steps import sun_at
from yieldengine.weather import Location


@pytest.mark.parametrize(
    ("latitude", "longitude", "year"), [(34.9, -116.8, 1988), (-29.2, 21.3, 2024), (0, 179, 2050)]
)
def test_sun_is_within_a_fiftieth_of_a_degree_of_spa(latitude, longitude, year):
    edges = pd.Timestamp(year, 1, 1, tz="UTC").timestamp() + 7777.0 * np.arange(4100)
    times = pd.to_datetime(edges[:-1] + 7777 / 2, unit="s", utc=True)
    spa = np.radians(pvlib.solarposition.spa_python(times, latitude, longitude))
    true = (
        np.sin(spa.zenith) * np.sin(spa.azimuth),
        np.sin(spa.zenith) * np.cos(spa.azimuth),
        np.cos(spa.zenith),
    )
    apart = np.linalg.norm(np.array(sun_at(edges, Location(latitude, longitude))) - np.array(true), axis=0)
    assert np.degrees(apart.max()) < 0.02


@pytest.mark.parametrize("step", [1, 5, 10, 20])
def test_refining_keeps_each_hours_energy_and_leaves_the_night_dark(tower, greensboro, step):
    timeline = ye.build_timeline(tower.with_values({"simulation.step_minutes": step}), greensboro)
    dni, up = timeline.dni.reshape(8760, -1), timeline.sun.up.reshape(8760, -1)
    np.testing.assert_allclose(dni.mean(axis=1), greensboro.columns["dni"], atol=1e-9)
    partly_lit = (up > 0).any(axis=1)
    assert dni[partly_lit][up[partly_lit] <= 0].max() == 0
    assert dni[up < -0.15].max() == 0


@pytest.mark.parametrize(("weather_step", "step"), [(60, 7), (60, 45), (10, 15), (1, 60), (30, 59)])
def test_any_step_suits_any_weather(tower, weather_step, step):
    weather = made_weather(3, weather_step, rng=np.random.default_rng(1))
    timeline = ye.build_timeline(tower.with_values({"simulation.step_minutes": step}), weather)
    assert timeline.hours.sum() == pytest.approx(72)
    assert timeline.dni @ timeline.hours / 1000 == pytest.approx(weather.dni_kwh_m2)
    assert timeline.temp_air @ timeline.hours / 72 == pytest.approx(weather.columns["temp_air"].mean())


def test_leap_years_and_part_years(tower):
    leap = ye.simulate(tower, made_weather(366, start="2020-01-01"))
    assert leap.summary["whole_year"] and leap.monthly.days["2020-02"] == 29 and len(leap.series) == 366 * 144
    part = ye.simulate(tower, made_weather(40, start="2020-12-20"))
    assert not part.summary["whole_year"] and "not annual" in part.notes[0]
    assert part.monthly.days.to_dict() == {"2020-12": 12, "2021-01": 28}


@pytest.mark.parametrize("first_s", [-6e8, 1e9, 3e9])
def test_the_almanac_is_pvlibs(first_s):
    almanac = almanac_for(first_s, first_s + 4e7)
    knots = almanac.first_s + almanac.spacing_s * np.arange(len(almanac.declination))
    sidereal, ascension, declination = pvlib.spa.solar_position(knots, 0, 0, 0, 0, 0, 69.0, 0, 1, sst=True)
    assert np.degrees(almanac.declination) == pytest.approx(declination, abs=1e-9)
    assert np.degrees(almanac.time_equation) == pytest.approx((sidereal - ascension) % 360 - 180, abs=1e-9)
