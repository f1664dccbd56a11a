"""Two results: waterfalls from one to the other, by cause and by loss."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yieldengine.report import plots, style, words
from yieldengine.report.blocks import Block, Body, Chapter, Chart, Headline, Table, Text
from yieldengine.results.study import Study
from yieldengine.studies.comparison import wording

_METHOD = (
    "Each input's part is the move that it makes alone on the first plant. Interactions are what the changes do "
    "together beyond the sum of those. The engine's part is the move with no input changed."
)


def bridge(axes: Axes, before: float, parts: Mapping[str, float], after: float) -> None:
    """A floating bar for each part, between a mark for each end. The axis spans the moves and not the totals."""
    moves = np.array(list(parts.values()), float)
    levels = before + np.concatenate([[0.0], moves.cumsum()])
    span = float(np.ptp(levels))
    span = span if span > 1e-9 * abs(before) else max(abs(before), 1) / 100
    plots.row_labels(axes, ["Before", *parts, "After"])
    colours = [style.GREEN if move > 0 else style.AMBER for move in moves]
    axes.barh(
        range(1, len(levels)), moves, 0.72, levels[:-1], color=colours, edgecolor=colours, linewidth=0.4
    )
    rows = np.arange(len(levels))
    axes.vlines(levels, rows + 0.36, rows + 0.64, color=style.GREY, linewidth=0.6)
    texts = [
        (row + 1, max(levels[row : row + 2]), wording.signed(move, before)) for row, move in enumerate(moves)
    ]
    for row, value in ((0, before), (len(levels), after)):
        axes.vlines(value, row - 0.36, row + 0.36, color=style.BLUE, linewidth=4)
        axes.get_yticklabels()[row].set_fontweight("bold")
        texts.append((row, value, wording.amount(value)))
    for row, place, text in texts:
        axes.annotate(text.replace("-", "−"), (place, row), (5, 0), textcoords="offset points", va="center")
    axes.set_xlim(levels.min() - 0.05 * span, levels.min() + 1.2 * span)
    axes.locator_params(axis="x", nbins=5)


def _bridged(before: float, parts: Mapping[str, float], after: float, label: str) -> Figure:
    figure = style.new_figure(0.6 + 0.2 * (len(parts) + 2))
    axes = figure.subplots()
    bridge(axes, before, parts, after)
    axes.set_xlabel(label)
    return figure


def _label(study: Study, name: str) -> str:
    return words.label(name) + (f", {study.summary['currency']}" if "revenue" in name else "")


def waterfall(study: Study, name: str | None = None) -> Figure:
    """One figure from the first result to the second, by cause. By default it is net energy, or its P50."""
    name = name or wording.shown_figures(study)[0]
    row = study["figures"].loc[name]
    return _bridged(row["before"], study["causes"][name].to_dict(), row["after"], _label(study, name))


def _table(listing: wording.Listing, caption: str = "", total: bool = False) -> Table:
    return Table(listing.head, listing.rows, caption, listing.text_columns, [len(listing.rows) - 1] * total)


def _causes(study: Study) -> list[Block]:
    if study["causes"].empty:
        return [Text("The two results have the same inputs, the same engine and the same figures.")]
    charts = [
        Chart(waterfall(study, name), f"{_label(study, name)}, by cause.")
        for name in wording.shown_figures(study)[1:]
    ]
    return [_table(wording.cause_listing(study), _METHOD, total=True), *charts]


def _losses(study: Study) -> list[Block]:
    listing = wording.loss_listing(study)
    if not listing.rows:
        return [Text("No loss moved.")]
    losses, moved = study["losses"], wording.moved_losses(study)
    net = losses[losses["kind"] == "level"].iloc[-1]
    parts = moved.groupby("label", sort=False)["effect_mwh"].sum().to_dict()
    figure = _bridged(net["before_mwh"], parts, net["after_mwh"], "Net, MWh")
    caption = (
        f"{listing.title}. A loss that grows takes from net energy. Heat that is lost early lowers the losses after "
        "it, above all the heat that the cycle rejects."
    )
    return [Chart(figure, caption), _table(listing)]


def _months(study: Study) -> list[Block]:
    if not (listings := wording.month_listings(study)):
        return [Text("No month moved.")]
    months = study["months"]
    name = months["figure"].iloc[0]
    moves = months[months["figure"] == name].set_index("month")[["move"]]
    figure = style.new_figure(1.8)
    axes = figure.subplots()
    plots.stacked_bars(axes, moves)
    axes.axhline(0, color=style.INK, linewidth=0.8)
    axes.set_ylabel(_label(study, name))
    style.group_thousands(axes.yaxis)
    return [Chart(figure, "After less before, by month."), *(_table(one, one.title) for one in listings)]


def body(study: Study) -> Body:
    summary, figures, shown = study.summary, wording.watched(study), wording.shown_figures(study)
    headlines = [
        Headline(
            _label(study, name),
            wording.signed(figures[name]["move"], figures[name]["before"]),
            wording.percent(figures[name]["change"]),
            {"within": "good", "beyond": "bad"}.get(figures[name]["status"], ""),
        )
        for name in shown
    ]
    changes = wording.change_listing(study)
    sections = [
        Chapter("Figures", [_table(wording.figure_listing(study))]),
        Chapter("Changed inputs", [_table(changes) if changes.rows else Text("No input changed.")]),
        Chapter("Causes of the move", _causes(study)),
        *([Chapter("Losses", _losses(study))] if "losses" in study.tables else []),
        *([Chapter("By month", _months(study))] if "months" in study.tables else []),
    ]
    lead = (
        f"{wording.verdict(study)} They were computed by yieldengine {summary['before_engine']} and "
        f"{summary['after_engine']}. The plant, the data and the assumptions on this page are those of "
        f"{summary['after']}."
    )
    caption = f"{_label(study, shown[0])}, from one result to the other. The axis does not start at zero."
    title = "Yield check" if "passed" in summary else "Comparison"
    warnings = list(study.warnings)
    if not all(weather.whole_year for weather in study.weathers) and summary["compared"] == "run":
        warnings.append(
            f"The totals cover {words.counted(study.weathers[0].days, 'day')}. They are not annual figures."
        )
    return Body(title, lead, headlines, sections, warnings, first=[Chart(waterfall(study), caption)])
