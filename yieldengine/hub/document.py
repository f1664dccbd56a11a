"""The document on an energy hub: what it cost, and each carrier's flows and stores."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from yieldengine.hub.flows import of_carrier
from yieldengine.reading.units import rate_of
from yieldengine.report.blocks import (
    Chapter,
    Chart,
    Headline,
    ReportOnly,
    ResultDocument,
    Table,
    TerminalOnly,
    table_of,
)
from yieldengine.report.words import counted, fixed, percent, plain
from yieldengine.results.document.study import study_document

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from yieldengine.results.study import Study

_PANEL_HEIGHT_IN = 1.7
_PANELS_PER_CHART = 3
_MOST_DAYS_BY_STEP = 14  # a longer period is drawn as daily means


def money_text(amount: float) -> str:
    """An amount of money to two decimals, or to four digits where those would hide it."""
    return plain(amount) if 0 < abs(amount) < 0.1 else fixed(amount, 2)


def _flowing(study: Study, carrier: str) -> pd.DataFrame:
    """A carrier's flows, without those too small to be seen beside its largest."""
    flows = of_carrier(study["flows"], carrier)
    peaks = flows.abs().max()
    return flows.loc[:, peaks > 1e-6 * peaks.max()]


def _carriers_to_draw(study: Study) -> list[str]:
    """The carriers that flow, except those with no demand that only pass from one part to one other."""
    hub = study.settings["hub"]
    demanded = {demand["carrier"] for demand in hub["demands"].values()}
    counts = {name: _flowing(study, name).shape[1] for name in hub["carriers"]}
    busy = [name for name, count in counts.items() if count > (0 if name in demanded else 2)]
    return busy or list(counts)[:1]


def _draw_carrier(axes: Axes, study: Study, carrier: str) -> None:
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    from yieldengine.report import plots, style

    hub = study.settings["hub"]
    flows = _flowing(study, carrier)
    days = study.summary["days"]
    unit = hub["carriers"][carrier]["unit"]
    levels = study["states"][[name for name, store in hub["stores"].items() if store["carrier"] == carrier]]
    if days > _MOST_DAYS_BY_STEP:
        flows, levels = flows.resample("D").mean(), levels.resample("D").mean()
    midnight = flows.index[0].normalize()
    edges = np.array((flows.index - midnight) / pd.Timedelta(days=1))
    edges = np.append(edges, edges[-1] + 1 if days > _MOST_DAYS_BY_STEP else edges[0] + days)
    if days <= 2:
        edges = edges * 24  # in hours
    colours = (*style.COLOURS, *map(to_hex, colormaps["Set3"](range(12))))
    plots.stacked_areas(axes, edges, dict(flows.items()), colours)
    axes.set(title=carrier, ylabel=rate_of(unit), xlim=edges[[0, -1]])
    if days > 2:
        plots.date_ticks(axes, pd.date_range(midnight, flows.index[-1]), with_year=False)
    else:
        axes.set_xticks(np.arange(edges[0], edges[-1] + 0.01, 3))
    handles = axes.get_legend_handles_labels()[0]
    if levels.shape[1]:
        right = axes.twinx()
        handles += right.plot(
            edges[1:], levels.sum(axis=1), "--", color=style.INK, linewidth=1, label="stored"
        )
        right.set(ylabel=unit, ylim=(0, None))
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.1, 1.05), fontsize=7)


def hub_figure(study: Study, carriers: list[str] | None = None) -> Figure:
    """A panel for each carrier, with its flows and the level of its stores."""
    from yieldengine.report import style

    carriers = carriers or _carriers_to_draw(study)
    figure = style.new_figure(_PANEL_HEIGHT_IN * len(carriers))
    for axes, carrier in zip(figure.subplots(len(carriers), squeeze=False)[:, 0], carriers, strict=True):
        _draw_carrier(axes, study, carrier)
    return figure


def _flow_charts(study: Study) -> list[Chart]:
    caption = "Flows into each carrier are drawn upwards, and flows out of it downwards."
    if study.summary["days"] > _MOST_DAYS_BY_STEP:
        caption += " They are daily means."
    carriers = _carriers_to_draw(study)
    return [
        Chart(partial(hub_figure, study, carriers[first : first + _PANELS_PER_CHART]), caption)
        for first in range(0, len(carriers), _PANELS_PER_CHART)
    ]


def _store_levels(levels: pd.DataFrame) -> Table:
    table = pd.DataFrame({"lowest": levels.min(), "highest": levels.max(), "last": levels.iloc[-1]})
    return table_of(table.rename_axis("store"))


def _solver_headline(summary: Mapping[str, Any]) -> Headline:
    """The solver's status with what it covers, and the gap. Files of earlier releases hold only the windows' gap."""
    status, gap = summary["status"].replace("_", " "), summary["worst_gap"]
    if summary.get("status_covers", "window" if summary["windows"] > 1 else "period") == "period":
        return Headline("Solver", status, f"over the whole period, gap {_gap_text(gap)}")
    whole = _gap_text(gap if "status_covers" in summary else math.nan)
    return Headline("Solver", status, f"window by window, gap over the whole period {whole}")


def _gap_text(gap: float) -> str:
    """A gap in per cent, rounded up so that only a gap of none shows as 0."""
    return percent(math.ceil(gap * 1e4) / 1e4, 2) if math.isfinite(gap) else "not known"


def document(study: Study) -> ResultDocument:
    summary = study.summary
    met = summary["demand_met"]
    headlines = [
        Headline("Cost", money_text(summary["cost"]), summary["currency"]),
        Headline("Demands", "Met" if met else "Not met", "", "good" if met else "bad"),
        _solver_headline(summary),
    ]
    chapters = [] if met else [Chapter("Shortfalls", [table_of(study["shortfalls"])])]
    chapters += [
        Chapter("Cost by resource", [table_of(study["costs"])]),
        Chapter("Flows and stores", [ReportOnly(lambda: _flow_charts(study))]),
    ]
    if stores := list(study.settings["hub"]["stores"]):
        chapters.append(Chapter("Store levels", [TerminalOnly([_store_levels(study["states"][stores])])]))
    period = f"{counted(summary['days'], 'day')} from {summary['start'][:10]}"
    lead = f"Operation for {period}, in {counted(summary['windows'], 'window')}."
    return study_document(study, ResultDocument("Energy hub", lead, headlines, chapters))
