"""Reading weather beside pvlib's own readers, and how its cost grows with the file."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd
import pvlib
from pvlib import iotools

import yieldengine as ye
from benchmarks.sam_models import data_folder
from benchmarks.timing import Target, best, process

_READ = "import sys; from yieldengine import read_weather; [*map(read_weather, sys.argv[1:])]"
_STAMPS = {  # the labels, and the forms of a day and of a minute
    "calendar columns": ("Year,Month,Day,Hour,Minute", "{0.year},{0.month},{0.day},", "{},{}"),
    "ISO stamps": ("time", "{0:%Y-%m-%d}T", "{:02}:{:02}:00-05:00"),
}


def _write_minutes(path: Path, years: int, labels: str, day_form: str, minute_form: str) -> None:
    """One winter day of Greensboro over and over, so that its sun is up in every season."""
    day = ye.example_weather().data[["dni", "ghi", "dhi", "temp_air", "wind_speed"]].iloc[24 * 10 : 24 * 11]
    hours = [",".join(f"{value:.1f}" for value in row) for row in day.to_numpy()]
    rows = [
        f"{minute_form.format(hour, minute)},{hours[hour]}\n" for hour in range(24) for minute in range(60)
    ]
    with path.open("w") as file:
        file.write("Source,Latitude,Longitude,Time Zone,Elevation\nNSRDB,36.1,-79.95,-5,273\n")
        file.write(f"{labels},DNI,GHI,DHI,Temperature,Wind Speed\n")
        for date in pd.date_range("1991-01-01", f"{1990 + years}-12-31"):
            file.write(day_form.format(date).join(["", *rows]))


def _growth(path: Path) -> Iterator[Target]:
    idle_s, idle_mb = process(["-c", _READ])
    for name, forms in _STAMPS.items():
        costs = []
        for years in (3, 30):
            _write_minutes(path, years, *forms)
            costs.append(process(["-c", _READ, path]))
        (short_s, short_mb), (long_s, long_mb) = costs
        detail = f"{long_s:.0f} s, a file of {path.stat().st_size / 1e6:.0f} MB"
        yield Target(f"thirty years of minutes, {name}, MB", long_mb, at_most=2500, detail=detail)
        yield Target(
            f"{name}, ten times the rows, times the time", (long_s - idle_s) / (short_s - idle_s), at_most=15
        )
        yield Target(
            f"{name}, ten times the rows, times the memory",
            (long_mb - idle_mb) / (short_mb - idle_mb),
            at_most=15,
        )


def measure() -> Iterator[Target]:
    shipped, real = Path(pvlib.__file__).parent / "data", data_folder() / "weather"
    readers = {
        shipped / "723170TYA.CSV": iotools.read_tmy3,
        shipped / "12839.tm2": iotools.read_tmy2,
        real / "pvgis_tmy.csv": iotools.read_pvgis_tmy,
        real / "pvgis_tmy.json": iotools.read_pvgis_tmy,
        real / "pvgis_tmy.epw": iotools.read_epw,
        real / "daggett_tmy.csv": iotools.read_nsrdb_psm4,
        real / "nsrdb_psm4_2023_30min.csv": iotools.read_nsrdb_psm4,
    }
    for path, reader in readers.items():
        ours, theirs = (best(partial(read, path), 5) for read in (ye.read_weather, reader))
        yield Target(
            f"{path.name}, times pvlib's time", ours / theirs, at_most=1.5, detail=f"{1000 * ours:.0f} ms"
        )
    with tempfile.TemporaryDirectory() as folder:
        yield from _growth(Path(folder, "minutes.csv"))
