import math

import numpy as np
import pvlib
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import yieldengine as ye
from tests.support import made_weather
from yieldengine.parts.fluids import enthalpy_rise, properties
from yieldengine.parts.line_focus.absorber import absorber_loss, loss_tables
from yieldengine.parts.line_focus.collector import heat_capacity_mwh_k
from yieldengine.parts.line_focus.optics import tracking_factors
from yieldengine.weather import Location

INTACT = {"trough.absorber.lost_vacuum_fraction": 0, "trough.absorber.broken_glass_fraction": 0}


@pytest.mark.parametrize(
    ("azimuth", "tilt", "latitude"), [(0, 0, 37), (90, 0, 37), (200, 15, 37), (30, 10, -29)]
)
def test_tracking_and_shading_match_pvlib(andasol, azimuth, tilt, latitude):
    case = andasol.with_values(
        {"trough.axis_azimuth_deg": azimuth, "trough.axis_tilt_deg": tilt, "simulation.step_minutes": 60}
    )
    timeline = ye.build_timeline(case, made_weather(365, site=Location(latitude, 0.0)))
    sun = pvlib.solarposition.get_solarposition(timeline.index + np.timedelta64(30, "m"), latitude, 0)
    true = pvlib.tracking.singleaxis(sun.zenith, sun.azimuth, tilt, azimuth, max_angle=180, backtrack=False)
    cosine, modifier, _, rows = tracking_factors(timeline, case.trough)
    on, theta = (true.tracker_theta.abs() < 79.9).to_numpy() & (sun.zenith < 89.9), np.radians(true.aoi)
    np.testing.assert_allclose(cosine[on], np.cos(theta[on]), atol=3e-4)
    assert not cosine[true.tracker_theta.abs() > 80.1].any()
    on &= true.aoi < 70
    np.testing.assert_allclose(
        modifier[on], (1 + (0.0506 * theta - 0.1763 * theta**2) / np.cos(theta))[on], atol=1e-3
    )
    shaded = pvlib.shading.shaded_fraction1d(
        sun.zenith, sun.azimuth, azimuth, true.tracker_theta, collector_width=5.77, pitch=17.2, axis_tilt=tilt
    )
    np.testing.assert_allclose(rows[on], 1 - shaded[on], atol=2e-3)


def test_end_loss_by_hand(andasol):
    timeline = ye.build_timeline(andasol, made_weather(1, start="2021-12-21"))
    cosine, _, ends, _ = np.array(tracking_factors(timeline, andasol.trough))[:, 72]
    dark = 2.1 * math.tan(math.acos(cosine))
    assert math.degrees(math.acos(cosine)) == pytest.approx(31.03 + 23.44, abs=0.1)
    assert ends == pytest.approx(1 - (dark - (dark - 1) / 2) / 148.5)


@pytest.mark.parametrize("fluid", ["therminol_vp1", "dowtherm_a"])  # one eutectic under two names
@pytest.mark.parametrize("temp_c", [100.0, 293.0, 390.0])
def test_oils_match_coolprop(fluid, temp_c):
    found = properties(fluid, np.array(temp_c))
    for name, key, tolerance in [
        ("density", "D", 0.025),
        ("heat_capacity", "C", 0.035),
        ("conductivity", "L", 0.06),
        ("viscosity", "V", 0.2),
    ]:
        saturated = PropsSI(key, "T", temp_c + 273.15, "Q", 0, "INCOMP::TVP1")  # as in the makers' tables
        assert found[name] == pytest.approx(saturated, rel=tolerance)


def test_an_intact_tube_loses_what_radiation_and_its_brackets_give(andasol):
    absorber = andasol.with_values(INTACT).trough.absorber
    radiation = 5.67e-8 * 0.094 * math.pi * 0.07 * (673.15**4 - 325**4)  # 227 W/m, to glass at about 52 °C
    calm, windy = absorber_loss(absorber, 400, 25, [0, 10])[0, :, 0]
    assert radiation < calm < radiation + 15 and calm < windy < 1.15 * calm


def test_damaged_tubes_lose_what_sam_lists_and_feel_the_wind(andasol):
    vented, broken = (
        absorber_loss(
            andasol.with_values(INTACT | {f"trough.absorber.{key}_fraction": 1}).trough.absorber,
            350,
            25,
            [0, 8],
        )[0, :, 0]
        for key in ("lost_vacuum", "broken_glass")
    )
    assert vented[0] < 1270 < 1.15 * vented[1] and broken[0] == pytest.approx(1500, rel=0.25)
    assert broken[1] / broken[0] > 1.5 > vented[1] / vented[0] > 1


