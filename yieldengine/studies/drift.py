"""How far a result stored by another version differs when this version runs it again."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pandas as pd

from yieldengine._version import __version__
from yieldengine.errors import YieldEngineError
from yieldengine.report.words import plain
from yieldengine.results import Result
from yieldengine.results.study import Study
from yieldengine.simulation.single_run import simulate
from yieldengine.studies.differences import figure_moves, with_moves
from yieldengine.support.progress import Progress

_RUN_FIGURES = ("net_mwh", "gross_mwh", "revenue")
_STUDY_FIGURES = {
    "acceptance": ("expected_mwh", "ratio"),
    "baseline": (*_RUN_FIGURES, "p50_mwh", "p90_mwh"),
    "calibration": ("rmse", "held_out_sd"),
    "field": ("efficiency", "peak_flux_kw_m2"),
    "guarantee": ("p50_mwh", "p90_mwh"),
    "hub": ("cost",),
    "sizing": ("profit",),
}

Figures = dict[str, dict[str, float | None]]


@dataclass(frozen=True)
class Drift:
    """For each leading figure: what is `stored`, what comes out `now`, and the `change` as a fraction."""

    stored_engine: str
    engine: str
    figures: Figures

    def __str__(self) -> str:
        versions = f"The file was stored by yieldengine {self.stored_engine}, and this is {self.engine}."
        if not self.figures:
            return f"{versions} It holds no run that shows how far they differ; `yieldengine verify` reruns it all."
        moves = (
            f"{name} goes from {plain(figure['stored'])} to {plain(figure['now'])}"
            + ("" if figure["change"] is None else f" ({100 * figure['change']:+z.3f} %)")
            for name, figure in self.figures.items()
        )
        return f"{versions} Run again, {'; '.join(moves)}."


def drift_figures(stored: Mapping[str, Any], fresh: Mapping[str, Any], names: Iterable[str]) -> Figures:
    """Those of the named figures that both summaries have, in the form that a `Drift` holds them."""
    moves = figure_moves(stored, fresh, names).dropna(subset="move")
    return {
        name: {
            "stored": row["before"],
            "now": row["after"],
            "change": row["change"] if row["before"] else None,
        }
        for name, row in moves.to_dict("index").items()
    }


def _worst_of_sweep(stored: Study, found: Study) -> Figures:
    """The run that moved most, by the first leading figure that the sweep has."""
    then, now = stored["runs"], found["runs"]
    for key in (
        *_RUN_FIGURES,
        *(name for name in then if name.endswith(("_mwh", "_mw")) and "." not in name),
    ):
        if key not in then or key not in now:
            continue
        runs = with_moves(pd.DataFrame({"before": then[key], "after": now[key]}))
        moved_from_zero = (runs["before"] == 0) & (runs["move"].abs() > 0)
        changes = runs["change"].abs().where(runs["before"] != 0).mask(moved_from_zero, math.inf).dropna()
        if len(changes):
            row, name = changes.idxmax(), f"{key} of the run that moved most"
            return drift_figures({name: then[key][row]}, {name: now[key][row]}, (name,))
    return {}


def run_of(stored: Result | Study) -> Result | None:
    return stored if isinstance(stored, Result) else stored.run


def run_again(run: Result, progress: Progress | None = None) -> Result:
    return simulate(run.case, run.weather, run.prices, state=run.initial_state, progress=progress)


@contextmanager
def errors_naming_versions(stored: Result | Study) -> Iterator[None]:
    """If another version's file cannot be run at all, the error names both versions."""
    try:
        yield
    except YieldEngineError as error:
        if stored.engine_version == __version__:
            raise
        raise type(error)(
            f"The file was stored by yieldengine {stored.engine_version}, and {__version__} cannot run it: {error}"
        ) from None


def drift_of(stored: Result | Study, run: Result | None = None, study: Study | None = None) -> Drift | None:
    """None for this version's own results. `run` and `study` are fresh ones, where the caller has them."""
    if stored.engine_version == __version__:
        return None
    figures: Figures = {}
    if (stored_run := run_of(stored)) is not None:
        with errors_naming_versions(stored):
            figures |= drift_figures(stored_run.summary, (run or run_again(stored_run)).summary, _RUN_FIGURES)
    if study is not None and isinstance(stored, Study):
        figures |= drift_figures(stored.summary, study.summary, _STUDY_FIGURES.get(stored.kind, ()))
        figures |= _worst_of_sweep(stored, study) if stored.kind == "sweep" else {}
    return Drift(stored.engine_version, __version__, figures)
