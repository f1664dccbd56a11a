"""A sweep: the spread of one output, and which inputs move it."""

import numpy as np
import pandas as pd

from yieldengine.report import plots, style, words
from yieldengine.report.blocks import MOST_COLUMNS, Block, Body, Chapter, Chart, Headline, Table, table_of
from yieldengine.report.words import exact, fixed, rounded
from yieldengine.results.study import Study
from yieldengine.studies.sweep.two_keys import over_two_keys

_METHODS = {
    "grid": "A full grid",
    "oat": "One input at a time",
    "lhs": "A Latin hypercube sample",
    "sobol": "A Sobol sample",
    "indices": "A sample for Sobol indices",
}
_BESIDE = ("net_mwh", "gross_mwh", "revenue", "turbine_starts")
_MOST_POINTS, _MOST_PANELS = 3000, 12


def _tornado(table: pd.DataFrame, output: str) -> list[Block]:
    figure = style.new_figure(0.9 + 0.34 * len(table))
    axes = figure.subplots()
    plots.tornado(axes, table)
    axes.set_xlabel(output)
    axes.locator_params(axis="x", nbins=6)
    figure.legend(loc="outside upper right", ncols=2)
    rows = [
        [row.key, exact(row.low_input), exact(row.high_input), rounded(row.low), rounded(row.high)]
        for row in table.itertuples()
    ]
    base = rounded(table["base"].iloc[0])
    head = ["Input", "Value for lowest", "Value for highest", "Lowest output", "Highest output"]
    return [
        Chart(
            figure,
            f"Each input moved alone, with its value at each bar. The line is the base case, at {base}.",
        ),
        Table(head, rows, text_columns=3),
    ]


def _indices(table: pd.DataFrame) -> list[Block]:
    table, orders = table.sort_values("total_order", ascending=False), ("first_order", "total_order")
    figure = style.new_figure(0.9 + 0.34 * len(table))
    axes = figure.subplots()
    for order, shift, colour in zip(orders, (-0.19, 0.19), (style.SKY, style.BLUE), strict=True):
        places = np.arange(len(table)) + shift
        axes.barh(places, table[order], 0.38, color=colour, label=words.label(order))
        axes.hlines(places, table[f"{order}_low"], table[f"{order}_high"], color=style.AMBER)
    plots.row_labels(axes, list(table["key"]))
    axes.set_xlabel("Share of the output's variance")
    figure.legend(loc="outside upper right", ncols=2)
    rows = []
    for row in table.to_dict("records"):
        cells = [[fixed(row[order + end], 3) for end in ("", "_low", "_high")] for order in orders]
        rows.append([row["key"], *(text for at, low, high in cells for text in (at, f"{low} to {high}"))])
    return [
        Chart(
            figure,
            "First order is an input's effect alone, and total order adds interactions. Lines are 95 % intervals.",
        ),
        Table(["Input", "First order", "95 % interval", "Total order", "95 % interval"], rows),
    ]


def _response(runs: pd.DataFrame, keys: list[str], output: str) -> Chart:
    shown = runs.sample(_MOST_POINTS, random_state=0) if len(runs) > _MOST_POINTS else runs
    caption = "The output against each input, a dot for each run."
    caption += f" A random {len(shown):,} of the {len(runs):,} are drawn." if len(shown) < len(runs) else ""
    caption += f" The first {_MOST_PANELS} inputs are shown." if len(keys) > _MOST_PANELS else ""
    keys = keys[:_MOST_PANELS]
    columns = 2 if len(keys) == 4 else min(len(keys), 3)
    rows, many = -(-len(keys) // columns), len(shown) > 200
    figure = style.new_figure(0.3 + 1.9 * rows)
    for number, key in enumerate(keys):
        axes = figure.add_subplot(rows, columns, number + 1)
        x = shown[key]
        if x.dtype.kind in "fiu":
            style.group_thousands(axes.xaxis)
            axes.locator_params(axis="x", nbins=4)
        else:
            x, names = pd.factorize(x.astype(str))
            plots.category_ticks(axes, [words.shortened(name, 18) for name in names])
            axes.set_xlim(-0.5, len(names) - 0.5)
            axes.tick_params(axis="x", labelrotation=90 if len(names) * columns > 6 else 0)
        axes.scatter(x, shown[output], 5 if many else 16, alpha=0.4 if many else 1, lw=0, rasterized=many)
        axes.set(xlabel=words.shortened(key, 36), ylabel="" if number % columns else words.label(output))
        axes.tick_params(labelleft=not number % columns)
        axes.grid(True)
        style.group_thousands(axes.yaxis)
    return Chart(figure, caption)


def _spread(values: pd.Series, output: str) -> Chart:
    figure = style.new_figure(2.4)
    axes = figure.subplots()
    plots.exceedance_curve(axes, values, output, style.BLUE)
    axes.set(xlabel=output, ylabel="Runs above, %")
    return Chart(figure, "The share of the runs that exceed each value.")


def body(study: Study) -> Body:
    summary, runs, output = study.summary, study["runs"], study.summary["output"]
    keys, name = [key for key in study.settings["keys"] if key in runs], words.label(output)
    failed = runs["error"].fillna("") != ""
    beside = [key for key in dict.fromkeys((output, *_BESIDE)) if key in runs and key not in keys]
    good = runs.loc[~failed, [*keys, *beside]]
    values = good[output].dropna() if output in good else pd.Series()
    sections = []
    if len(study.tables.get("tornado", ())) and study["tornado"]["base"].notna().all():
        sections.append(Chapter("Tornado", _tornado(study["tornado"], name)))
    elif len(study.tables.get("tornado", ())):
        table = table_of(study["tornado"], "The base case failed, so there is no line to draw bars from.")
        sections.append(Chapter("Tornado", [table]))
    if len(study.tables.get("indices", ())):
        sections.append(Chapter("Sobol indices", _indices(study["indices"])))
    if len(values) and keys and summary["method"] != "oat":
        spread = [_spread(values, name)] if summary["method"] != "grid" else []
        both = over_two_keys(runs, keys, output, summary["method"] == "grid")
        charts = [both] if both else []
        charts += [] if both and summary["method"] == "grid" else [_response(good, keys, output)]
        sections.append(Chapter("Response", [*charts, *spread]))
    if len(good):
        order = [*keys, *beside] if len(keys) < MOST_COLUMNS else [*beside[:1], *keys]
        sections.append(Chapter("Runs", [table_of(good[order], most_rows=30)]))
    warnings = []
    if failed.any():
        table = table_of(runs.loc[failed, ["error", *keys]], most_rows=20)
        sections.append(Chapter("Failed runs", [table]))
        warnings.append(f"{failed.sum():,} of {len(runs):,} runs failed, and are left out of every figure.")
    spans = sorted({round(weather.days, 2) for weather in study.weathers if not weather.whole_year})
    if spans:
        covered = " or ".join(words.counted(days, "day") for days in spans)
        warnings.append(f"The weather covers {covered}, so totals over it are not annual figures.")
    headlines = [Headline("Runs", fixed(summary["runs"]), f"{summary['failed']:,} failed")]
    headlines += [
        Headline(key.capitalize(), rounded(summary.get(key)) or "–", name)
        for key in ("minimum", "mean", "maximum")
    ]
    method = _METHODS.get(summary["method"], summary["method"])
    lead = f"{method}, over {', '.join(keys)}. Stage: {summary['stage']}. Output: {output}."
    return Body(
        "Sensitivity sweep", lead, headlines, sections, warnings, "The sections below show the base case."
    )
