"""The peak memory of a sweep, as it grows."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.sam_models import daggett
from benchmarks.suites.studies import PLANT
from benchmarks.timing import Target


def _peak_mb(arguments: Sequence[object]) -> float:
    """The greatest resident memory of a new Python process and its workers together, read ten times a second."""
    command, peak = [sys.executable, *map(str, arguments)], 0
    study = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while study.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(each.memory_info().rss for each in (study, *study.children(recursive=True))))
        time.sleep(0.1)
    if status := study.wait():
        raise subprocess.CalledProcessError(status, command)
    return peak / 1e6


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
            _peak_mb([*command, "--weather", weather, "--samples", samples])
            for weather, samples in ((daggett(), 10_000), (week, 100_000), (week, 1_000_000))
        )
    yield Target("memory at 10,000 samples, MB", small, at_most=1000)
    yield Target("memory at 100,000 samples over that at 10,000", large / small, at_most=1.15)
    yield Target("memory at a million samples, MB", huge, at_most=1000)