def test_the_march_matches_an_ode_solver(andasol):
    trough, flow, tube_c = andasol.trough, 6.6, np.linspace(280, 430, 16)
    loss = absorber_loss(trough.absorber, tube_c, 35, 3)[0, 0]

    def outlet(absorbed):
        def slope(_, state):
            cp, k, mu = (
                PropsSI(key, "T", min(state[0], 396) + 273.15, "P", 3e6, "INCOMP::TVP1") for key in "CLV"
            )
            nusselt = 0.023 * (4 * flow / (math.pi * 0.066 * mu)) ** 0.8 * (cp * mu / k) ** 0.4
            lost = np.interp(state[0] + absorbed * (1 / (math.pi * nusselt * k) + 4.9e-4), tube_c, loss)
            return (absorbed - lost) / (flow * cp), lost

        return solve_ivp(slope, (0, 594), [293, 0], rtol=1e-6).y[:, -1]

    absorbed, tables = brentq(lambda w: outlet(w)[0] - 393, 2000, 4000), loss_tables(trough, 0.0)
    assert tables.by_delivery[1, 2, -1] == pytest.approx(outlet(absorbed)[1] * 156 / 1e6, rel=0.015)
    assert (
        tables.delivered_mw[-1]
        == pytest.approx(250, rel=0.01)
        == pytest.approx(6.6 * 156 * enthalpy_rise(trough.fluid, 293, 393), rel=0.02)
    )


def test_the_field_cools_as_an_ode_says_until_its_heaters_hold_it(andasol):
    case = andasol.with_values({"trough.initial_c": 280, "trough.freeze_protection_c": 150})
    series, trough = ye.simulate(case, made_weather(3).with_columns(dni=np.zeros(72))).series, case.trough

    def lost_mw(temp_c):
        return absorber_loss(
            trough.absorber, temp_c, 25, 3, 1260
        ).item() * 156 * 594 / 1e6 + 0.03 * 0.475438 * (temp_c - 25)

    true = solve_ivp(
        lambda _, t: [-lost_mw(t[0]) / heat_capacity_mwh_k(trough)], (0, 10), [280], rtol=1e-7
    ).y[0, -1]
    assert series.field_c.iloc[59] == pytest.approx(true, abs=0.5)
    last = series.iloc[-1]
    assert last.field_c == 150 and last.freeze_heat_mw == pytest.approx(lost_mw(150), rel=0.02)
    assert (
        last.loss_collector_power_mw == pytest.approx(last.freeze_heat_mw) and last.loss_recirculation_mw > 0
    )


def test_it_warms_before_it_delivers_rides_through_a_cloud_and_defocuses_at_its_greatest_flow(andasol):
    weather = made_weather(1, 10, start="2021-06-01")
    dni = np.where(np.arange(144) == 80, 0, weather.columns["dni"])
    series = ye.simulate(andasol, weather.with_columns(dni=dni), state=ye.PlantState()).series
    first = (series.collected_mw > 0).argmax()
    assert series.loss_field_warming_mw[:first].sum() / 6 > 200 and series.field_c.iloc[first] >= 309
    assert series.collected_mw.iloc[80] > 50 and series.field_c.iloc[80] < 343
    assert (
        series.collected_mw.max() == pytest.approx(250, rel=0.01)
        and series.loss_overload_defocus_mw.max() > 30
    )


def test_cleanliness_follows_its_dates(andasol):
    case = andasol.with_values(
        {"trough.cleanliness_by_date": [["03-01", 1], ["03-05", 0.6]], "trough.cleanliness": 1}
    )
    noon = ye.simulate(case, made_weather(5)).series.at_time("12:00")
    soiled = noon.loss_soiling_mw / (
        noon.loss_soiling_mw + noon.loss_optical_mw / (1 - case.trough.optical_efficiency)
    )
    assert soiled.tolist() == pytest.approx([0, 0.1, 0.2, 0.3, 0.4])


@pytest.mark.parametrize("name", ["andasol", "aste1b"])
def test_the_year_does_not_depend_on_the_step(name, greensboro):
    net = [
        ye.simulate(ye.load_case(name).with_values({"simulation.step_minutes": m}), greensboro).summary[
            "net_mwh"
        ]
        for m in (1, 5, 10, 15)
    ]
    assert np.ptp(net) < 0.005 * min(net)


@pytest.mark.parametrize(
    ("key", "value", "named"),
    [
        ("row_spacing_m", 5, "row_spacing_m"),
        ("focal_length_m", 2100, "focal_length_m"),
        ("absorber.inner_diameter_mm", 75, "absorber.inner_diameter_mm"),
        ("absorber.glass_inner_diameter_mm", 60, "absorber.outer_diameter_mm"),
        ("absorber.lost_vacuum_fraction", 1, "absorber.broken_glass_fraction"),
        ("outlet_c", 450, "outlet_c"),
        ("outlet_c", 250, "outlet_c"),
        ("freeze_protection_c", 5, "freeze_protection_c"),
        ("min_flow_kg_s", 9, "min_flow_kg_s"),
        ("fluid", "water", "fluid"),
    ],
)
def test_impossible_fields_are_named(andasol, key, value, named):
    with pytest.raises(ye.InputError, match=f"andasol: trough.{named} "):
        andasol.with_values({f"trough.{key}": value})


def test_a_case_has_one_collector(andasol, tower):
    with pytest.raises(ye.InputError, match="one collector"):
        tower.with_values({"trough": andasol.trough})
    with pytest.raises(ye.InputError, match=r"no \[receiver\]"):
        ye.solve_receiver(andasol)
