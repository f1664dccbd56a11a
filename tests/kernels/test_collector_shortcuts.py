"""The collectors' blocks and short loops, against running every step by itself in the general way."""

import numba
import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import yieldengine as ye
from yieldengine._kernels.interpolation import locate, locate_in_few
from yieldengine._kernels.loops import trough
from yieldengine._kernels.loops.absorbed import book_mirrors, fill_absorbed
from yieldengine._kernels.receiver import tower
from yieldengine._kernels.receiver.incident import book_field, fill_incident
from yieldengine._kernels.weather_cells import locate_weather
from yieldengine.parts.tower import collector
from yieldengine.parts.tower.receiver import receiver_table
from yieldengine.parts.tower.receiver_steps import steady_at_steps

compiled = numba.njit(error_model="numpy", _nrt=False)


@compiled
def plain_tower(run):
    for k, row in enumerate(run.book):
        for step in range(np.int64(run.bounds[k]), np.int64(run.bounds[k + 1])):
            fill_incident(run.field, run.conditions, step, run.offer.heat_mw[step : step + 1])
            book_field(run.field, run.conditions, step, step + 1, row)
            tower._fill_steady(run, step, step + 1)
            tower._run_step(run, run.states[0], step, step, row)
        row.receiver_state = run.states[0].state


@compiled
def plain_loops(run):
    sky, now = run.conditions, run.states[0]
    for k, row in enumerate(run.book):
        row.field_c = now.field_c
        for step in range(np.int64(run.bounds[k]), np.int64(run.bounds[k + 1])):
            fill_absorbed(run.mirrors, sky, step, step + 1, run.offer)
            book_mirrors(run.mirrors, sky, step, step + 1, row)
            locate_weather(
                run.losses.weather, sky.air_c[step : step + 1], sky.wind_m_s[step:], 1.0, run.cells
            )
            trough._run_step(run, 0, step, step, row)
        row.field_warming, now.field_c = run.field.mwh_per_k * (row.field_c - now.field_c), row.field_c


@pytest.mark.parametrize("step_minutes", [1, 7, 10, 60])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("tower150", {"field.tracking_kw": 0.05, "field.slewing_kwh": 0.02, "receiver.piping_loss_mw": 1}),
        ("tower150", {"receiver.partial_below_mw": 300, "receiver.preheat_below_min": True}),
        ("tower150", {"receiver.thermal_start": {}, "field.stow_wind_m_s": 5, "field.stow_elevation_deg": 0}),
        ("andasol", {}),
        (
            "andasol",
            {"trough.freeze_protection_c": 230, "trough.stow_wind_m_s": 5, "trough.max_flow_kg_s": 5},
        ),
        ("andasol", {"trough.header_oil_l_m2": 0, "trough.steel_wh_k_m2": 0, "trough.header_loss_w_k_m2": 3}),
        ("dunhuang", {}),
    ],
)
def test_the_short_loops_give_what_the_general_step_gives(monkeypatch, name, values, step_minutes):
    case = ye.load_case(name).with_values(values | {"simulation.step_minutes": step_minutes})
    weather = ye.example_weather().rows(1700, 2500)
    timeline = ye.build_timeline(case, weather)
    quick = ye.collect(case, timeline)
    monkeypatch.setattr(collector, "run_tower", plain_tower)
    monkeypatch.setattr(trough, "run_loops", plain_loops)
    ye.clear_caches()
    plain = ye.collect(case, timeline)
    ye.clear_caches()
    assert plain is not quick and plain.books[0]["optical"].any()
    for found, wanted in zip(quick.offer, plain.offer, strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-9, atol=1e-8)
    for found, wanted in zip(quick.books, plain.books, strict=True):
        for line in wanted.dtype.names:
            np.testing.assert_allclose(found[line], wanted[line], rtol=1e-9, atol=1e-8, err_msg=line)
    assert dict(quick.final_state) == pytest.approx(dict(plain.final_state))


def test_the_receiver_table_is_interpolated_and_extrapolated_as_scipy_does():
    case, weather = ye.load_case("tower150"), ye.example_weather().rows(0, 400)
    timeline, receiver = ye.build_timeline(case, weather), case.receiver
    power = np.random.default_rng(0).uniform(
        receiver.min_incident_mw, receiver.max_incident_mw, len(timeline)
    )
    table = receiver_table(receiver, timeline.site.elevation_m)
    assert timeline.temp_air.min() < table.weather.air_c[0]
    axes = (*table.weather, table.incident_mw)
    reference = RegularGridInterpolator(axes, table.values, bounds_error=False, fill_value=None)
    wanted = reference(np.c_[timeline.temp_air, timeline.wind_speed * receiver.wind_gain, power])
    np.testing.assert_allclose(steady_at_steps(timeline, receiver, power, None, False), wanted, rtol=1e-12)


@pytest.mark.parametrize("axis", [(0.0, 35.0), (0.0, 1.0, 3.0, 7.0, 15.0)])
def test_the_search_without_branches_finds_the_same_cell_and_place(axis):
    for value in (*axis, -4.0, 0.5, 2.9, 14.0, 50.0):
        assert locate_in_few(axis, value) == pytest.approx(locate(np.array(axis), value, 0))
