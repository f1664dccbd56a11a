import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.optimize import brentq

import yieldengine as ye
from tests.support import made_weather, random_tower, random_weather
from yieldengine._kernels.receiver.convection import forced_nusselt
from yieldengine.parts.tower import receiver as module


def plain_march(r, incident_mw, air_c, wind, flow):
    """The source's equations, one section after another, with a root finder and CoolProp's air."""
    outer, inner, dx, tubes = (
        r.tube_diameter_mm / 1e3,
        (r.tube_diameter_mm - 2 * r.tube_wall_mm) / 1e3,
        2.0,
        93,
    )
    flux, face = np.array(r.flux_map), outer * dx * tubes
    path = np.concatenate([flux[::-1, p] if p % 2 == 0 else flux[:, p] for p in range(8)])
    walls = np.linspace(250, 800, 56)
    outside = []
    for wall in walls:
        film = (wall + air_c) / 2 + 273.15
        k, mu, rho = (PropsSI(name, "T", film, "P", 87_080, "Air") for name in "LVD")
        grashof = 9.81 / film * (wall - air_c) * r.height_m**3 / (mu / rho) ** 2
        natural = 0.098 * grashof ** (1 / 3) * ((wall + 273.15) / (air_c + 273.15)) ** -0.14 * k / r.height_m
        forced = forced_nusselt(wind * r.diameter_m * rho / mu, outer / 2 / r.diameter_m) * k / r.diameter_m
        outside.append((natural**3.2 + forced**3.2) ** (1 / 3.2))

    def absorbed(wall, watts):
        radiated = (
            5.67e-8
            * r.emissivity
            * math.pi
            / 2
            * r.view_factor
            * ((wall + 273.15) ** 4 - (air_c + 273.15) ** 4)
        )
        return r.absorptance * watts - face * (radiated + np.interp(wall, walls, outside) * (wall - air_c))

    def mismatch(wall, watts, entering):
        q = absorbed(wall, watts)
        t = entering + q / (flow / 2) / (1443 + 0.172 * entering) / 2
        mu, k, cp = (
            1e-3 * (22.714 - 0.12 * t + 2.281e-4 * t**2 - 1.474e-7 * t**3),
            0.443 + 1.9e-4 * t,
            1443 + 0.172 * t,
        )
        re, pr = 4 * flow / 2 / tubes / (math.pi * inner * mu), cp * mu / k
        f = (1.82 * math.log10(re) - 1.64) ** -2
        h = f / 8 * (re - 1000) * pr / (1 + 12.7 * (f / 8) ** 0.5 * (pr ** (2 / 3) - 1)) * k / inner
        film = 1 / (h * dx * inner * math.pi / 2 * tubes)
        metal = 13.6 + 0.0152 * ((wall + t + q * film) / 2 - 20)
        return wall - t - q * (film + math.log(outer / inner) / (math.pi * dx * metal * tubes))

    temp, total, peak = r.salt_cold_c, 0.0, 0.0
    for watts in path / path.sum() * incident_mw * 1e6 / 2:
        wall = brentq(mismatch, 255, 790, (watts, temp))
        rise = absorbed(wall, watts) / (flow / 2)
        temp += rise / (1443 + 0.172 * (temp + rise / 3000))
        total, peak = total + absorbed(wall, watts), max(peak, wall)
    return temp, 2 * total / 1e6, peak


@pytest.mark.parametrize(("incident", "air", "wind"), [(660, 25, 0), (330, -5, 8), (165, 40, 20)])
def test_march_matches_a_plain_implementation(tower, incident, air, wind):
    point = ye.solve_receiver(tower, incident, air, wind)
    outlet, absorbed, peak = plain_march(tower.receiver, incident, air, wind, point.flow_kg_s)
    assert outlet - 299.2 == pytest.approx(565.5 - 299.2, rel=0.005)  # the two airs differ by up to 2 %
    assert point.absorbed_mw == pytest.approx(absorbed, rel=0.005)
    assert point.peak_wall_c == pytest.approx(peak, abs=1.5)


@pytest.mark.parametrize(
    ("incident", "expected", "tolerance"),
    [
        (660, (0.901, 0.897, 0.889), 0.01),
        (330, (0.864, 0.856, 0.840), 0.01),
        (165, (0.788, 0.773, 0.740), 0.03),
    ],
)
def test_efficiency_matches_an_independent_calculation(tower, incident, expected, tolerance):
    found = [ye.solve_receiver(tower, incident, 25, wind).efficiency for wind in (0, 5, 10)]
    assert found == pytest.approx(expected, abs=tolerance)


def test_published_flux_map_tubes_and_flow(tower):
    area_m2 = np.pi * tower.receiver.diameter_m * tower.receiver.height_m
    assert np.mean(tower.receiver.flux_map) * area_m2 / 1000 == pytest.approx(661.9, abs=0.05)  # kW/m² to MW
    assert tower.receiver.tube_count == 93
    assert ye.solve_receiver(tower).flow_kg_s == pytest.approx(1470, rel=0.005)


def test_flow_and_outlet_modes_are_inverse(tower):
    forward = ye.solve_receiver(tower, 400, 10, 6)
    assert ye.solve_receiver(tower, 400, 10, 6, forward.flow_kg_s).outlet_c == pytest.approx(565.5, abs=0.02)
    assert ye.solve_receiver(tower, 400, 10, 6, 2 * forward.flow_kg_s).outlet_c == pytest.approx(436, abs=3)


def test_a_lossless_receiver_absorbs_what_it_does_not_reflect_or_convect(tower):
    point = ye.solve_receiver(tower.with_values({"receiver.emissivity": 0, "receiver.absorptance": 1}))
    assert (point.radiation_mw, point.reflection_mw) == (0, 0)
    assert point.flow_kg_s * 404.08e-3 == pytest.approx(660 - point.convection_mw, rel=1e-4)


def test_non_convergence_is_an_error(tower, monkeypatch):
    monkeypatch.setattr(module, "MAX_PASSES", 1)
    with pytest.raises(ye.ConvergenceError, match="did not converge"):
        ye.solve_receiver(tower)
    with pytest.raises(ye.ConvergenceError):
        ye.simulate(tower.with_values({"receiver.emissivity": 0.8123}), made_weather(2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"incident_mw": 20}, "loses too much"),
        ({"flow_kg_s": 900}, "outside its range"),
        ({"wind_m_s": -1}, "wind_m_s"),
    ],
)
def test_impossible_points_are_refused(tower, arguments, message):
    with pytest.raises(ye.InputError, match=message):
        ye.solve_receiver(tower, **arguments)


def test_exact_mode_agrees_with_the_table_over_a_year(tower, greensboro):
    table = ye.simulate(tower, greensboro).summary
    exact = ye.simulate(tower.with_values({"simulation.receiver_mode": "exact"}), greensboro).summary
    assert exact["net_mwh"] == pytest.approx(table["net_mwh"], rel=0.001)
    assert exact["loss_convection_mwh"] != table["loss_convection_mwh"]


@pytest.mark.parametrize("seed", range(8))
def test_exact_mode_agrees_on_other_receivers(seed):
    rng = np.random.default_rng(seed)
    case = random_tower(rng).with_values({"simulation.step_minutes": 30, "receiver.partial_below_mw": 0})
    weather = random_weather(rng)
    table, exact = (
        ye.simulate(case.with_values({"simulation.receiver_mode": mode}), weather).summary
        for mode in ("table", "exact")
    )
    assert exact["collected_mwh"] == pytest.approx(table["collected_mwh"], rel=0.001)
