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

_READ = "import sys, yieldengine; yieldengine.read_weather(*sys.argv[1:], timezone='UTC') if sys.argv[1:] else None"


def _growth(folder: Path) -> Iterator[Target]:
    day = (
        ye.example_weather()
        .data[["dni", "temp_air", "wind_speed"]]
        .iloc[24 * 100 : 24 * 101]
        .to_numpy()
        .repeat(60, 0)
    )
    paths = [folder / "short.csv", folder / "long.csv"]
    for path, days in zip(paths, (150, 1500), strict=True):
        index = pd.date_range("2010-01-01", periods=1440 * days, freq="min", name="time")
        pd.DataFrame(day[pd.RangeIndex(len(index)) % 1440], index, ["dni", "temp_air", "wind_speed"]).to_csv(
            path
        )
    idle, short, long = (process(["-c", _READ, *path])[1] for path in ([], paths[:1], paths[1:]))
    short_s, long_s = (best(partial(ye.read_weather, path, timezone="UTC"), 1) for path in paths)
    yield Target("ten times the rows, times the time", long_s / short_s, at_most=15, detail=f"{long_s:.1f} s")
    yield Target(
        "ten times the rows, times the memory",
        (long - idle) / (short - idle),
        at_most=15,
        detail=f"{long:.0f} MB",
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
        yield from _growth(Path(folder))
