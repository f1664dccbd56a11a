"""Data sheets beside meters: `python -m benchmarks.real_plants` prints the figures of docs/real-plants.md."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import yieldengine as ye
from benchmarks.sam_models import data_folder
from yieldengine.weather import Weather

_TROUGH = {"collector": "trough", "cooling": "wet"}
SHEETS: dict[str, dict[str, Any]] = {
    "Aste 1B": _TROUGH | {"gross_mw": 52.5, "aperture_m2": 120 * 4 * 817.5, "storage_h": 0},
    "Nevada Solar One": _TROUGH | {"gross_mw": 75, "aperture_m2": 357_200, "storage_h": 0.5, "inlet_c": 318},
    "Mojave": _TROUGH | {"gross_mw": 280, "aperture_m2": 1_559_347, "storage_h": 0, "turbines": 2},
    "Solana": _TROUGH | {"gross_mw": 280, "aperture_m2": 2_200_000, "storage_h": 6, "turbines": 2},
    "Crescent Dunes": {
        "collector": "tower",
        "cooling": "dry",
        "gross_mw": 125,
        "aperture_m2": 1_197_148,
        "storage_h": 10,
    }
    | {"tower_height_m": 195, "heliostat_m2": 116},
}
# The weather that stands for a site, and the first year after the one in which the plant began.
YEARLY = {
    "Mojave": ("daggett_tmy", 2015),
    "Solana": ("casa_grande_tmy3", 2014),
    "Crescent Dunes": ("tonopah_tmy3", 2016),
}
_SITES = ("plants/aste1b_2016_weather_sam", *(f"weather/{name}" for name in (
    "daggett_tmy", "casa_grande_tmy3", "tonopah_tmy3", "tucson_tmy", "south_africa_2018_utc",
)))  # fmt: skip
_KINDS = {"Parabolic Trough": "trough", "Power Tower": "tower", "Linear Fresnel": "fresnel"}
NO_OUTAGES = {"service.forced_outage_rate": 0, "service.overhaul_days": 0}


def designed(name: str, **more: Any) -> ye.Case:
    return ye.Case.from_dict({"name": name, "design": SHEETS[name] | more})


def _monthly_mwh(data: Path, name: str) -> pd.Series:
    """A plant's net MWh from the sun in each month of 2016 and 2017."""
    table = pd.read_csv(data / "plants/us_plants_monthly.csv").query("plant == @name")
    return table.net_from_sun_mwh.set_axis(pd.to_datetime(table[["year", "month"]].assign(day=1)))


def aste(data: Path, **more: Any) -> pd.DataFrame:
    """Net MWh by month, of the meter and of the model without its allowance for outages."""
    case = designed("Aste 1B", **more).with_values(NO_OUTAGES)
    weather = ye.read_weather(
        data / "plants/aste1b_2016_weather.csv", latitude=39.1, longitude=-3.16, elevation_m=651
    )
    meter = pd.read_csv(data / "plants/aste1b_2016_metered_odd_months.csv", index_col=0, parse_dates=True)
    hourly = ye.simulate(case, weather).series[["gross_mw", "net_mw"]].resample("h").mean()
    both = pd.DataFrame(
        {
            "model": hourly.net_mw,
            "meter": meter.net_mw,
            "model_gross": hourly.gross_mw,
            "meter_gross": meter.gross_mw,
        }
    ).dropna()
    return both.groupby(both.index.month).sum()


def nevada(data: Path, **more: Any) -> pd.DataFrame:
    """Net MWh by year and month, of the model and of the meter."""
    meter = pd.read_csv(data / "plants/nevada_solar_one_monthly.csv", index_col=0, parse_dates=True).net_mwh
    meter = pd.concat([meter, _monthly_mwh(data, "Nevada Solar One")])
    case = designed("Nevada Solar One", **more)
    years = (
        ye.read_weather(
            data / f"weather/las_vegas_years/{year}.csv", latitude=36.06, longitude=-115.08, elevation_m=615
        )
        for year in meter.index.year.unique()
    )
    model = np.concatenate([ye.simulate(case, weather).monthly.net_mwh[:12] for weather in years])
    return pd.DataFrame({"model": model, "meter": meter})


