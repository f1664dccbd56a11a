"""Sweeps and a guarantee on every core, beside SAM's tower year."""

import tempfile
from collections.abc import Iterator
from typing import Any

import yieldengine as ye
from benchmarks.sam_models import daggett
from benchmarks.suites.tower import default_export, sam_year_s
from benchmarks.timing import Target, process, seconds

PLANT: dict[str, list[float]] = {
    "storage.capacity_mwh": [1500, 4000],
    "turbine.gross_mw": [100, 130],
    "field.cleanliness": [0.9, 1],
    "storage.tank_loss_mw": [0.5, 1.5],
}
GEOMETRY = {"receiver.diameter_m": [15.0, 19.0], "receiver.height_m": [18.0, 23.0]}


def _memory() -> Iterator[Target]:
    with tempfile.TemporaryDirectory() as folder:
        command = [
            "-m",
            "yieldengine",
            "sweep",
            "tower150",
            "--weather",
            daggett(),
            "--method",
            "lhs",
            "--overwrite",
        ]
        command += [
            "--out",
            f"{folder}/sweep.h5",
            *(f"--vary={key}={low}:{high}" for key, (low, high) in PLANT.items()),
        ]
        small, large = (process([*command, "--samples", samples])[1] for samples in (10_000, 100_000))
    yield Target("100,000 samples, MB in two processes of the larger's size", 2 * large, at_most=1000)
    yield Target(
        "memory at 100,000 samples over that at 10,000", large / small, at_most=1.15, detail=f"{small:.0f} MB"
    )


def measure() -> Iterator[Target]:
    case, weather, sam_s = ye.from_sam(default_export()), ye.read_weather(daggett()), sam_year_s()

    def years_a_second(values: dict[str, Any], samples: int, workers: int = 2) -> float:
        runs = (
            seconds(lambda: ye.sweep(case, weather, values, method="lhs", samples=samples, workers=workers))
            for _ in range(3)
        )
        return samples / min(runs)

    both = years_a_second(PLANT, 6000)
    yield Target(
        "years in one SAM year: storage, turbine, optics, losses",
        both * sam_s,
        4000,
        detail=f"SAM {sam_s:.2f} s",
    )
    yield Target("two cores over one", both / years_a_second(PLANT, 3000, 1), 1.7)
    yield Target("years in one SAM year: receiver geometry", years_a_second(GEOMETRY, 1000) * sam_s, 200)
    uncertain = case.with_values({"uncertainty": ye.load_case("tower150").uncertainty})
    service = {
        "forced_outage_rate": 0.02,
        "soiling_per_day": 0.002,
        "degradation_per_year": 0.002,
        "ramp_up": [0.9],
    }
    for name, plant in (
        ("", uncertain),
        (" with outages, soiling and ageing", uncertain.with_values({"service": service})),
    ):
        spent = min(seconds(lambda: ye.guarantee(plant, weather)) for _ in range(2))  # noqa: B023
        yield Target(f"a guarantee{name}, in SAM years", spent / sam_s, at_most=3, detail=f"{spent:.1f} s")
    yield from _memory()
