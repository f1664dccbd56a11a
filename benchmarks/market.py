"""Whole years on the Spanish market: `python -m benchmarks.market` prints the tables of docs/dispatch.md."""

from pathlib import Path
from typing import Any

import pandas as pd

import yieldengine as ye
from benchmarks.sam_models import data_folder
from yieldengine.prices import Prices
from yieldengine.weather import Weather

# Vasallo and others, Table 3: rMAE and bias of the day-ahead forecast, February to May.
VASALLO = {2: (0.321, 0.038), 3: (0.528, 0.084), 4: (0.257, -0.053), 5: (0.178, 0.106)}


def spanish_weather(data: Path) -> Weather:
    return ye.read_weather(
        data / "plants/aste1b_2016_weather.csv", latitude=39.1, longitude=-3.16, elevation_m=651
    )


def spanish_prices(data: Path, year: int) -> Prices:
    if year == 2017:
        return ye.read_prices(data / "prices/spain_2017.csv")
    return ye.read_prices(data / "prices/iberia_2023_2026.csv", year=year)


def year(data: Path, plant: str, price_year: int, strategy: str) -> dict[str, Any]:
    case = ye.load_case(plant).with_values({"operation.strategy": strategy})
    return ye.simulate(case, spanish_weather(data), spanish_prices(data, price_year)).summary


def mpc_gains(data: Path, seeds: int = 8) -> pd.DataFrame:
    """Profit of day-ahead and MPC, by seed and month, with each month's own errors."""
    weather, prices, rows = spanish_weather(data), spanish_prices(data, 2017), []
    for month, (rmae, bias) in VASALLO.items():
        first, last = (weather.index.month == month).nonzero()[0][[0, -1]]
        for seed in range(seeds):
            forecast = {"source": "error_model", "rmae": rmae, "bias": bias, "seed": 10 * seed + month}
            case = ye.load_case("andasol").with_values({"forecast": forecast, "dispatch.ramp_cost": 0})
            cases = {name: case.with_values({"operation.strategy": name}) for name in ("day_ahead", "mpc")}
            profits = {
                name: ye.simulate(c, weather.rows(first, last + 1), prices).summary["profit"]
                for name, c in cases.items()
            }
            rows.append({"month": month, "seed": seed, **profits})
    return pd.DataFrame(rows)


def main() -> None:
    data = data_folder()
    gains = mpc_gains(data)
    for by in ("month", "seed"):
        print(gains.groupby(by).sum().eval("100 * (mpc / day_ahead - 1)").round(2).to_dict())
    for plant in ("tower150", "andasol"):
        for price_year in (2017, 2025):
            for strategy in ("sun_following", "maxout", "optimal", "milp", "day_ahead", "mpc"):
                found = year(data, plant, price_year, strategy)
                planned = found.get("planned_net_mwh", found["net_mwh"]) / found["net_mwh"] - 1
                print(
                    f"{plant} {price_year} {strategy}: {found['revenue'] / 1e6:.3f} M, planned {planned:+.2%}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
