import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import yieldengine as ye
from tests.support import DESERT, made_weather
from yieldengine.parts.tower.collector import optical_efficiency
from yieldengine.weather import Location


@pytest.mark.parametrize("latitude", [31.0, -29.0, 5.0])
def test_field_efficiency_is_the_matrix_at_pvlibs_sun(tower, latitude):
    import pvlib

    timeline = ye.build_timeline(tower, made_weather(365, site=Location(latitude, 20.0)))
    sun = pvlib.solarposition.get_solarposition(timeline.index[::37] + np.timedelta64(5, "m"), latitude, 20.0)
    off_equator = abs(sun.azimuth - 180) if latitude > 0 else 180 - abs(sun.azimuth - 180)
    matrix, day = tower.field.efficiency, (sun.zenith < 85).to_numpy()
    table = RegularGridInterpolator((matrix.zenith_deg, matrix.azimuth_deg), np.array(matrix.values))
    expected = table(np.c_[sun.zenith.clip(0.5), off_equator.clip(upper=130)][day])
    np.testing.assert_allclose(optical_efficiency(timeline, matrix)[::37][day], expected, atol=3e-4)


@pytest.mark.parametrize("latitude", [30.0, -30.0])
def test_a_signed_azimuth_is_positive_in_the_afternoon(tower, latitude):
    matrix = {"zenith_deg": [0, 90], "azimuth_deg": [-180, 180], "values": [[0.2, 0.6]] * 2}
    case = tower.with_values({"field.efficiency": matrix})
    series = ye.simulate(case, made_weather(1, site=Location(latitude, 0.0))).series
    share = series.receiver_incident_mw / series.sunlight_mw
    assert share.between_time("08:00", "11:00").max() < 0.4 < share.between_time("13:00", "16:00").min()


def test_field_losses_by_hand(tower):
    flat = {"zenith_deg": [0, 90], "azimuth_deg": [0, 180], "values": [[0.8, 0.8]] * 2}
    case = tower.with_values({"field.efficiency": flat, "field.cleanliness": 0.9, "field.availability": 0.98})
    noon = ye.simulate(case, made_weather(1)).series.iloc[72]
    sunlight = noon.dni * 7400 * 12.51 * 14.685 * 0.972 / 1e6
    assert noon.sunlight_mw == pytest.approx(sunlight)
    assert noon.loss_field_unavailable_mw == pytest.approx(0.02 * sunlight)
    assert noon.loss_soiling_mw == pytest.approx(0.98 * 0.1 * sunlight)
    assert noon.receiver_incident_mw == pytest.approx(726)
    assert noon.loss_overload_defocus_mw == pytest.approx(0.98 * 0.9 * 0.8 * sunlight - 726)


def test_high_wind_stows_the_field(tower):
    summary = ye.simulate(tower, made_weather(2, wind_speed=15.1)).summary
    assert summary["gross_mwh"] == 0
    assert summary["loss_wind_stow_mwh"] + summary["loss_low_sun_stow_mwh"] == pytest.approx(
        summary["sunlight_mwh"]
    )


def from_cold(case, weather):
    return ye.simulate(case, weather, state=ye.PlantState())


def lit(hours):
    """A day of one-minute weather with a bright sun in the given spans of hours."""
    weather, clock = made_weather(1, 1), np.arange(1440) / 60
    return weather.with_columns(dni=sum(800.0 * ((clock >= a) & (clock < b)) for a, b in hours))


@pytest.mark.parametrize("step", [1, 10, 60])
def test_a_start_takes_the_share_of_the_cold_start_that_the_receiver_has_cooled_by(tower, step):
    series = from_cold(tower.with_values({"simulation.step_minutes": step}), lit([(9, 11), (13, 15)])).series
    starting_h = (series.loss_receiver_start_mw / series.receiver_incident_mw).fillna(0) * step / 60
    assert starting_h.between_time("08:00", "11:59").sum() == pytest.approx(0.75)
    assert starting_h.between_time("12:00", "16:00").sum() == pytest.approx(0.75 * (1 - math.exp(-0.2 * 2)))


def test_partial_operation_times_out_and_does_not_restart_on_the_same_weak_sun(tower):
    case = tower.with_values(
        {"receiver.partial_below_mw": 700, "receiver.max_partial_h": 0.5, "simulation.step_minutes": 1}
    )
    result = from_cold(case, lit([(9, 15)]))
    assert (result.series.collected_mw > 1).sum() == 30
    assert result.summary["receiver_starts"] == 1


def test_the_least_load_is_tested_on_incident_power(tower):
    series = ye.simulate(
        tower.with_values(
            {"receiver.cold_start_h": 0, "field.stow_elevation_deg": 0, "simulation.step_minutes": 1}
        ),
        made_weather(1, 1),
    ).series
    assert 145.2 <= series.receiver_incident_mw[series.collected_mw > 0].min() < 158


def test_the_weathers_site_wins_and_the_cases_serves_where_it_has_none(tower):
    weather = made_weather(5)
    here = tower.with_values({"site.longitude": DESERT.longitude})
    net = ye.simulate(here, weather).summary["net_mwh"]
    assert ye.simulate(here, replace(weather, site=None)).summary["net_mwh"] == net
    assert ye.simulate(here.with_values({"site.latitude": 50}), weather).summary["net_mwh"] == net
    with pytest.raises(ye.InputError, match=r"site\.latitude"):
        ye.simulate(tower.with_values({"site.latitude": None}), replace(weather, site=None))


def test_a_receiver_that_preheats_is_ready_when_its_least_power_comes(tower):
    case = tower.with_values({"receiver.min_fraction_of_max": 0.7, "receiver.cold_start_h": 0.3})
    late, ready = (
        from_cold(case.with_values({"receiver.preheat_below_min": flag}), made_weather(1)).series
        for flag in (False, True)
    )
    enough = ready.receiver_incident_mw >= case.receiver.min_incident_mw
    assert ((ready.collected_mw > 0) == enough).all() and ready.loss_receiver_start_mw[enough].sum() == 0
    assert (late.loss_receiver_start_mw / late.receiver_incident_mw).sum() / 6 == pytest.approx(0.3)


def test_the_receivers_loss_factors_scale_their_own_losses(tower):
    plain = ye.solve_receiver(tower, wind_m_s=5)
    scaled = ye.solve_receiver(
        tower.with_values({"receiver.radiation_factor": 1.2, "receiver.convection_factor": 2}), wind_m_s=5
    )
    assert scaled.radiation_mw / plain.radiation_mw == pytest.approx(1.2, rel=0.01)
    assert scaled.convection_mw / plain.convection_mw == pytest.approx(2, rel=0.01)
