"""Made-up plants and weather, and a way to drive the plant loop with any heat."""

import numpy as np
import pandas as pd

import yieldengine as ye
from yieldengine._kernels.block.plant import Steps
from yieldengine.parts.collector import NO_PUMP
from yieldengine.plant.build import build_plant
from yieldengine.plant.loop import heat_orders, run_between
from yieldengine.timeline.steps import sun_at
from yieldengine.weather import Location, Weather

DESERT = Location(31.03, 0.0, 1260.0)


def made_weather(days=10, step=60, site=DESERT, start="2021-03-01", rng=None, temp_air=25.0, wind_speed=3.0):
    """Clear days or, given a random generator, days with clouds, changing air and gusts."""
    first, count = pd.Timestamp(start, tz="UTC"), round(days * 1440 / step)
    up = np.maximum(sun_at(first.timestamp() + 60.0 * step * np.arange(count + 1), site).up, 0)
    columns = {
        "dni": 1100 * up / (up + 0.15),
        "temp_air": np.full(count, temp_air),
        "wind_speed": np.full(count, wind_speed),
    }
    if rng is not None:
        spells = np.repeat(rng.choice([0, 0.15, 0.5, 1, 1, 1], count), rng.geometric(step / 240, count))[
            :count
        ]
        columns["dni"] *= spells * rng.uniform(0.8, 1, count)
        columns["temp_air"] = rng.uniform(-15, 30) + 15 * up + rng.normal(0, 2, count)
        columns["wind_speed"] = rng.gamma(2, 2.5, count)
    return Weather(first, step, columns, site)


def with_diffuse(weather):
    """The same weather with a DHI that rises under cloud."""
    up = np.maximum(sun_at(weather.edges_s, weather.site).up, 0)
    return weather.with_columns(dhi=up**0.7 * (110 + 0.15 * (1000 - weather.columns["dni"]).clip(0)))


def random_weather(rng, days=25):
    site = Location(rng.uniform(-45, 45), rng.uniform(-180, 180), rng.uniform(0, 3000))
    start = pd.Timestamp("2019-01-01") + pd.Timedelta(days=int(rng.integers(0, 730)))
    return made_weather(days, int(rng.choice([5, 15, 30, 60])), site, start, rng)


def _random_curve(rng, longest):
    if rng.random() < 0.15:
        return {"minutes": [0], "load": [1]}
    minutes = np.cumsum([0, *rng.uniform(1, longest / 3, 3)])
    return {"minutes": minutes.tolist(), "load": [0, rng.choice([0, 0.1]), rng.uniform(0.2, 0.9), 1]}


def random_plant_values(rng):
    """Storage and power block, from none and tiny to huge, with and without each limit."""
    steam, maybe = _random_curve(rng, 70), lambda value: value if rng.random() < 0.4 else None
    limit = maybe(rng.uniform(60, 400))
    return {
        "simulation.step_minutes": int(rng.choice([1, 3, 7, 10, 15, 30, 45, 60])),
        "storage.capacity_mwh": rng.choice([0, 20, 300, 1500, 6000]) * rng.uniform(0.5, 1.5),
        "storage.initial_fraction": rng.random(),
        "storage.minimum_fraction": maybe(0.1),
        "storage.tank_loss_mw": rng.uniform(0, 3),
        "storage.discharge_loss_mw": rng.uniform(0, 1),
        "storage.charge_efficiency": maybe(0.93),
        "storage.discharge_efficiency": maybe(0.95),
        "storage.min_charge_mw": maybe(25),
        "storage.max_charge_mw": maybe(200),
        "storage.min_discharge_mw": maybe(20),
        "storage.max_discharge_mw": limit,
        "storage.mixed_limit_mw": limit and maybe(350),
        "steam_generator.start": steam,
        "steam_generator.warming_minutes": steam["minutes"][-1] * rng.random(),
        "steam_generator.min_heat_mw": rng.uniform(1, 30),
        "steam_generator.bottling_fraction": rng.choice([0, 0.3, 1]),
        "turbine.gross_mw": rng.uniform(40, 300),
        "turbine.max_load": rng.uniform(0.8, 1.1),
        "turbine.min_heat_mw": rng.uniform(30, 150),
        **{
            f"turbine.{kind}_start": _random_curve(rng, 200)
            for kind in ("hot", "warm_hot", "warm_cold", "cold")
        },
        "auxiliaries.includes_pump": bool(rng.integers(2)),
        "grid.availability": rng.uniform(0.9, 1),
        "grid.export_limit_mw": maybe(rng.uniform(5, 150)),
        "service": maybe(
            {
                "forced_outage_rate": 0.1,
                "forced_outage_h": 5,
                "curtailment_rate": 0.2,
                "curtailment_limit_mw": rng.choice([0, 30]),
                "soiling_per_day": 0.01,
                "ramp_up": [0.9, 0.9],
                "year": 2,
                "degradation_per_year": 0.01,
            }
        ),
        "operation.start_level_mwh": maybe(rng.choice([0, 200])),
    }


