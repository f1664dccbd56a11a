import numpy as np
import pvlib
import pytest
from numpy.polynomial.polynomial import polyval

import yieldengine as ye
from tests.support import made_weather
from yieldengine.parts.fluids import enthalpy_rise
from yieldengine.parts.line_focus.optics import fresnel_factors
from yieldengine.studies.sizing.study import resized
from yieldengine.weather import Location

NO_POLYNOMIALS = {"fresnel.transversal_modifier": None, "fresnel.longitudinal_modifier": None}


@pytest.fixture(scope="module")
def dunhuang():
    return ye.load_case("dunhuang")


@pytest.mark.parametrize(("azimuth", "latitude"), [(0, 40), (70, -29)])
def test_each_form_of_modifier_follows_pvlibs_angles(dunhuang, azimuth, latitude):
    case = dunhuang.with_values({"fresnel.axis_azimuth_deg": azimuth, "simulation.step_minutes": 60})
    timeline = ye.build_timeline(case, made_weather(60, site=Location(latitude, 0.0)))
    sun = pvlib.solarposition.get_solarposition(timeline.index + np.timedelta64(30, "m"), latitude, 0)
    true = pvlib.tracking.singleaxis(sun.zenith, sun.azimuth, 0, azimuth, backtrack=False)
    on = (true.tracker_theta.abs() < 79.9).to_numpy()

    def modifier(terms, degrees):
        return polyval(np.radians(np.abs(degrees)), terms).clip(0)

    across, along, angles = (
        case.fresnel.transversal_modifier,
        case.fresnel.longitudinal_modifier,
        np.arange(91),
    )
    table = {
        "angle_deg": angles,
        "transversal": modifier(across, angles),
        "longitudinal": modifier(along, angles),
    }
    wanted = modifier(across, true.tracker_theta[on]) * modifier(along, true.aoi[on])
    eastern = {"longitudinal_deg": [0, 90], "transversal_deg": [-90, 90], "values": [[0, 1], [0, 1]]}
    for values, expected in [
        ({}, wanted),
        (
            NO_POLYNOMIALS | {"fresnel.modifiers": {key: value.tolist() for key, value in table.items()}},
            wanted,
        ),
        (NO_POLYNOMIALS | {"fresnel.modifier_matrix": eastern}, 0.5 + true.tracker_theta[on] / 180),
    ]:
        factors = np.prod(fresnel_factors(timeline, case.with_values(values).fresnel), axis=0)
        np.testing.assert_allclose(factors[on], expected, atol=2e-3)
        assert not factors[true.tracker_theta.abs() > 80.1].any()


def test_end_loss_by_hand(dunhuang):
    case = dunhuang.with_values({"fresnel.receiver_height_m": 8})
    timeline = ye.build_timeline(case, made_weather(1, start="2021-12-21"))
    cosine, _, ends, _ = np.array(fresnel_factors(timeline, case.fresnel))[:, 72]
    dark = 8 * np.tan(np.arccos(cosine))
    assert ends == pytest.approx(1 - (dark + 4 * 1) / 500)  # five in line, with four gaps of 1 m


def test_heaters_make_good_a_measured_loss_in_the_dark(dunhuang):
    case = dunhuang.with_values(
        {"fresnel.absorber.measured_loss": {"w_m": [0, 0.5], "wind_factor": [1, 0.1]}}
    )
    last = ye.simulate(case, made_weather(1).with_columns(dni=np.zeros(24))).series.iloc[-1]
    assert last.field_c == 270
    assert last.freeze_heat_mw == pytest.approx((0.5 * 1.3 * 80_000 + 0.004 * 1_270_000) * (270 - 25) / 1e6)


@pytest.mark.parametrize("name", ["dunhuang", "archimede"])
def test_salt_fields_stay_liquid_at_any_step_and_scale_by_loops(name):
    case, weather = ye.load_case(name), made_weather(5, start="2021-06-01")
    runs = [ye.simulate(case.with_values({"simulation.step_minutes": m}), weather) for m in (2, 15)]
    assert runs[0].series.field_c.min() == 270 and runs[0].summary["balance_residual"] < 1e-9
    assert runs[0].summary["collected_mwh"] == pytest.approx(runs[1].summary["collected_mwh"], rel=0.005)
    doubled = ye.simulate(resized(case, 2, 1)[0].with_values({"simulation.step_minutes": 15}), weather)
    assert doubled.summary["collected_mwh"] == pytest.approx(2 * runs[1].summary["collected_mwh"])


def test_without_storage_the_field_keeps_what_the_plant_would_refuse(andasol):
    values = {"storage": {"capacity_mwh": 0}, "turbine.min_heat_mw": 50, "simulation.step_minutes": 1}
    offered = ye.simulate(
        andasol.with_values(values), made_weather(1, start="2021-06-01")
    ).series.collected_mw
    assert 156 * 1.7 * enthalpy_rise("therminol_vp1", 293, 393) > 50
    assert offered[offered > 0].iloc[1:-1].min() == pytest.approx(50, abs=1)


@pytest.mark.parametrize(
    ("values", "named"),
    [
        (NO_POLYNOMIALS, "transversal_modifier is missing"),
        ({"fresnel.transversal_modifier": [0.05, -0.17]}, "transversal_modifier runs from"),
        ({"fresnel.freeze_protection_c": None}, "freeze_protection_c is 60"),
        ({"fresnel.fluid": "water"}, "fluid is 'water'"),
        ({"fresnel.absorber.measured_loss": {"w_m": [100, -1]}}, "absorber.measured_loss is negative"),
    ],
)
def test_impossible_fields_are_named(dunhuang, values, named):
    with pytest.raises(ye.InputError, match=f"dunhuang: fresnel.{named}"):
        ye.simulate(dunhuang.with_values(values), made_weather(1))
