"""The document on a search for the most profitable size of field and storage."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from yieldengine.report import words
from yieldengine.report.blocks import (
    Chapter,
    Chart,
    Content,
    Headline,
    ReportOnly,
    ResultDocument,
    TerminalOnly,
    pairs_of,
    table_of,
)
from yieldengine.report.words import fixed
from yieldengine.results.document.study import study_document
from yieldengine.studies.sizing.search import document as search
from yieldengine.support.notes import Note

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from yieldengine.results.study import Study

_AXES = {"field_factor": "Field, as a multiple of the case's", "capacity_mwh": "Storage, MWh"}


def _profit_figure(surface: pd.DataFrame, currency: str) -> Figure:
    from yieldengine.report import style

    figure = style.new_figure(3.6)
    axes = figure.subplots()
    profit = surface["profit"] / 1e6
    label = f"Profit, million {currency} a year"
    varied = [name for name in _AXES if surface[name].nunique() > 1] or ["field_factor"]
    x = surface[varied[0]]
    y = surface[varied[1]] if len(varied) == 2 else profit
    if len(varied) == 2:
        filled = axes.tricontourf(x, y, profit, levels=14, cmap=style.RAMP)
        figure.colorbar(filled, ax=axes, label=label, pad=0.015).outline.set_visible(False)
        axes.plot(x, y, "o", color="white", markeredgecolor=style.INK, markersize=3, mew=0.4, clip_on=False)
    else:
        axes.plot(x, y, "o-", markersize=3)
    best = int(np.argmax(profit))
    axes.plot(x.iloc[best], y.iloc[best], "*", color="white", mec=style.INK, markersize=14, clip_on=False)
    axes.set(xlabel=_AXES[varied[0]], ylabel=_AXES[varied[1]] if len(varied) == 2 else label)
    style.group_thousands(axes.yaxis)
    return figure


def document(study: Study) -> ResultDocument:
    if "vary" in study.settings:
        return search.document(study)
    summary = study.summary
    surface = study["surface"]
    currency = summary["currency"]
    headlines = [
        Headline("Field", f"{summary['field_factor']:.2f} ×", "the case's"),
        Headline("Storage", fixed(summary["capacity_mwh"]), "MWh"),
        Headline("Profit", fixed(summary["profit"]), f"{currency} a year"),
        Headline("Net electricity", fixed(summary["net_mwh"]), "MWh a year"),
        Headline("Levelised cost", fixed(summary["lcoe"], 1), f"{currency}/MWh"),
    ]
    by_size: list[Content] = []
    if len(surface) > 1:
        caption = "Yearly profit by size. Each dot is a simulated size, and the star is the best."
        by_size.append(Chart(lambda: _profit_figure(surface, currency), caption))
    best = table_of(surface.nlargest(10, "profit"), "The most profitable of the simulated sizes.")
    every_size = surface.drop(columns=["capacity_mwh", "yearly_cost"]).rename_axis("row")  # notes name rows
    by_size += [ReportOnly(lambda: [best]), TerminalOnly([table_of(every_size, most_rows=100)])]
    warnings = []
    if summary.get("on_bound"):
        warnings.append(
            Note("best_size_on_bound", f"The best size has the {summary['on_bound']}.", "warning")
        )
    own = ResultDocument(
        title="Field and storage sizing",
        lead=f"The size of greatest yearly profit, by {summary['method'].replace('_', ' ')}, with "
        f"{words.counted(len(surface), 'size')} simulated in full. Profit is net of the yearly cost of the plant.",
        headlines=headlines,
        chapters=[Chapter("Profit by size", by_size), Chapter("The best size", [pairs_of(summary)])],
        warnings=warnings,
    )
    return study_document(
        study,
        own,
        "The sections below show the plant at its best size; the assumptions give the case before it was resized.",
    )
