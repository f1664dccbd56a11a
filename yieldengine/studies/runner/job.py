"""One point of a study, wherever it runs."""

import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from yieldengine.case import Case
from yieldengine.errors import InputError, YieldEngineError
from yieldengine.plant.build import power_block
from yieldengine.plant.receiver_point import solve_receiver
from yieldengine.plant.stages import build_timeline, collect
from yieldengine.prices import Prices
from yieldengine.results import ledger
from yieldengine.simulation.finished_run import Run
from yieldengine.simulation.run import run_stages
from yieldengine.strategies.table import strategy_of
from yieldengine.weather import Weather

Point = Mapping[str, Any]  # case keys, and "weather" for a place in the job's weathers
Row = dict[str, Any]
STAGES = ("plant", "collector", "receiver")
RECEIVER_KEYS = ("incident_mw", "temp_air_c", "wind_m_s", "flow_kg_s")


def _or_error_row(work: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return work(*arguments)
    except YieldEngineError as error:
        return {"error": str(error)}


def without_errors(rows: list[Row]) -> list[Row]:
    """The rows, for a study that needs every one of them. The first that failed is raised."""
    if failed := [row["error"] for row in rows if "error" in row]:
        raise InputError(failed[0])
    return rows


@dataclass(frozen=True, eq=False)
class Job:
    """What all points of a study share. `stage` says how far each is run: the plant, the collector or the receiver."""

    case: Case
    weathers: tuple[Weather, ...]
    prices: Prices | None = None
    stage: str = "plant"

    def __post_init__(self) -> None:
        if self.stage not in STAGES:
            raise InputError(f"The stage is {self.stage!r}; choose one of {', '.join(STAGES)}.")
        if not all(isinstance(weather, Weather) for weather in self.weathers) or (
            self.stage != "receiver" and not self.weathers
        ):
            raise InputError("A study needs weather from read_weather; pass it.")

    def _case_at(self, point: Point) -> Case:
        others = RECEIVER_KEYS if self.stage == "receiver" else ("weather",)
        case = self.case.with_values({key: value for key, value in point.items() if key not in others})
        if self.stage == "plant":
            power_block(case)
        return case

    def is_compiled(self, point: Point) -> bool:
        """Whether points with these keys spend most of their time in kernels."""
        return self.stage == "plant" and not strategy_of(self.case).slow and "operation.strategy" not in point

    def _row(self, run: Run) -> Row:
        return run.summary

    def run(self, point: Point) -> Row:
        """One point's row. It raises the error of a point that cannot be run."""
        return self._run_case(self._case_at(point), point)

    def _run_case(self, case: Case, point: Point) -> Row:
        if self.stage == "receiver":
            return solve_receiver(case, **{key: point[key] for key in RECEIVER_KEYS if key in point}).summary
        weather = self.weathers[point.get("weather", 0)]
        if self.stage == "plant":
            return self._row(run_stages(case, weather, self.prices))
        timeline = build_timeline(case, weather)
        collected = collect(case, timeline)
        figures = ledger.energies(ledger.energy_totals(*collected.books))
        return {
            "weather": weather.source,
            "collected_mwh": float(collected.offer.heat_mw @ timeline.hours),
            **figures,
        }

    def rows(self, points: Sequence[Point]) -> list[Row]:
        """A row for each point. One that cannot be run gives its error, and the rest go on.

        All the cases are built first. That is quicker than building each between two runs of the kernels.
        """
        cases = [_or_error_row(self._case_at, point) for point in points]
        return [
            _or_error_row(self._run_case, case, point) if isinstance(case, Case) else case
            for case, point in zip(cases, points, strict=True)
        ]


_last: tuple[bytes, Job] | None = None


def run_packed(packed: bytes, points: Sequence[Point]) -> list[Row]:
    """Run points in a worker process. The worker keeps the last job that it unpickled, with its cached stages."""
    global _last
    last = _last
    if last is None or last[0] != packed:
        last = _last = packed, pickle.loads(packed)
    return last[1].rows(points)
