"""What a hybrid's report adds: its sources stacked through typical days, and its figures by source."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from yieldengine.report import plots, style
from yieldengine.report.blocks import Block, Chart, Headline, Table
from yieldengine.report.words import fixed, percent
from yieldengine.results import Result
from yieldengine.results.document import operation

_OWN_USE = [
    f"loss_{name}_mw" for name in ("auxiliaries", "pump", "collector_power", "tank_heaters", "offline")
]
# Each layer's colour, and its sign: what is made stands above the axis, and what is used on the site below.
_LAYERS = {
    "Turbine": (style.RED, 1),
    "PV": (style.AMBER, 1),
    "From the battery": (style.GREEN, 1),
    "Own use": (style.GREY, -1),
    "To the heater": (style.VIOLET, -1),
    "To the battery": (style.SKY, -1),
    "Spilled or lost": (style.PALE, -1),
}


def by_source(table: pd.DataFrame, unit: str) -> pd.DataFrame:
    """The layers, from a table of steps in "mw" or of months in "mwh". With their signs they add up to the net."""

    def total(*keys: str) -> pd.Series:
        return table.filter([key.removesuffix("mw") + unit for key in keys]).sum(axis=1)

    amounts = (
        total("gross_mw"),
        total("pv_mw"),
        total("battery_discharge_mw"),
        total(*_OWN_USE),
        total("heater_mw"),
        total("battery_charge_mw"),
        total("pv_spilled_mw", "loss_curtailed_mw", "loss_unavailable_mw"),
    )
    layers = {name: sign * values for (name, (_, sign)), values in zip(_LAYERS.items(), amounts, strict=True)}
    return pd.DataFrame({name: values for name, values in layers.items() if values.any()}, table.index)


def _day(
    axes: Axes, steps: pd.DataFrame, layers: pd.DataFrame, edges: np.ndarray, limit_mw: float | None
) -> None:
    plots.stacked_areas(axes, edges, dict(layers.items()), [_LAYERS[name][0] for name in layers])
    axes.stairs(steps["net_mw"], edges, baseline=None, color=style.INK, linewidth=1.4, label="Net power")
    if "delivery_mw" in steps:
        axes.stairs(steps["delivery_mw"], edges, baseline=None, color=style.BLUE, linestyle="--", label="Due")
    if limit_mw:
        axes.axhline(limit_mw, color=style.BLUE, linestyle=":", linewidth=1, label="Export limit")
    axes.set(xlim=(0, 24), xticks=range(0, 25, 6))


def typical_days(result: Result) -> Chart:
    days, series = list(operation.chosen_days(result)), result.series
    layers, rows = by_source(series, "mw"), 2 if len(days) > 2 else 1
    figure = style.new_figure(0.6 + 2.1 * rows)
    panels = figure.subplots(rows, min(len(days), 2), sharey=True, squeeze=False)
    for axes, (title, span, edges) in zip(panels.flat, days, strict=False):
        _day(axes, series.iloc[span], layers.iloc[span], edges, result.case.grid.export_limit_mw)
        axes.set_title(title)
    for axes in panels.flat[len(days) :]:
        axes.set_visible(False)
    for axes in panels[:, 0]:
        axes.set_ylabel("MW")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return Chart(
        figure, "What each source makes, above the axis, and what the site does not export, below it."
    )


def sources(result: Result, months: list[str]) -> list[Block]:
    monthly = by_source(result.monthly, "mwh").assign(Net=result.monthly["net_mwh"])
    rows = [[name, *map(fixed, row)] for name, row in zip(months, monthly.to_numpy(), strict=True)]
    rows.append(["Whole run", *map(fixed, monthly.sum())])
    return [typical_days(result), Table(["MWh", *monthly], rows, strong=[len(monthly)], compact=True)]


def headlines(result: Result, span: str) -> list[Headline]:
    summary, found = result.summary, []
    if result.case.pv:
        found.append(Headline("Photovoltaics", fixed(summary["pv_mwh"]), f"MWh {span}"))
    if result.case.delivery:
        found.append(Headline("Delivery", percent(summary["delivery_hours_met"]), "of its hours met"))
        found.append(Headline("Short of delivery", fixed(summary["delivery_short_mwh"]), f"MWh {span}"))
    return found
