"""A run traces a sample of the heliostats. It is set beside the trace of them all, on fields unlike the examples."""

import numpy as np
import pytest

import yieldengine as ye
from tests.support import made_weather
from yieldengine.parts.tower import field_maps, layout
from yieldengine.parts.tower.layout_keys import Layout
from yieldengine.parts.tower.part import tower_of
from yieldengine.parts.tower.sun_maps import circuit_maps
from yieldengine.parts.tower.sun_positions import within_reach, year_of_suns
from yieldengine.parts.tower.trace import trace
from yieldengine.timeline.steps import sun_at
from yieldengine.weather import Location


def designed(latitude, own=None, **design):
    sheet = {"collector": "tower", "gross_mw": 50, "storage_h": 12, "aperture_m2": 5e5, "cooling": "dry"}
    case = ye.Case.from_dict({"site": {"latitude": latitude, "longitude": 0}, "design": sheet | design})
    return case.with_values(own or {})


def given(latitude, xyz, seed=0):
    shuffled = np.random.default_rng(seed).permutation(xyz)
    positions = dict(zip(("x_m", "y_m", "z_m"), shuffled.T.tolist(), strict=True))
    return designed(latitude, {"field.positions": positions}, heliostat_m2=100)


def rows(side, spacing_m, south_m):
    x, y = (each.ravel() for each in np.meshgrid(np.arange(side) - side / 2, np.arange(side)))
    xyz = np.c_[x * spacing_m, south_m + y * spacing_m, 0 * x]
    return xyz[np.hypot(xyz[:, 0], xyz[:, 1]) > 70]


def hilly():
    xyz = rows(70, 18, -800)
    xyz[:, 2] = -0.06 * xyz[:, 1] + 10 * np.sin(xyz[:, 0] / 90)
    return xyz


def ragged():
    """A third of the places are empty and the rest are out of line, so that no heliostat is like the next."""
    rng, xyz = np.random.default_rng(1), rows(90, 20, -700)
    xyz = xyz[rng.random(len(xyz)) < 0.67]
    return xyz + rng.uniform(-3, 3, xyz.shape)


FIELDS = {
    "just above the least": lambda: designed(40, aperture_m2=24_000, heliostat_m2=15, gross_mw=3),
    "equator": lambda: designed(1, aperture_m2=1e6, gross_mw=100),
    "tropic": lambda: designed(25, tower_height_m=100),
    "southern, many": lambda: designed(-29, aperture_m2=6e5, heliostat_m2=30),
    "far north": lambda: designed(60),
    "zones, flat mirrors": lambda: designed(
        36, {"field.layout.zones": [[3, 2.5], [5, 0.6]], "field.optics.focus": "flat"}
    ),
    "aimed to the edges": lambda: designed(
        35, {"field.optics.aim_margin": 0.01}, aperture_m2=1.2e6, gross_mw=120
    ),
    "maps by the sun": lambda: designed(33, {"receiver.flux_follows_sun": True}),
    "north field in rows": lambda: given(37, rows(60, 20, 80)),
    "southern hills": lambda: given(-31, hilly()),
    "ragged": lambda: given(45, ragged()),
}


def wholly_traced(case):
    """The case with the matrix and the flux maps of all its heliostats, as `field_study` shows them."""
    study, receiver = ye.field_study(case), case.receiver
    table, matrix = study["efficiency"], study["matrix"]
    flux = study["flux"].flux_kw_m2.to_numpy().reshape(len(table), receiver.sections_per_panel, -1)
    weights = field_maps.whole_field(case.field, receiver, case.site.latitude).weights
    values = {
        "design": None, "field.layout": None, "field.positions": None, "field.optics": None,
        "field.efficiency": {"zenith_deg": list(matrix.index), "azimuth_deg": list(map(float, matrix.columns)),
                             "values": matrix.to_numpy().tolist()},
        "receiver.flux_map": np.mean(circuit_maps(np.tensordot(weights, flux, 1), receiver), axis=0),
    }  # fmt: skip
    if receiver.flux_follows_sun:
        angles = table[["zenith_deg", "azimuth_deg"]].to_dict("list")
        values["receiver.flux_maps"] = angles | {"values": flux.tolist()}
    return case.with_values(values)


def year_at(latitude):
    return made_weather(365, site=Location(latitude, 0, 0), start="2021-01-01", rng=np.random.default_rng(2))


def light_mwh(summary):
    return summary["receiver_incident_mwh"] + summary["loss_overload_defocus_mwh"]


