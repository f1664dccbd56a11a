"""One side of a comparison: the figures of a run or a guarantee, and all that it takes to run it again."""

import os
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from yieldengine._moved import moved_from
from yieldengine._version import __version__
from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.plant.loop import PlantState, initial_plant_state
from yieldengine.prices import Prices
from yieldengine.results import Result
from yieldengine.results.notes import as_background
from yieldengine.results.study import Study
from yieldengine.results.study_file import read_result
from yieldengine.simulation.run import starting_state
from yieldengine.simulation.single_run import simulate
from yieldengine.studies.guarantee.study import guarantee
from yieldengine.support.counts import MOST_RUNS
from yieldengine.support.progress import Progress
from yieldengine.weather import Weather

Source = Result | Study | str | os.PathLike[str]
BASELINE = "baseline"


@dataclass(frozen=True, eq=False)
class SideInputs:
    """All that is needed to run one side again.

    `state` is None where the case says how the plant starts. Only a guarantee has `sampling`.
    """

    case: Case
    weathers: tuple[Weather, ...]
    prices: Prices | None
    state: PlantState | None = None
    sampling: dict[str, Any] | None = None

    def run(self, workers: int | None = None, progress: Progress | None = None) -> Result | Study:
        if self.sampling is None:
            return simulate(self.case, self.weathers[0], self.prices, state=self.state, progress=progress)
        how: dict[str, Any] = {"workers": workers, "max_runs": MOST_RUNS, "progress": progress}
        return guarantee(self.case, self.weathers, self.prices, **self.sampling, **how)


@dataclass(frozen=True, eq=False)
class Side:
    """One side's inputs and figures.

    `losses` is indexed by name and `months` by month. A guarantee from an early release may lack either.
    """

    inputs: SideInputs
    summary: dict[str, Any]
    losses: pd.DataFrame | None
    months: pd.DataFrame | None
    engine: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()

    @property
    def kind(self) -> str:
        return "run" if self.inputs.sampling is None else "guarantee"


def result_from(source: Source, argument: str) -> Result | Study:
    """The result itself, or the one in the file at that path. `argument` is its name in an error."""
    if isinstance(source, str | os.PathLike):
        return read_result(source)
    if not isinstance(source, Result | Study):
        raise InputError(
            f"{argument} must be a result, a study or the path of a result file, not {type(source).__name__}; "
            "simulate, guarantee and open_result give them."
        )
    return source


def label_of(source: Source, otherwise: str) -> str:
    """What to call a result in messages: its path, or `otherwise` if it is not a file."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else otherwise


def compared_kind(result: Result | Study) -> str:
    """ "run", or the study's kind. A baseline counts as the kind that it was made from."""
    if isinstance(result, Result):
        return "run"
    return str(result.settings["of"]) if result.kind == BASELINE else result.kind


def _side_of_run(run: Result) -> Side:
    defaults = [starting_state(run.case, run.weather)]
    if run.engine_version != __version__:  # releases up to 0.3.0 started every run from the case's own state
        defaults.append(initial_plant_state(run.case, None))
    state = None if run.initial_state in defaults else run.initial_state
    inputs = SideInputs(run.case, (run.weather,), run.prices, state)
    return Side(
        inputs, run.summary, run.losses, run.monthly, run.engine_version, tuple(as_background(run.notes))
    )


def side_of(result: Result | Study, label: str) -> Side:
    """A run, a guarantee or a baseline of either as one side of a comparison. Any other study is refused."""
    if isinstance(result, Result):
        return _side_of_run(result)
    if result.kind not in ("guarantee", BASELINE) or result.case is None:
        mend = "Use a file from `yieldengine run --out` or `yieldengine guarantee --out`"
        if result.kind != "comparison":
            mend += "; `yieldengine verify` runs this study again as it is stored"
        raise InputError(
            f"{label}: holds a study of the kind {result.kind}, which is not the yield of one case. {mend}."
        )
    tables, settings = result.tables, result.settings
    inputs = SideInputs(result.case, result.weathers, result.prices)
    if result.kind == BASELINE:
        state = settings["state"] and PlantState.from_dict(settings["state"])
        inputs = replace(inputs, state=state, sampling=settings["sampling"])
        losses, months = tables.get("losses"), tables.get("months")
    else:
        inputs = replace(inputs, sampling=settings)
        losses = tables["losses"].set_index("name") if "losses" in tables else None
        months = tables["by_month"].set_index("month") if "by_month" in tables else None
    return Side(inputs, result.summary, losses, months, result.engine_version, result.notes, result.warnings)


__getattr__ = moved_from(__name__)
