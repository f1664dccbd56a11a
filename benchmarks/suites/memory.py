"""The peak memory of a sweep, as it grows."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.sam_models import daggett
from benchmarks.suites.studies import PLANT
from benchmarks.timing import Target, process


def measure() -> Iterator[Target]:
    with tempfile.TemporaryDirectory() as folder:
        week = f"{folder}/week.csv"  # a million whole years would take a quarter of an hour longer, in the same memory
        Path(week).write_text("".join(Path(daggett()).read_text().splitlines(keepends=True)[: 3 + 7 * 24]))
        command = [
            "-m",
            "yieldengine",
            "sweep",
            "tower150",
            "--method",
            "lhs",
            "--overwrite",
        ]
        command += [
            "--out",
            f"{folder}/sweep.h5",
            *(f"--vary={key}={low}:{high}" for key, (low, high) in PLANT.items()),
        ]
        small, large, huge = (
            process([*command, "--weather", weather, "--samples", samples])[1]
            for weather, samples in ((daggett(), 10_000), (week, 100_000), (week, 1_000_000))
        )
    yield Target("memory at 10,000 samples, MB", small, at_most=1000)
    yield Target("memory at 100,000 samples over that at 10,000", large / small, at_most=1.15)
    yield Target("memory at a million samples, MB", huge, at_most=1000)