def assert_near_the_whole(case):
    whole, weather = wholly_traced(case), year_at(case.site.latitude)
    sampled, exact = (ye.simulate(each, weather).summary for each in (case, whole))
    assert light_mwh(sampled) != light_mwh(exact)
    assert light_mwh(sampled) == pytest.approx(light_mwh(exact), rel=1e-3)
    assert sampled["net_mwh"] == pytest.approx(exact["net_mwh"], rel=1.5e-3)
    assert sampled["peak_wall_c"] == pytest.approx(exact["peak_wall_c"], abs=4)
    peak, exact_peak = (ye.design_point(each)["peak_flux_kw_m2"] for each in (case, whole))
    assert peak == pytest.approx(exact_peak, rel=0.025)


@pytest.mark.parametrize("name", FIELDS)
def test_a_year_of_the_sample_is_near_that_of_the_whole_field(name):
    assert_near_the_whole(FIELDS[name]())


@pytest.mark.slow
def test_so_is_that_of_a_huge_field():
    assert_near_the_whole(designed(30, aperture_m2=2.4e6, heliostat_m2=20, gross_mw=200))


@pytest.mark.parametrize("latitude", [0, -18, 25, 47, 70])
def test_a_small_field_is_traced_whole(latitude):
    case, weather = designed(latitude, aperture_m2=60_000, heliostat_m2=100, gross_mw=6), year_at(latitude)
    sampled, exact = (ye.simulate(each, weather).summary for each in (case, wholly_traced(case)))
    assert sampled["net_mwh"] == pytest.approx(exact["net_mwh"], rel=1e-9)


def test_the_whole_trace_says_when_a_run_differs_from_it():
    for count, said in ((1500, False), (1501, True)):
        notes = ye.field_study(designed(35, {"field.heliostats": count})).notes
        assert ("runs_trace_a_sample" in [note.code for note in notes]) == said


def test_the_order_of_a_file_does_not_change_the_sample():
    one, other = (tower_of(given(45, ragged(), seed)).configured(45.0) for seed in (0, 1))
    np.testing.assert_allclose(one.field.efficiency.values, other.field.efficiency.values, rtol=1e-9)
    np.testing.assert_allclose(one.receiver.flux_map, other.receiver.flux_map, rtol=1e-9)


def test_a_sweep_over_the_aperture_is_smooth_and_each_row_is_the_single_run():
    case, weather = designed(35, heliostat_m2=100, tower_height_m=170), year_at(35)
    apertures = np.arange(590_000, 640_001, 5000)  # from a survey of all heliostats to one of a part of them
    table = ye.sweep(case, weather, {"design.aperture_m2": apertures}, workers=1)
    steps = np.arange(len(table))
    trend = np.polyval(np.polyfit(steps, light_mwh(table), 2), steps)
    assert abs(light_mwh(table) / trend - 1).max() < 5e-4
    ye.clear_caches()
    alone = ye.simulate(case.with_values({"design.aperture_m2": apertures[3]}), weather)
    assert table.net_mwh[3] == alone.summary["net_mwh"]


@pytest.mark.parametrize("latitude", [0, 5, -14, 23, 24.5, -38, 52, 66, 80])
def test_the_sun_never_needs_a_position_that_a_run_leaves_untraced(latitude):
    zeniths, azimuths = field_maps.ZENITHS_DEG, field_maps.AZIMUTHS_DEG
    sun = sun_at(1.6e9 + 420.0 * np.arange(75_200), Location(latitude, 0, 0))
    east, north, up = (each[sun.up > 0] for each in (sun.east, sun.north, sun.up))
    row = np.searchsorted(zeniths, np.degrees(np.arccos(up.clip(max=1)))).clip(1)
    column = np.searchsorted(
        azimuths, np.degrees(np.arctan2(-east, -north if latitude >= 0 else north))
    ).clip(1)
    reached = within_reach(latitude, zeniths, azimuths)
    assert not reached.all() or abs(latitude) > 66
    for rows_read in (row - 1, row.clip(max=len(zeniths) - 1)):
        assert reached[rows_read, column - 1].all() and reached[rows_read, column].all()


@pytest.mark.parametrize("name", ["just above the least", "tropic", "far north"])
def test_a_layout_keeps_the_places_that_a_trace_of_them_all_ranks_first(name):
    case = FIELDS[name]()
    field, receiver, latitude = case.field, case.receiver, case.site.latitude
    places = layout._places(layout._rings(field, receiver, Layout(), 1.6 * field.heliostats), latitude)
    zenith, azimuth, weights = year_of_suns(latitude)
    light = trace(field, receiver, places, zenith, azimuth, True, weights, obstruct=False).by_heliostat
    kept = set(map(tuple, layout.positions_of(field, receiver, latitude)))
    found = light[[tuple(place) in kept for place in places]]
    assert len(found) == field.heliostats
    assert found.sum() == pytest.approx(np.sort(light)[-field.heliostats :].sum(), rel=1e-4)
