"""Charts that know nothing of a plant. Each draws on the axes that it is given."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from numpy.typing import ArrayLike

from yieldengine.report import style
from yieldengine.report.words import shortened


def date_ticks(axes: Axes, days: pd.DatetimeIndex, with_year: bool = True) -> None:
    """Put dates on an x axis whose values count days from the first of `days`."""
    by_month = len(days) > 75
    places = np.flatnonzero(days.day == 1) if by_month else np.arange(len(days))
    places = places[:: -(-len(places) // 12)]
    labels = [days[at].strftime("%b") if by_month else f"{days[at].day} {days[at]:%b}" for at in places]
    if with_year:
        years = days.year[places]
        labels = [
            text if number and years[number] == years[number - 1] else f"{text}\n{years[number]}"
            for number, text in enumerate(labels)
        ]
    axes.set_xticks(places + (0 if by_month else 0.5), labels)


def day_by_hour(
    axes: Axes, grid: pd.DataFrame, label: str, with_year: bool = True, colours: Colormap = style.RAMP
) -> None:
    """Draw a grid from `days.by_day` as a map, with days across, hours up, and a colour bar."""
    values = grid.to_numpy().T
    low = min(float(np.nanmin(values)), 0.0)
    image = axes.imshow(
        values,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        extent=(0, len(grid), 0, 24),
        cmap=colours.with_extremes(bad="#c9cfd6"),
        vmin=low,
        vmax=max(float(np.nanmax(values)), low + 1),
    )
    axes.set_yticks(range(0, 25, 6))
    axes.set_ylabel(f"Hour, {grid.index.tz}")
    date_ticks(axes, grid.index, with_year)
    axes.figure.colorbar(image, ax=axes, label=label, pad=0.015, aspect=16).outline.set_visible(False)


def stacked_areas(
    axes: Axes, edges: ArrayLike, layers: Mapping[str, ArrayLike], colours: Sequence[str] = style.COLOURS
) -> None:
    """Stack the layers as steps between `edges`, with positive values above the axis and negative ones below."""
    above = below = np.zeros(np.size(edges) - 1)
    for number, (label, layer) in enumerate(layers.items()):
        values = np.nan_to_num(np.asarray(layer, dtype=float))
        colour = colours[number % len(colours)]
        top = above + np.maximum(values, 0)
        bottom = below + np.minimum(values, 0)
        axes.stairs(top, edges, baseline=above, fill=True, color=colour, linewidth=0, label=label)
        if (values < 0).any():
            axes.stairs(bottom, edges, baseline=below, fill=True, color=colour, linewidth=0)
        above, below = top, bottom


def stacked_bars(axes: Axes, table: pd.DataFrame, colours: Sequence[str] = style.COLOURS) -> None:
    """A bar for each row, with a part for each column."""
    base = np.zeros(len(table))
    for number, (label, values) in enumerate(table.items()):
        axes.bar(range(len(table)), values, bottom=base, color=colours[number % len(colours)], label=label)
        base = base + values.to_numpy()
    category_ticks(axes, list(table.index))


def category_ticks(axes: Axes, labels: Sequence[str], most: int = 12) -> None:
    """Label the bars at x = 0, 1, 2 and so on, with at most `most` labels."""
    places = range(0, len(labels), max(-(-len(labels) // most), 1))
    axes.set_xticks(places, [labels[at] for at in places])
    margin = max(6 - len(labels), 0) / 2 + 0.6
    axes.set_xlim(-margin, len(labels) - 1 + margin)
    axes.grid(axis="y")


def row_labels(axes: Axes, labels: Sequence[str]) -> None:
    """Label horizontal bars, with the first at the top."""
    axes.set_yticks(range(len(labels)), [shortened(str(label), 48) for label in labels])
    axes.set_ylim(max(len(labels), 1) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    style.group_thousands(axes.xaxis)


def waterfall(axes: Axes, labels: Sequence[str], kinds: Sequence[str], amounts: Sequence[float]) -> None:
    """Bars from zero for each `level`, and floating bars for each `loss` and `gain` that follows it."""
    at = 0.0
    axes.use_sticky_edges = False
    row_labels(axes, labels)
    for row, (kind, amount) in enumerate(zip(kinds, amounts, strict=True)):
        start = 0.0 if kind == "level" else at
        change = amount if kind in ("level", "gain") else -amount
        at = start + change
        colour = style.BLUE if kind == "level" else style.GREEN if change > 0 else style.AMBER
        axes.barh(row, change, left=start, height=0.72, color=colour, edgecolor=colour, linewidth=0.4)
        weight = "bold" if kind == "level" else "normal"
        size = f"{change:z,.1f}" if abs(change) >= 0.1 else f"{change:z.1g}"
        text = ("+" if kind != "level" and change > 0 else "") + size.replace("-", "−")
        axes.annotate(
            text, (max(start, at), row), (3, 0), textcoords="offset points", va="center", weight=weight
        )
        axes.get_yticklabels()[row].set_fontweight(weight)
    low = min(axes.dataLim.x0, 0.0)
    high = max(axes.dataLim.x1, 1e-3)
    axes.set_xlim(low, high + 0.1 * (high - low))


def tornado(axes: Axes, table: pd.DataFrame) -> None:
    """For each `key`, bars from `base` to the `low` and `high` outputs, marked with their inputs."""
    axes.use_sticky_edges = False
    base = table["base"].iloc[0]
    for end, shift, colour, name in (
        ("low", -0.19, style.AMBER, "Lowest"),
        ("high", 0.19, style.BLUE, "Highest"),
    ):
        places = np.arange(len(table)) + shift
        bars = axes.barh(places, table[end] - base, 0.38, left=base, color=colour, label=f"{name} output")
        axes.bar_label(
            bars, [shortened(str(value), 18) for value in table[f"{end}_input"]], padding=3, size=7
        )
    axes.axvline(base, color=style.INK, linewidth=0.8)
    axes.margins(x=0.2)
    row_labels(axes, list(table["key"]))


def exceedance_curve(axes: Axes, values: ArrayLike, label: str, colour: str) -> None:
    """Draw the chance, in per cent, that each value is exceeded."""
    chances = np.linspace(0, 100, 401)
    axes.plot(
        np.quantile(np.asarray(values, dtype=float), 1 - chances / 100), chances, color=colour, label=label
    )
    axes.set_ylim(0, 102)
    axes.grid(True)
    axes.locator_params(axis="x", nbins=6)
    style.group_thousands(axes.xaxis)
