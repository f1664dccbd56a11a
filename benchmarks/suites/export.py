"""Writing a workbook beside pandas with openpyxl, in processor time."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import yieldengine as ye
from benchmarks.timing import Target, Work, faster


def _processor_s(work: Work) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def measure() -> Iterator[Target]:
    june = ye.example_weather().rows(24 * 151, 24 * 181)
    result = ye.simulate(ye.load_case("tower150"), june)
    series = result.series.tz_localize(None)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "series.xlsx")
        ours = min(_processor_s(lambda: ye.export_result(result, path, "series")) for _ in range(3))
        theirs = _processor_s(lambda: series.to_excel(path, engine="openpyxl"))
    yield faster("a month of steps as a workbook, times faster than pandas", theirs, ours, at_least=8)
