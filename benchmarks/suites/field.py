"""Field optics beside SolarPILOT, and how their cost grows with the field."""

import time
from collections.abc import Iterator

import yieldengine as ye
from benchmarks import solarpilot
from benchmarks.sam_models import daggett
from benchmarks.suites.tower import sam_year_s
from benchmarks.timing import Target, best, faster
from benchmarks.workloads import afresh


def _field_s(heliostats: int) -> float:
    """Layout, matrix and flux maps, with nothing remembered."""
    case = ye.load_case("tower150").with_values({"field.heliostats": heliostats})
    return best(afresh(lambda: ye.field_study(case)), 2)


def _designed_years_a_second(samples: int = 120) -> float:
    """On two cores. Every sample lays out and traces a field of its own."""
    sheet = {"collector": "tower", "gross_mw": 50, "storage_h": 10, "aperture_m2": 600_000, "cooling": "dry"}
    case, weather = ye.Case.from_dict({"design": sheet}), ye.read_weather(daggett())
    values = {"design.tower_height_m": [140.0, 200.0], "design.aperture_m2": [500_000.0, 700_000.0]}
    return samples / best(
        afresh(lambda: ye.sweep(case, weather, values, method="lhs", samples=samples, workers=2)),
        2,
    )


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
    sheet = {"collector": "tower", "gross_mw": 115, "storage_h": 10, "solar_multiple": 2.4, "cooling": "dry"}
    weather = ye.example_weather()
    first_s = best(afresh(lambda: ye.simulate(ye.Case.from_dict({"design": sheet}), weather)), 2)
    yield Target("a designed 115 MW tower's first year, in seconds", first_s, at_most=2)
    sam_s = sam_year_s()
    yield Target(
        "years in one SAM year: a designed tower's height and aperture",
        _designed_years_a_second() * sam_s,
        100,
        detail=f"SAM {sam_s:.2f} s",
    )
    small, large = _field_s(2000), _field_s(20_000)
    yield Target(
        "ten times the heliostats, times the time", large / small, at_most=15, detail=f"{large:.2f} s"
    )
