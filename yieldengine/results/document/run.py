"""A single run."""

import calendar

import pandas as pd

from yieldengine.parts.table import collector_of
from yieldengine.plant.design_point import design_rows
from yieldengine.report import plots, style, words
from yieldengine.report.blocks import Block, Body, Chapter, Chart, Headline, Pairs, Table, Text, pairs_of
from yieldengine.report.words import fixed, percent
from yieldengine.results import Result
from yieldengine.results.document import hybrid, operation
from yieldengine.results.ledger import START_KINDS

_MONTHLY = {
    "dni_kwh_m2": "DNI, kWh/m²",
    "collected_mwh": "Heat, MWh",
    "gross_mwh": "Gross, MWh",
    "export_mwh": "Export, MWh",
    "import_mwh": "Import, MWh",
    "net_mwh": "Net, MWh",
    "turbine_starts": "Starts",
}
_NOTHING_MWH = 5e-4


def period(result: Result) -> str:
    """What the totals cover."""
    return "a year" if result.summary["whole_year"] else f"in {words.counted(result.summary['days'], 'day')}"


def lead(result: Result) -> str:
    summary = result.summary
    span = "One year" if summary["whole_year"] else words.counted(summary["days"], "day")
    return (
        f"{span} at a {summary['step_minutes']}-minute step, under the {summary['strategy'].replace('_', '-')} "
        f"strategy. Weather: {summary['weather']}."
    )


def figures(result: Result) -> Pairs:
    shown = {key: value for key, value in result.summary.items() if not key.startswith("loss_")}
    for key in ("case", "weather", "strategy", "step_minutes", "whole_year"):
        del shown[key]
    return Pairs({"": pairs_of(shown)})


def losses(table: pd.DataFrame, span: str, source: str = "") -> list[Block]:
    """The waterfall and the table of a loss table, as `Result.losses` gives it."""
    nothing = (table["kind"] != "level") & (table["energy_mwh"].abs() < _NOTHING_MWH)
    zero, table = table.loc[nothing, "label"], table[~nothing]
    scale, unit = (1000, "GWh") if table["energy_mwh"].max() >= 1e5 else (1, "MWh")
    figure = style.new_figure(0.6 + 0.165 * len(table))
    axes = figure.subplots()
    plots.waterfall(axes, list(table["label"]), list(table["kind"]), list(table["energy_mwh"] / scale))
    axes.set_xlabel(f"{unit} {span}")
    rows = [
        [
            row.label + " (added)" * (row.kind == "gain"),
            fixed(row.energy_mwh),
            percent(row.share_of_sunlight, 2),
        ]
        for row in table.itertuples()
    ]
    levels = [number for number, kind in enumerate(table["kind"]) if kind == "level"]
    caption = f"Lines that are zero: {'; '.join(zero)}." if len(zero) else ""
    return [
        Chart(figure, f"From sunlight to meter. Each loss is computed in its own right. {source}"),
        Table(["Level or loss", f"MWh {span}", "Share of sunlight"], rows, caption, strong=levels),
    ]


def _months(result: Result) -> list[str]:
    months = [str(month).split("-") for month in result.monthly.index]
    return [calendar.month_abbr[int(m)] + ("" if result.weather.typical else f" {y}") for y, m in months]


def _monthly(result: Result) -> list[Block]:
    monthly, columns, names = result.monthly, dict(_MONTHLY), _months(result)
    if "revenue" in monthly:
        columns["revenue"] = f"Revenue, {result.summary['currency']}"
    totals = ("Year" if result.summary["whole_year"] else "Whole run", monthly.sum())
    rows = [
        [name, f"{round(row['days'], 2):g}", *(fixed(row[key], int(key == "dni_kwh_m2")) for key in columns)]
        for name, row in [*zip(names, (row for _, row in monthly.iterrows()), strict=True), totals]
    ]
    table = Table(["Month", "Days", *columns.values()], rows, strong=[len(monthly)])
    if len(monthly) < 3:
        return [table]
    figure = style.new_figure(1.8)
    axes = figure.subplots()
    plots.stacked_bars(axes, monthly[["net_mwh"]].set_axis([name.replace(" ", "\n") for name in names]))
    axes.set_ylabel("Net, MWh")
    style.group_thousands(axes.yaxis)
    return [table, Chart(figure, "Net electricity by month.")]


def _starts(result: Result) -> list[Block]:
    kinds = {f"{kind}_starts": kind.replace("_", "-").capitalize() for kind in START_KINDS}
    counts = kinds | {"turbine_starts": "All turbine starts"}
    counts |= {"receiver_starts": "Receiver starts"} if "receiver_starts" in result.summary else {}
    row = [f"Starts {period(result)}", *(fixed(result.summary[key]) for key in counts)]
    table = Table(["", *counts.values()], [row])
    if not result.summary["turbine_starts"]:
        return [Text("The turbine made no start."), table]
    by_month = result.monthly[list(kinds)].rename(columns=kinds)
    return [operation.starts(by_month.set_axis([name.replace(" ", "\n") for name in _months(result)])), table]


def _design_point(result: Result) -> list[Block]:
    case = result.case
    rows = design_rows(result.design_point)
    return [
        Text(
            f"The plant with {collector_of(case).design_conditions}, in still air at {case.cycle.design_temp_c:g} °C."
        ),
        Pairs({"": {label: f"{value} {unit}".strip() for label, value, unit in rows}}),
    ]


def sections(result: Result) -> list[Chapter]:
    shared = result.case.is_hybrid or result.case.delivery
    return [
        *([Chapter("By source", hybrid.sources(result, _months(result)))] if shared else []),
        Chapter("Losses", losses(result.losses, period(result))),
        Chapter("By month", _monthly(result)),
        Chapter("By day and hour", [operation.hour_map(result)]),
        Chapter("Typical days", [operation.typical_days(result)]),
        Chapter("Starts", _starts(result)),
    ]


def body(result: Result) -> Body:
    summary, span = result.summary, period(result)
    headlines = [
        Headline("Net electricity", fixed(summary["net_mwh"]), f"MWh {span}"),
        Headline("Gross electricity", fixed(summary["gross_mwh"]), f"MWh {span}"),
        Headline("Capacity factor", percent(summary["capacity_factor"]), "on gross"),
        Headline("DNI", words.rounded(summary["dni_kwh_m2"]), f"kWh/m² {span}"),
        Headline("Turbine starts", fixed(summary["turbine_starts"]), span),
    ]
    if own_figures := hybrid.headlines(result, span):
        headlines[2 : 2 + len(own_figures)] = own_figures
    if "revenue" in summary:
        headlines.insert(1, Headline("Revenue", fixed(summary["revenue"]), f"{summary['currency']} {span}"))
    warning = f"The totals cover {words.counted(summary['days'], 'day')}. They are not annual figures."
    own = [
        *sections(result),
        Chapter("Design point", _design_point(result)),
        Chapter("All figures", [figures(result)]),
    ]
    if summary["whole_year"]:
        return Body("Annual yield", lead(result), headlines, own)
    return Body(f"Yield {span}", lead(result), headlines, own, [warning])
