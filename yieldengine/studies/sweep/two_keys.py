"""A chart of a sweep's output over two inputs: a line for each value of one, or a map of both."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from yieldengine.report import words
from yieldengine.report.blocks import (
    Chart,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure


_MOST_LINES = 6
_MOST_LABELLED_CELLS = 80
_MOST_DOTS = 3000


def _all_numbers(values: pd.Series) -> bool:
    return values.dtype.kind in "fiu" and bool(values.notna().all())


def _value_label(value: object) -> str:
    return words.shortened(f"{value:z,.6g}" if isinstance(value, float) else words.exact(value), 28)


def _colour_bar(axes: Axes, drawn: ScalarMappable, label: str) -> None:
    from yieldengine.report import style

    bar = axes.figure.colorbar(drawn, ax=axes, label=label, pad=0.015)
    bar.outline.set_visible(False)
    style.group_thousands(bar.ax.yaxis)


def _draw_lines(grid: pd.DataFrame, label: str, axes: Axes) -> None:
    from yieldengine.report import style

    for value, outputs in grid.iterrows():
        axes.plot(
            grid.columns, outputs, "o-", markersize=3 if len(outputs) <= 40 else 1, label=_value_label(value)
        )
    axes.figure.legend(loc="outside right upper", title=words.shortened(str(grid.index.name), 36))
    axes.set_ylabel(label)
    axes.grid(True)
    style.group_thousands(axes.xaxis)
    style.group_thousands(axes.yaxis)


def _draw_cells(grid: pd.DataFrame, label: str, axes: Axes) -> None:
    from yieldengine.report import style

    values = grid.to_numpy(float)
    colours = style.RAMP.with_extremes(bad="#c9cfd6")
    image = axes.imshow(values, origin="lower", aspect="auto", interpolation="nearest", cmap=colours)
    _colour_bar(axes, image, label)
    for axis, names in ((axes.xaxis, grid.columns), (axes.yaxis, grid.index)):
        places = range(0, len(names), -(-len(names) // 12))
        axis.set_ticks(places, [_value_label(names[at]) for at in places])
    if sum(len(text.get_text()) for text in axes.get_xticklabels()) > 80:
        axes.tick_params(axis="x", labelrotation=90)
    axes.set_ylabel(words.shortened(str(grid.index.name), 48))
    if values.size <= _MOST_LABELLED_CELLS and values.shape[1] <= 10:
        low, high = image.get_clim()
        dark = low + 0.62 * (high - low)
        for (row, column), value in np.ndenumerate(values):
            ink = "white" if value > dark else style.INK
            axes.text(column, row, words.rounded(value) or "–", ha="center", va="center", size=7, color=ink)


def _draw_dots(shown: pd.DataFrame, x: str, y: str, output: str, axes: Axes) -> None:
    from yieldengine.report import style

    many = len(shown) > 200
    dots = axes.scatter(
        shown[x],
        shown[y],
        14 if many else 40,
        shown[output],
        cmap=style.RAMP,
        ec=style.GREY,
        lw=0.3,
        rasterized=many,
    )
    _colour_bar(axes, dots, words.label(output))
    axes.set_ylabel(words.shortened(y, 48))
    style.group_thousands(axes.xaxis)
    style.group_thousands(axes.yaxis)


def _grid(runs: pd.DataFrame, x: str, y: str, output: str) -> pd.DataFrame:
    """The output with `x` across and `y` up. Numbers are sorted, and other values keep the order they were given in."""
    (across, columns), (up, rows) = (
        pd.factorize(runs[key], sort=_all_numbers(runs[key]), use_na_sentinel=False) for key in (x, y)
    )
    values = np.full((len(rows), len(columns)), np.nan)
    values[up, across] = runs[output]
    index, heads = (
        pd.Index(["none" if pd.isna(value) else value for value in side], name=key)
        for side, key in ((rows, y), (columns, x))
    )
    return pd.DataFrame(values, index, heads)


def _figure(draw: Callable[[Axes], None], x: str) -> Figure:
    from yieldengine.report import style

    figure = style.new_figure(3.4)
    axes = figure.subplots()
    draw(axes)
    axes.set_xlabel(words.shortened(x, 60))
    return figure


def _sample_chart(runs: pd.DataFrame, x: str, y: str, output: str) -> Chart:
    shown = good = runs.dropna(subset=output)
    caption = "A dot for each run, coloured by its output."
    if len(good) > _MOST_DOTS:
        shown = good.sample(_MOST_DOTS, random_state=0)
        caption += f" A random {len(shown):,} of the {len(good):,} are drawn."
    return Chart(lambda: _figure(partial(_draw_dots, shown, x, y, output), x), caption)


def _grid_chart(runs: pd.DataFrame, x: str, y: str, output: str) -> Chart:
    grid = _grid(runs, x, y, output)
    if _all_numbers(runs[x]) and len(grid) <= _MOST_LINES:
        draw = _draw_lines
        caption = f"A line for each value of {y}, and a dot for each run."
        on_failures = " A run that failed leaves a gap."
    else:
        draw = _draw_cells
        caption = "A cell for each run. The cells are of one size, however the values are spaced."
        on_failures = " Runs that failed are grey."
    if grid.isna().any(axis=None):
        caption += on_failures
    return Chart(lambda: _figure(partial(draw, grid, words.label(output)), x), caption)


def over_two_keys(runs: pd.DataFrame, keys: list[str], output: str, full_grid: bool) -> Chart | None:
    """The chart, if exactly two keys vary and each run can have a place of its own in it; otherwise None."""
    varied = [key for key in keys if runs[key].nunique(dropna=False) > 1]
    if len(varied) != 2 or output in varied:
        return None
    x, y = sorted(varied, key=lambda key: (not _all_numbers(runs[key]), -runs[key].nunique()))
    if full_grid and runs.drop_duplicates([x, y, output]).duplicated([x, y]).any():
        return None  # as with two weather records of one name
    if not full_grid and not _all_numbers(runs[y]):
        return None
    return _grid_chart(runs, x, y, output) if full_grid else _sample_chart(runs, x, y, output)
