from dataclasses import replace
from pathlib import Path

import numpy as np
import pvlib
import pytest

import yieldengine as ye
from tests.support import made_weather, with_diffuse
from yieldengine.parts.pv.array import _light_under, _RowGeometry
from yieldengine.timeline.sky import Sky, sky_of
from yieldengine.timeline.steps import timeline_at
from yieldengine.weather import Location

TOWER = ye.load_case("tower150")
WEEK = with_diffuse(made_weather(7))


def pv_mwh(weather=WEEK, more=None, **pv):
    return ye.simulate(TOWER.with_values({"pv": {"dc_mw": 100} | pv} | (more or {})), weather).summary[
        "pv_mwh"
    ]


@pytest.mark.parametrize("site", ["greensboro", "daggett_tmy.csv", "tonopah_tmy3.csv"])
@pytest.mark.parametrize(("tracking", "array_type", "tilt"), [("fixed", 0, 20), ("single_axis", 3, 0)])
def test_a_year_is_close_to_pvwatts(request, site, tracking, array_type, tilt):
    model = pytest.importorskip("PySAM.Pvwattsv8").default("PVWattsNone")
    path = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    path = path if site == "greensboro" else request.getfixturevalue("data_dir") / "weather" / site
    model.SolarResource.solar_resource_file = str(path)
    design = {
        "system_capacity": 1e5,
        "dc_ac_ratio": 1.25,
        "array_type": array_type,
        "tilt": tilt,
        "azimuth": 180,
    }
    model.SystemDesign.assign(design | {"gcr": 0.3, "losses": 14, "inv_eff": 96})
    model.execute()
    ours = pv_mwh(ye.read_weather(path), tracking=tracking, ac_mw=80)
    assert ours == pytest.approx(model.Outputs.ac_annual / 1000, rel=0.02)


def view_of_the_sky(tilt_deg, cover):
    """The share of a row's view that is sky, by rays from points on its face in the rows' cross-section."""
    tilt, steps = np.radians(tilt_deg), (np.arange(500) + 0.5) / 500
    below_top = cover * steps[:, None]
    elevation = np.pi / 2 - tilt + np.arcsin(2 * steps - 1)  # even in the sine, as light on a surface is
    top = np.arctan2(below_top * np.sin(tilt), 1 - below_top * np.cos(tilt))
    return (elevation > top).mean()


@pytest.mark.parametrize(("tilt", "cover"), [(20, 0.3), (75, 0.7), (90, 0.3)])
def test_steep_rows_get_the_sky_and_the_ground_that_they_see(tilt, cover):
    from pvlib.bifacial.infinite_sheds import get_irradiance_poa

    timeline = timeline_at(WEEK, WEEK.site, 60, "clear_sky")
    sky = sky_of(WEEK, timeline)
    sky = Sky._make([*(values[sky.zenith_deg < 85] for values in sky[:-1]), 180.0])

    def light(sky, albedo):
        rows = _RowGeometry(False, 45, True, tilt, 180, cover, albedo, 0.0)
        return _light_under(rows, sky, 0 * sky.dni, 0 * sky.dni + 60)

    sheds = get_irradiance_poa(tilt, 180, *sky[:2], cover, cover, 1, sky.ghi, sky.dhi, sky.dni, 0.2)
    from_ground = 1000 * (light(sky, 0.2)["unshaded"] - light(sky, 0.0)["unshaded"])
    assert from_ground == pytest.approx(sheds["poa_ground_diffuse"], rel=0.02)
    # With the sun behind the rows, all that they get is the sky's, and the next row hides some of it.
    behind = sky._replace(zenith_deg=0 * sky.dni + 80, azimuth_deg=0 * sky.dni)
    seen, open_sky = light(behind, 0.0), (1 + np.cos(np.radians(tilt))) / 2
    assert seen["unshaded"] / seen["plane"] == pytest.approx(
        view_of_the_sky(tilt, cover) / open_sky, rel=0.003
    )


def test_rows_beyond_the_agreement_with_pvwatts_get_a_note():
    def noted(**pv):
        notes = ye.simulate(TOWER.with_values({"pv": {"dc_mw": 100} | pv}), WEEK).notes
        return "pv_rows_close" in [note.code for note in notes]

    assert noted(tilt_deg=90) and noted(ground_cover=0.8) and noted(tilt_deg=60, ground_cover=0.51)
    assert not (
        noted() or noted(tilt_deg=60, ground_cover=0.5) or noted(tracking="single_axis", ground_cover=0.7)
    )


def test_the_inverters_follow_pvlibs_curve_and_clip():
    case = TOWER.with_values({"pv": {"dc_mw": 100, "ac_mw": 60, "tracking": "single_axis"}})
    steps = ye.simulate(case, WEEK).series
    dc_mw = steps.pv_mw + steps.loss_pv_inverter_mw + steps.loss_pv_clipping_mw
    assert steps.pv_mw.to_numpy() == pytest.approx(pvlib.inverter.pvwatts(dc_mw, 60 / 0.96, 0.96), abs=1e-9)
    assert steps.pv_mw.max() == pytest.approx(60)


def test_rows_face_the_equator_in_either_hemisphere():
    south = with_diffuse(made_weather(7, site=Location(-31.03, 0.0), start="2021-06-15"))
    assert pv_mwh(south) == pv_mwh(south, azimuth_deg=0) > 2 * pv_mwh(south, azimuth_deg=180)


def test_ghi_serves_in_place_of_dhi_and_neither_is_refused():
    hourly = {"simulation.step_minutes": 60}
    up = ye.build_timeline(TOWER.with_values(hourly), WEEK).sun.up.clip(0)
    bare = made_weather(7)
    ghi = bare.with_columns(ghi=WEEK.columns["dhi"] + WEEK.columns["dni"] * up)
    assert pv_mwh(ghi, hourly) == pytest.approx(pv_mwh(WEEK, hourly), rel=1e-9)
    with pytest.raises(ye.InputError, match="neither DHI nor GHI"):
        pv_mwh(bare)
    with pytest.raises(ye.InputError, match="dhi has missing"):
        pv_mwh(bare.with_columns(dhi=np.full(len(bare), np.nan)))


def test_modules_age_by_the_year_of_operation():
    def dc_mwh(year):
        summary = ye.simulate(TOWER.with_values({"pv.dc_mw": 100, "service.year": year}), WEEK).summary
        return summary["pv_mwh"] + summary["loss_pv_inverter_mwh"] + summary["loss_pv_clipping_mwh"]

    assert dc_mwh(11) / dc_mwh(1) == pytest.approx(0.995**10)


def test_pv_and_the_field_see_the_same_drawn_days():
    year, case = ye.example_weather(), TOWER.with_values({"pv.dc_mw": 100})
    real, drawn = (
        ye.simulate(case.with_values({"drawn_year.factor": factor}), year)
        .series[["dni", "pv_mw"]]
        .resample("D")
        .sum()
        for factor in (1, 0.85)
    )
    change = drawn - real
    assert (change.dni.abs() > 3000).sum() > 30 and change.corr().dni.pv_mw > 0.9


def test_a_dni_factor_acts_on_the_beam_alone():
    scaled = replace(WEEK, columns={**WEEK.columns, "dni": WEEK.columns["dni"] * 0.9})
    assert pv_mwh(more={"simulation.dni_factor": 0.9}) == pytest.approx(pv_mwh(scaled), rel=0.01)
