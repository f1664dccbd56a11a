"""Towers beside their owners' figures: `python -m benchmarks.real_towers` prints those of docs/real-plants.md."""

from pathlib import Path

import pandas as pd

import yieldengine as ye
from benchmarks.sam_models import data_folder
from yieldengine.weather import Weather

_KEYS = "gross_mw", "aperture_m2", "storage_h", "tower_height_m", "heliostat_m2"
# The figures of each plant's data sheet, and its typical DNI, from csp.guru.
PLANTS = {
    "Delingha": ((50, 542_700, 7, 200, 20), 2043),
    "Shouhang Dunhuang": ((100, 1_400_000, 11, 263, 116), 1777),
}
# No weather of these sites is at hand. These are the two records whose latitude and DNI are nearest.
STAND_INS = {"Spain": "plants/aste1b_2016_weather_sam.csv", "Colorado": "weather/nsrdb_psm4_2023_30min.csv"}


def tower_on(data: Path, name: str, stand_in: str) -> tuple[ye.Case, Weather]:
    """The plant from its data sheet, and a stand-in for its weather that is scaled to its DNI."""
    figures, dni = PLANTS[name]
    design = {"collector": "tower", "cooling": "dry", **dict(zip(_KEYS, figures, strict=True))}
    return ye.Case.from_dict({"design": design}), ye.read_weather(data / STAND_INS[stand_in]).scaled_to(dni)


def gross_by_year(data: Path, name: str) -> pd.Series:
    """The owner's gross MWh in each calendar year of which it gives eleven months or more, scaled to twelve."""
    table = pd.read_csv(data / "plants/tower_periods.csv", parse_dates=["first_day", "last_day"])
    days = (table.last_day - table.first_day).dt.days + 1
    years = table.assign(mwh=1000 * table.gross_gwh * (365 / days).clip(1))[
        (table.plant == name) & (days > 330)
    ]
    return years.set_index(years.first_day.dt.year).mwh


def p_levels(case: ye.Case, weather: Weather, gross_mwh: pd.Series, year: int, years: int) -> dict[int, int]:
    """The share of a guarantee's years that beat each of the owner's, in per cent. Its term begins in `year`.

    A gross figure is made net with the own use of the plain run.
    """
    run = ye.simulate(case, weather).summary
    plant = case.with_values({"service.year": year})
    net_mwh = ye.guarantee(plant, weather, samples=500 * min(years, 2), years=years)["samples"].net_mwh
    marks = gross_mwh * (run["net_mwh"] + run["loss_unavailable_mwh"]) / run["gross_mwh"]
    return {each: round(100 * float((net_mwh > mark).mean())) for each, mark in marks.items()}


def main() -> None:
    data = data_folder()
    for name in PLANTS:
        owner = gross_by_year(data, name)
        print(name, (owner / 1000).round(1).to_dict())
        for stand_in in STAND_INS:
            case, weather = tower_on(data, name, stand_in)
            print(
                f"  {stand_in}: {ye.simulate(case, weather).summary['gross_mwh'] / 1000:.1f} GWh gross;",
                f"mature {p_levels(case, weather, owner, 4, 1)}; ten years {p_levels(case, weather, owner, 1, 10)}",
            )


if __name__ == "__main__":
    main()
