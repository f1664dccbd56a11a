"""The search for the best field and storage."""

import numpy as np
import pandas as pd

from yieldengine.report import style, words
from yieldengine.report.blocks import Block, Body, Chapter, Chart, Headline, Pairs, pairs_of, table_of
from yieldengine.report.words import fixed
from yieldengine.results.study import Study
from yieldengine.studies.sizing.search import document as search

_AXES = {"field_factor": "Field, as a multiple of the case's", "capacity_mwh": "Storage, MWh"}


def _surface(surface: pd.DataFrame, currency: str) -> Chart:
    figure = style.new_figure(3.6)
    axes = figure.subplots()
    profit, label = surface["profit"] / 1e6, f"Profit, million {currency} a year"
    varied = [name for name in _AXES if surface[name].nunique() > 1] or ["field_factor"]
    x, y = surface[varied[0]], surface[varied[1]] if len(varied) == 2 else profit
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
    return Chart(figure, "Yearly profit by size. Each dot is a simulated size, and the star is the best.")


def body(study: Study) -> Body:
    if "vary" in study.settings:
        return search.body(study)
    summary, surface, currency = study.summary, study["surface"], study.summary["currency"]
    headlines = [
        Headline("Field", f"{summary['field_factor']:.2f} ×", "the case's"),
        Headline("Storage", fixed(summary["capacity_mwh"]), "MWh"),
        Headline("Profit", fixed(summary["profit"]), f"{currency} a year"),
        Headline("Net electricity", fixed(summary["net_mwh"]), "MWh a year"),
        Headline("Levelised cost", fixed(summary["lcoe"], 1), f"{currency}/MWh"),
    ]
    blocks: list[Block] = [_surface(surface, currency)] if len(surface) > 1 else []
    blocks.append(table_of(surface.nlargest(10, "profit"), "The most profitable of the simulated sizes."))
    return Body(
        "Field and storage sizing",
        f"The size of greatest yearly profit, by {summary['method'].replace('_', ' ')}, with "
        f"{words.counted(len(surface), 'size')} simulated in full. Profit is net of the yearly cost of the plant.",
        headlines,
        [Chapter("Profit by size", blocks), Chapter("The best size", [Pairs({"": pairs_of(summary)})])],
        [f"The best size has the {summary['on_bound']}."] if summary.get("on_bound") else [],
        "The sections below show the plant at its best size; the assumptions give the case before it was resized.",
    )