def random_tower(rng):
    size = rng.uniform(0.6, 1.3)
    return ye.load_case("tower150").with_values(
        random_plant_values(rng)
        | {
            "field.heliostats": int(7400 * size**2 * rng.uniform(0.6, 1.4)),
            "field.cleanliness": rng.uniform(0.8, 1),
            "field.availability": rng.uniform(0.9, 1),
            "field.stow_elevation_deg": rng.uniform(0, 12),
            "field.stow_wind_m_s": rng.uniform(8, 25),
            "field.tracking_kw": 0.05,
            "field.slewing_kwh": 0.03,
            "receiver.diameter_m": 19 * size,
            "receiver.height_m": 22 * size * rng.uniform(0.8, 1.3),
            "receiver.nominal_incident_mw": 660 * size**2,
            "receiver.panels": 2 * int(rng.integers(5, 12)),
            "receiver.sections_per_panel": int(rng.integers(1, 12)),
            "receiver.tube_diameter_mm": rng.uniform(25, 55),
            "receiver.emissivity": rng.uniform(0.5, 0.95),
            "receiver.min_fraction_of_max": rng.uniform(0.12, 0.35),
            "receiver.cold_start_h": rng.choice([0, 0.3, 1.5]),
            "receiver.cold_start_mwh": rng.choice([0, 150]),
            "receiver.partial_below_mw": rng.choice([0, 300 * size**2]),
            "receiver.max_partial_h": rng.uniform(0.1, 2),
            "receiver.piping_loss_mw": rng.uniform(0, 2),
        }
    )


def drive(case, solar_mw, setpoint_mw=np.inf, minutes=10, air_c=34.6, **state):
    """The plant loop alone on a series of heat; returns its book in MW, a row a step, levels in MWh."""
    solar = np.array(solar_mw, dtype=float)
    count, zeros = len(solar), np.zeros(len(solar))
    steps = Steps(zeros + minutes / 60, zeros + air_c, solar, zeros, zeros, zeros, zeros, np.empty(0))
    bounds, orders = np.arange(count + 1, dtype=np.int32), heat_orders(case, zeros + setpoint_mw)
    book, _ = run_between(bounds, build_plant(case, NO_PUMP), ye.PlantState(**state), steps, orders)
    frame = pd.DataFrame(book)
    energies = [name for name in frame if frame[name].dtype == float and not name.endswith(("_h", "_mwh"))]
    frame[energies] *= 60 / minutes
    return frame


def random_trough(rng):
    inlet = rng.uniform(180, 300)
    values = random_plant_values(rng) | {
        "turbine.min_heat_mw": rng.uniform(15, 45),
        "steam_generator.min_heat_mw": rng.uniform(1, 15),
        "trough.loops": int(rng.integers(100, 500)),
        "trough.collectors_per_loop": int(rng.integers(2, 9)),
        "trough.axis_azimuth_deg": rng.uniform(0, 360),
        "trough.axis_tilt_deg": rng.choice([0, 10]),
        "trough.fluid": rng.choice(["therminol_vp1", "dowtherm_a"]),
        "trough.inlet_c": inlet,
        "trough.outlet_c": inlet + rng.uniform(40, 100),
        "trough.no_load_return_c": inlet - rng.choice([0, 50]),
        "trough.freeze_protection_c": rng.uniform(20, 125),
        "trough.min_flow_kg_s": rng.uniform(0.5, 4),
        "trough.max_flow_kg_s": rng.uniform(5, 14),
        "trough.header_oil_l_m2": rng.choice([0, 3]),
        "trough.steel_wh_k_m2": rng.choice([0, 1]),
        "trough.absorber.broken_glass_fraction": rng.choice([0, 0.05]),
        "storage.pump_kw_per_mw": 2,
    }
    if rng.random() < 0.6:
        values["backup"] = {
            "max_heat_mw": rng.uniform(10, 300),
            "max_share": rng.choice([0.03, 0.15, 1]),
            "up_to_load": rng.uniform(0.3, 1),
        }
    return ye.load_case("andasol").with_values(values)


def made_prices(
    weather,
    by_hour=lambda hour: 55 + 25 * np.cos((hour - 20) * np.pi / 12) + 12 * np.cos((hour - 8) * np.pi / 6),
):
    """Hourly prices over the weather's span, dearest in the evening."""
    index = pd.date_range(weather.start.floor("D"), periods=24 * (int(weather.days) + 2), freq="h")
    return ye.read_prices(pd.Series(by_hour(index.hour.to_numpy()), index, name="price"))


FINANCED = ye.load_case("tower150").with_values({
    "simulation.step_minutes": 60,
    "market": {"tariff": {"seasons": [{"weekday": [["00:00", 150]]}]}},
    "service": {"ramp_up": [0.85], "degradation_per_year": 0.004},
    "uncertainty": {},
    "economics": {"field_cost": 2.2e8, "storage_cost_per_mwh": 2e4, "other_cost": 1.4e8, "interest_rate": 0.08,
                  "operating_cost_per_year": 8e6, "operating_cost_per_mwh": 3},
    "finance": {"dscr": 1.3, "debt_rate": 0.05, "debt_years": 18, "tax_rate": 0.25, "depreciation_years": 15,
                "inflation": 0.02, "price_escalation": 0.01},
})  # fmt: skip
