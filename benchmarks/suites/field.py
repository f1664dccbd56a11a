"""Field optics beside SolarPILOT, and how their cost grows with the field."""

import time
from collections.abc import Iterator

import yieldengine as ye
from benchmarks import solarpilot
from benchmarks.sam_models import daggett
from benchmarks.timing import Target, best, faster
from benchmarks.workloads import field_from_nothing


def measure() -> Iterator[Target]:
    sam, began = solarpilot.default_inputs(), time.perf_counter()
    theirs = solarpilot.solarpilot(sam, daggett(), rows=1)
    theirs_s = time.perf_counter() - began
    yield faster(
        "the same maps, times as fast as SolarPILOT",
        theirs_s,
        best(lambda: solarpilot.ours(sam, theirs), 3),
        10,
    )
    tower = ye.load_case("tower150")
    small, large = (best(field_from_nothing(tower, count), 2) for count in (2000, 20_000))
    yield Target(
        "ten times the heliostats, times the time", large / small, at_most=15, detail=f"{large:.2f} s"
    )