def yearly(data: Path, name: str, **more: Any) -> tuple[ye.Case, Weather, pd.Series]:
    """The case, its weather, and the metered MWh of each year."""
    table = pd.read_csv(data / "plants/us_plants_yearly.csv", index_col=0).filter(like="generation")
    meter = table[table.index.str.startswith(name)].iloc[0].rename(lambda column: int(column[-4:])) * 1000
    return (
        designed(name, **more),
        ye.read_weather(data / f"weather/{YEARLY[name][0]}.csv"),
        meter.loc[YEARLY[name][1] :],
    )


def _sheets(data: Path) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The plants of salt or oil whose sheet has all that a case and the comparison need."""
    table = pd.read_csv(data / "plants/data_sheets.csv")
    needed = [
        "Location_coordinates",
        "Capacity_MW",
        "Expected_generation_CSP_GWh_per_yr",
        "DNI_kWh_per_m2_per_yr",
        "Solar_mirror_area_m2",
    ]
    table = table[
        table.HTF_category.isin(["Salt", "Thermal oil/organics"]) & table.Technology.isin(_KINDS)
    ].dropna(subset=needed)
    for row in (
        table[table.Capacity_MW >= 4.5]
        .fillna({"Storage_capacity_hours": 0, "Cooling_type": "Wet"})
        .itertuples()
    ):
        yield (
            row,
            {
                "collector": _KINDS[row.Technology],
                "net_mw": row.Capacity_MW,  # as most data sheets mean it
                "aperture_m2": row.Solar_mirror_area_m2,
                "storage_h": row.Storage_capacity_hours,
                "cooling": "wet" if row.Cooling_type == "Wet" else "dry",
                "fluid": "solar_salt" if row.HTF_category == "Salt" else "therminol_vp1",
                "condition": "as_new",
            },
        )


def claims(data: Path) -> pd.DataFrame:
    """`as_new` over each plant's expected generation, on the weather of the nearest latitude, scaled to its DNI."""
    sites, rows = [ye.read_weather(data / f"{name}.csv") for name in _SITES], {}
    for row, design in _sheets(data):
        latitude = float(row.Location_coordinates.split(",")[0])
        weather = min(sites, key=lambda each: abs(each.site.latitude - latitude) if each.site else 180)
        factor = row.DNI_kWh_per_m2_per_yr / (weather.data.dni.mean() * 8.76)
        case = ye.Case.from_dict({"design": design, "simulation": {"dni_factor": factor}})
        net_gwh = ye.simulate(case, weather).summary["net_mwh"] / 1000
        rows[row.Power_station] = design["collector"], net_gwh, row.Expected_generation_CSP_GWh_per_yr
    return pd.DataFrame(rows.values(), list(rows), ["collector", "model", "claim"]).eval(
        "error = model / claim - 1"
    )


def _percent(table: pd.DataFrame) -> dict[Any, float]:
    return (100 * (table.model / table.meter - 1)).round(1).to_dict()


def main() -> None:
    data = data_folder()
    months = aste(data)
    print("Aste 1B", months.sum().round().to_dict(), _percent(months))
    months = nevada(data)
    print(
        "Nevada Solar One",
        months.sum().round().to_dict(),
        *(_percent(months.groupby(by).sum()) for by in (months.index.year, months.index.month)),
    )
    for name in YEARLY:
        case, weather, meter = yearly(data, name)
        net_mwh = ye.simulate(case, weather).summary["net_mwh"]
        samples = ye.guarantee(case, weather, samples=500, years=1, workers=1).tables["samples"].net_mwh
        above = {year: round(100 * float((samples > mwh).mean())) for year, mwh in meter.items()}
        print(
            name,
            f"{net_mwh:.0f} against {meter.mean():.0f}: {net_mwh / meter.mean() - 1:+.1%}; P-levels {above};",
            f"by year {(100 * (net_mwh / meter - 1)).astype(float).round(1).to_dict()}",
        )
    found = claims(data)
    print(f"{len(found)} data sheets, quartiles:", found.error.quantile([0.25, 0.5, 0.75]).round(3).tolist())
    print(
        found.groupby("collector").error.agg(["count", "median"]),
        found[found.error.abs() > 0.2].round(2),
        sep="\n",
    )


if __name__ == "__main__":
    main()
