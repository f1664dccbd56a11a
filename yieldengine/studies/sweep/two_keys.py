"""An output over two inputs: a line for each value of one, or a map of both."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from yieldengine.report import style, words
from yieldengine.report.blocks import Chart

_MOST_LINES, _MOST_LABELLED_CELLS, _MOST_DOTS = 6, 80, 3000


def _is_scale(values: pd.Series) -> bool:
    return values.dtype.kind in "fiu" and bool(values.notna().all())


def _name(value: object) -> str:
    return words.shortened(f"{value:z,.6g}" if isinstance(value, float) else words.exact(value), 28)


def _colour_bar(axes: Axes, drawn: ScalarMappable, label: str) -> None:
    bar = axes.figure.colorbar(drawn, ax=axes, label=label, pad=0.015)
    bar.outline.set_visible(False)
    style.group_thousands(bar.ax.yaxis)


def _lines(axes: Axes, grid: pd.DataFrame, label: str) -> str:
    for value, outputs in grid.iterrows():
        axes.plot(grid.columns, outputs, "o-", markersize=3 if len(outputs) <= 40 else 1, label=_name(value))
    axes.figure.legend(loc="outside right upper", title=words.shortened(str(grid.index.name), 36))
    axes.set_ylabel(label)
    axes.grid(True)
    style.group_thousands(axes.xaxis)
    style.group_thousands(axes.yaxis)
    gaps = " A run that failed leaves a gap." * bool(grid.isna().any(axis=None))
    return f"A line for each value of {grid.index.name}, and a dot for each run.{gaps}"


def _cells(axes: Axes, grid: pd.DataFrame, label: str) -> str:
    values = grid.to_numpy(float)
    colours = style.RAMP.with_extremes(bad="#c9cfd6")
    image = axes.imshow(values, origin="lower", aspect="auto", interpolation="nearest", cmap=colours)
    _colour_bar(axes, image, label)
    for axis, names in ((axes.xaxis, grid.columns), (axes.yaxis, grid.index)):
        places = range(0, len(names), -(-len(names) // 12))
        axis.set_ticks(places, [_name(names[at]) for at in places])
    if sum(len(text.get_text()) for text in axes.get_xticklabels()) > 80:
        axes.tick_params(axis="x", labelrotation=90)
    axes.set_ylabel(words.shortened(str(grid.index.name), 48))
    if values.size <= _MOST_LABELLED_CELLS and values.shape[1] <= 10:
        low, high = image.get_clim()
        dark = low + 0.62 * (high - low)
        for (row, column), value in np.ndenumerate(values):
            ink = "white" if value > dark else style.INK
            axes.text(column, row, words.rounded(value) or "–", ha="center", va="center", size=7, color=ink)
    gaps = " Runs that failed are grey." * bool(np.isnan(values).any())
    return f"A cell for each run. The cells are of one size, however the values are spaced.{gaps}"


def _dots(axes: Axes, runs: pd.DataFrame, x: str, y: str, output: str) -> str:
    good = runs.dropna(subset=output)
    shown = good.sample(_MOST_DOTS, random_state=0) if len(good) > _MOST_DOTS else good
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
    cut = f" A random {len(shown):,} of the {len(good):,} are drawn." * (len(shown) < len(good))
    return f"A dot for each run, coloured by its output.{cut}"


def _grid(runs: pd.DataFrame, x: str, y: str, output: str) -> pd.DataFrame:
    """Numbers rise along each side, and other values stay in the order in which they were given."""
    (across, columns), (up, rows) = (
        pd.factorize(runs[key], sort=_is_scale(runs[key]), use_na_sentinel=False) for key in (x, y)
    )
    values = np.full((len(rows), len(columns)), np.nan)
    values[up, across] = runs[output]
    index, heads = (
        pd.Index(["none" if pd.isna(value) else value for value in side], name=key)
        for side, key in ((rows, y), (columns, x))
    )
    return pd.DataFrame(values, index, heads)


def over_two_keys(runs: pd.DataFrame, keys: list[str], output: str, full_grid: bool) -> Chart | None:
    """None unless just two of the keys vary, and one picture can show every run for what it is."""
    varied = [key for key in keys if runs[key].nunique(dropna=False) > 1]
    if len(varied) != 2 or output in varied:
        return None
    x, y = sorted(varied, key=lambda key: (not _is_scale(runs[key]), -runs[key].nunique()))
    if full_grid and runs.drop_duplicates([x, y, output]).duplicated([x, y]).any():
        return None  # as with two weather records of one name
    if not full_grid and not _is_scale(runs[y]):
        return None
    figure = style.new_figure(3.4)
    axes = figure.subplots()
    if not full_grid:
        caption = _dots(axes, runs, x, y, output)
    else:
        grid = _grid(runs, x, y, output)
        draw = _lines if _is_scale(runs[x]) and len(grid) <= _MOST_LINES else _cells
        caption = draw(axes, grid, words.label(output))
    axes.set_xlabel(words.shortened(x, 60))
    return Chart(figure, caption)
