"""An energy hub: what it cost, and each carrier's flows and stores."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from yieldengine.hub.solve import of_carrier
from yieldengine.hub.units import rate_of
from yieldengine.report import plots, style
from yieldengine.report.blocks import Body, Chapter, Chart, Headline, table_of
from yieldengine.report.words import counted, fixed, percent
from yieldengine.results.study import Study

_HEIGHT_IN, _MOST_DAYS_BY_STEP = 1.7, 14
_COLOURS = (*style.COLOURS, *map(to_hex, colormaps["Set3"](range(12))))


def _busy(study: Study) -> list[str]:
    """Carriers that flow, but for those that only pass from one part to one other."""
    hub = study.settings["hub"]
    wanted = {demand["carrier"] for demand in hub["demands"].values()}
    counts = {name: (of_carrier(study["flows"], name).abs().max() > 1e-6).sum() for name in hub["carriers"]}
    return [name for name, count in counts.items() if count > (0 if name in wanted else 2)] or list(counts)[
        :1
    ]


def _draw(axes: Axes, study: Study, carrier: str) -> None:
    hub, flows, days = study.settings["hub"], of_carrier(study["flows"], carrier), study.summary["days"]
    unit = hub["carriers"][carrier]["unit"]
    levels = study["states"][[name for name, store in hub["stores"].items() if store["carrier"] == carrier]]
    if days > _MOST_DAYS_BY_STEP:
        flows, levels = flows.resample("D").mean(), levels.resample("D").mean()
    midnight = flows.index[0].normalize()
    edges = np.array((flows.index - midnight) / pd.Timedelta(days=1))
    edges = np.append(edges, edges[-1] + 1 if days > _MOST_DAYS_BY_STEP else edges[0] + days) * (
        24 if days <= 2 else 1
    )
    plots.stacked_areas(axes, edges, dict(flows.loc[:, flows.abs().max() > 1e-6].items()), _COLOURS)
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
    carriers = carriers or _busy(study)
    figure = style.new_figure(_HEIGHT_IN * len(carriers))
    for axes, carrier in zip(figure.subplots(len(carriers), squeeze=False)[:, 0], carriers, strict=True):
        _draw(axes, study, carrier)
    return figure


def body(study: Study) -> Body:
    summary, met, busy = study.summary, study.summary["demand_met"], _busy(study)
    headlines = [
        Headline("Cost", fixed(summary["cost"], 2), summary["currency"]),
        Headline("Demands", "Met" if met else "Not met", "", "good" if met else "bad"),
        Headline(
            "Solver", summary["status"].replace("_", " "), f"worst gap {percent(summary['worst_gap'], 2)}"
        ),
    ]
    caption = "Flows into each carrier are drawn upwards, and flows out of it downwards."
    caption += " They are daily means." * (summary["days"] > _MOST_DAYS_BY_STEP)
    sections = [
        *([] if met else [Chapter("Shortfalls", [table_of(study["shortfalls"])])]),
        Chapter("Cost by resource", [table_of(study["costs"])]),
        Chapter(
            "Flows and stores",
            [Chart(hub_figure(study, busy[at : at + 3]), caption) for at in range(0, len(busy), 3)],
        ),
    ]
    period = f"{counted(summary['days'], 'day')} from {summary['start'][:10]}"
    lead = f"Least-cost operation for {period}, in {counted(summary['windows'], 'window')}."
    return Body("Energy hub", lead, headlines, sections)
