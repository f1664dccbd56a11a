"""A production guarantee: P-values, what they are uncertain from, and how they move over the term."""

import pandas as pd

from yieldengine.report import plots, style, words
from yieldengine.report.blocks import Block, Body, Chart, Headline, Section, Table
from yieldengine.report.kinds import run
from yieldengine.report.words import fixed, percent
from yieldengine.results.study import Study


def _span(years: int) -> str:
    return "One year" if years == 1 else f"{years}-year mean"


def _exceedance(study: Study, quantity: str, name: str, unit: str) -> list[Block]:
    table, samples = study["exceedance"], study["samples"]
    table = table[table["quantity"] == quantity]
    figure = style.new_figure(2.7)
    axes = figure.subplots()
    head, rows = [f"{unit} a year", *(f"P{level:g}" for level in sorted(set(table["level"])))], []
    for (years, points), colour in zip(table.groupby("years"), (style.AMBER, style.BLUE), strict=False):
        values = samples[quantity] if years == 1 else samples.groupby("lifetime")[quantity].mean()
        plots.exceedance_curve(axes, values, _span(years), colour)
        axes.plot(points["value"], points["level"], "o", color=colour, markersize=4, clip_on=False)
        points = points.sort_values("level")
        rows.append([_span(years), *map(fixed, points["value"])])
        rows.append(["standard error", *(f"± {fixed(error)}" for error in points["error"])])
    axes.set(
        xlabel=f"{name}, {unit} a year", ylabel="Chance of exceeding, %", yticks=[0, 10, 25, 50, 75, 90, 100]
    )
    axes.legend(loc="upper right")
    caption = "P90 is the value that is exceeded with a chance of 90 %. The dots are the table's P-values."
    return [Chart(figure, caption), Table(head, rows, strong=range(0, len(rows), 2))]


def _shares(shares: pd.DataFrame, years: int) -> list[Block]:
    shares = shares.reset_index()
    spans = {"one_year": _span(1)} | ({"mean": _span(years)} if years > 1 else {})
    names = [words.label(kind) for kind in shares["kind"]]
    figure = style.new_figure(0.8 + 0.17 * len(spans) * len(shares))
    axes = figure.subplots()
    height = 0.76 / len(spans)
    for number, (column, colour) in enumerate(zip(spans, (style.AMBER, style.BLUE), strict=False)):
        places = shares.index + (number + 0.5) * height - 0.38
        bars = axes.barh(places, 100 * shares[column].fillna(0), height, color=colour, label=spans[column])
        axes.bar_label(bars, [percent(share) for share in shares[column]], padding=3)
    plots.row_labels(axes, names)
    axes.set(xlabel="Share of the variance, %", xlim=(min(axes.get_xlim()[0], 0), 110))
    figure.legend(loc="outside upper right", ncols=2)
    return [Chart(figure, "Weather averages out over the term. What is the same in every year does not.")]


def _by_year(table: pd.DataFrame) -> list[Block]:
    table = table.reset_index()
    figure = style.new_figure(2.0)
    axes = figure.subplots()
    for column, colour in (("p50_mwh", style.BLUE), ("p90_mwh", style.AMBER)):
        axes.plot(table["year"], table[column], "o-", color=colour, markersize=3, label=column[:3].upper())
    axes.set(xlabel="Year of the term", ylabel="Net, MWh")
    axes.locator_params(axis="x", integer=True)
    axes.grid(axis="y")
    style.group_thousands(axes.yaxis)
    figure.legend(loc="outside upper right", ncols=2)
    rows = [[f"{row.year:g}", fixed(row.p50_mwh), fixed(row.p90_mwh)] for row in table.itertuples()]
    return [
        Chart(figure, "Net electricity in each year of the term."),
        Table(["Year", "P50, MWh", "P90, MWh"], rows),
    ]


def body(study: Study) -> Body:
    summary, table, years = study.summary, study["exceedance"], study.summary["years"]
    currency = summary.get("currency", "")
    found = table.set_index(["quantity", "years", "level"])["value"].to_dict()
    wanted = [("net_mwh", 1, 50), ("net_mwh", 1, 90), ("net_mwh", years, 90), ("net_mwh", 1, 99)]
    headlines = [
        Headline(
            f"P{level}, {_span(span).lower()}",
            fixed(found[quantity, span, level]),
            "MWh net a year" if quantity == "net_mwh" else f"{currency} revenue a year",
        )
        for quantity, span, level in dict.fromkeys([*wanted, ("revenue", years, 90)])
        if (quantity, span, level) in found
    ]
    sections = [Section("Net electricity", _exceedance(study, "net_mwh", "Net electricity", "MWh"))]
    if (table["quantity"] == "revenue").any():
        sections.append(Section("Revenue", _exceedance(study, "revenue", "Revenue", currency)))
    if len(study["shares"]):
        sections.append(Section("Where the uncertainty comes from", _shares(study["shares"], years)))
    if years > 1:
        sections.append(Section("Year by year", _by_year(study["by_year"])))
    means = run.losses(study["losses"], "a year", "Means over all the simulated years, before model error.")
    sections.append(Section("Mean losses", means))
    lead = (
        f"{words.counted(summary['samples'], 'simulated year')}: {words.counted(summary['lifetimes'], 'lifetime')} "
        f"of {words.counted(years, 'year')}, from seed {summary['seed']}. Weather: {summary['weather_basis']}"
    )
    lead += " The one-year figures are for a year taken at random from the term." if years > 1 else ""
    note = "The sections below show one run of the case as it is written, which is not a P-value."
    return Body("Production guarantee", lead, headlines, sections, run_note=note)
