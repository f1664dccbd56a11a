"""Sweeps and a guarantee on every core, beside SAM's tower year."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import yieldengine as ye
from benchmarks import sam_models
from benchmarks.sam_models import daggett
from benchmarks.suites.tower import default_export, sam_year_s
from benchmarks.timing import Target, best, seconds
from yieldengine._kernels.states import State
from yieldengine.plant.loop import run_loop
from yieldengine.simulation.run import run_stages

PLANT: dict[str, list[float]] = {
    "storage.capacity_mwh": [1500, 4000],
    "turbine.gross_mw": [100, 130],
    "field.cleanliness": [0.9, 1],
    "storage.tank_loss_mw": [0.5, 1.5],
    "simulation.dni_factor": [0.9, 1.05],
}
SERVICE = {
    "forced_outage_rate": 0.02,
    "soiling_per_day": 0.002,
    "degradation_per_year": 0.002,
    "ramp_up": [0.9],
}
GEOMETRY = {"receiver.diameter_m": [15.0, 19.0], "receiver.height_m": [18.0, 23.0]}


def _floor_s(case: ye.Case, weather: ye.Weather) -> tuple[float, float]:
    """A pass that only reads the lit steps; and the eventful steps, at the mean cost of a step with no shortcut."""
    run = run_stages(case, weather)
    _, _, timeline, _, plant, steps, state = run.inputs
    lit = np.array([timeline.dni, timeline.temp_air, timeline.wind_speed, *timeline.sun])[
        :, timeline.dni > 0
    ].copy()
    book, _ = run_loop(plant, state, timeline, steps, run.strategy_output.orders, by_step=True)
    eventful = (book["steam_moves"] != 0) | ~np.isin(
        book["steam_state"], [State.OFF, State.PARTIAL, State.NOMINAL]
    )
    every_s = best(
        lambda: run_loop(
            plant._replace(shortcuts=False), state, timeline, steps, run.strategy_output.orders, False
        )
    )
    return best(lit.sum, 40), every_s * float(eventful.mean())


def _of_plant(name: str, case: ye.Case, sam_s: float) -> Iterator[Target]:
    """Every plant is set beside SAM's tower year."""
    weather, optics = ye.read_weather(daggett()), f"{'field' if case.field else 'trough'}.cleanliness"
    varied = {key.replace("field.cleanliness", optics): values for key, values in PLANT.items()}

    def years_a_second(plant: ye.Case, values: dict[str, Any], samples: int, workers: int = 2) -> float:
        return samples / min(
            seconds(lambda: ye.sweep(plant, weather, values, method="lhs", samples=samples, workers=workers))
            for _ in range(2)
        )

    both, one = years_a_second(case, varied, 4000), years_a_second(case, varied, 1000, 1)
    yield Target(f"{name}: swept years in one SAM year", both * sam_s, 10_000, detail=f"SAM {sam_s:.2f} s")
    yield Target(f"{name}: two cores over one", both / one, 1.7)
    reading_s, events_s = _floor_s(case, weather)
    floor = f"{1e3 / one:.2f} ms; reading {reading_s * 1e3:.2f}, events {events_s * 1e3:.2f}"
    yield Target(f"{name}: a swept year over the floor", 1 / one / (reading_s + events_s), detail=floor)
    optimal = years_a_second(case.with_values({"operation.strategy": "optimal"}), varied, 150)
    yield Target(f"{name}: swept years of optimal dispatch in one SAM year", optimal * sam_s, 300)
    if case.field:
        yield Target(
            "tower: swept years of receiver geometry", years_a_second(case, GEOMETRY, 1000) * sam_s, 200
        )
    uncertainty = ye.load_case("tower150" if case.field else "andasol").uncertainty
    spent = seconds(
        lambda: ye.guarantee(case.with_values({"uncertainty": uncertainty, "service": SERVICE}), weather)
    )
    yield Target(f"{name}: a guarantee, in SAM years", spent / sam_s, at_most=1, detail=f"{spent:.1f} s")


def measure() -> Iterator[Target]:
    sam_s = sam_year_s()
    yield from _of_plant("tower", ye.from_sam(default_export()), sam_s)
    yield from _of_plant("trough", ye.from_sam(sam_models.trough(daggett())), sam_s)
