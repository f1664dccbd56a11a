"""A production guarantee: P-values, what they are uncertain from, and how they move over the term."""

import pandas as pd

from yieldengine.case import Case
from yieldengine.case.provenance import ASSUMED, Provenance
from yieldengine.report import plots, style, words
from yieldengine.report.blocks import Block, Body, Chapter, Chart, Headline, Table, Text
from yieldengine.report.words import fixed, percent
from yieldengine.results.document import run
from yieldengine.results.study import Study


def _span(years: int) -> str:
    return "One year" if years == 1 else f"{years}-year mean"


def _p_values(study: Study, quantity: str, heading: str) -> Table:
    table = study["exceedance"].query("quantity == @quantity").sort_values("level")
    rows = []
    for years, points in table.groupby("years"):
        rows.append([_span(years), *map(fixed, points["value"])])
        rows.append(["standard error", *(f"± {fixed(error)}" for error in points["error"])])
    head = [heading, *(f"P{level:g}" for level in table["level"].unique())]
    return Table(head, rows, strong=range(0, len(rows), 2))


def _curves(study: Study, quantity: str, label: str) -> Chart:
    table, samples = study["exceedance"].query("quantity == @quantity"), study["samples"]
    figure = style.new_figure(2.5)
    axes = figure.subplots()
    for (years, points), colour in zip(table.groupby("years"), (style.AMBER, style.BLUE), strict=False):
        values = samples[quantity] if years == 1 else samples.groupby("lifetime")[quantity].mean()
        plots.exceedance_curve(axes, values, _span(years), colour)
        axes.plot(points["value"], points["level"], "o", color=colour, markersize=4, clip_on=False)
    axes.set(xlabel=label, ylabel="Chance of exceeding, %", yticks=[0, 10, 25, 50, 75, 90, 100])
    axes.legend(loc="upper right")
    return Chart(figure, "The curves are the simulated years, and the dots are the table's P-values.")


def _uncertainties(study: Study, case: Case, years: int) -> Table:
    whose, spans = Provenance(case), {"one_year": _span(1)} | ({"mean": _span(years)} if years > 1 else {})
    keys = {"resource bias": "resource_sd", "model error": "model_sd"}
    keys |= {parameter.key: "parameters" for parameter in case.uncertainty.parameters}
    keys |= {"year-to-year weather": "weather_sd"} if len(study.weathers) == 1 else {}
    rows = []
    for row in study["uncertainties"].to_dict("records"):
        name = row["uncertainty"]
        borrowed = name in keys and whose.of(f"uncertainty.{keys[name]}") == ASSUMED
        effects = [text for s in spans for text in (fixed(row[f"{s}_mwh"]), percent(row[f"{s}_share"], 2))]
        label = words.label(name.replace(".", ": "))
        rows.append(
            [label, row["basis"] + f" Assumed, as in the example {whose.example}." * borrowed, *effects]
        )
    head = ["Uncertainty", "Basis", *(text for span in spans.values() for text in (f"{span}, MWh", "%"))]
    caption = (
        "Each effect is one standard deviation of net energy, from a fit to the simulated years. "
        "Independent effects add as squares."
    )
    return Table(head, rows, caption, text_columns=2, strong=[len(rows) - 1], look="bases")


def _age(study: Study) -> str:
    service = study.run and study.run.case.service
    return f", in year {service.year} of operation" if service else ""


def _weather_years(study: Study, currency: str) -> Table:
    table, p50 = study["weather_years"], study.summary["p50_mwh"]
    priced = "revenue" in table
    rows = [
        [
            row.weather,
            fixed(row.days),
            fixed(row.dni_kwh_m2),
            fixed(row.net_mwh),
            percent(row.net_mwh / p50 - 1 if p50 else None),
        ]
        + ([fixed(row.revenue)] if priced else [])
        for row in table.itertuples()
    ]
    head = ["Weather", "Days", "DNI, kWh/m²", "Net, MWh", "Against P50"] + [f"Revenue, {currency}"] * priced
    return Table(
        head,
        rows,
        f"Each year as it was recorded{_age(study)}. Nothing is drawn, and outages are at their mean.",
    )


def _by_month(study: Study) -> Table:
    table = study["by_month"]
    rows = [[name[:3].upper(), *map(fixed, table[name])] for name in ("p50_mwh", "p90_mwh")]
    caveats = [note for note in study.notes if "P90 by month" in note]
    caption = " ".join(
        [
            "Each month is from a year taken at random from the term. P90s of months do not add up to the year's.",
            *caveats,
        ]
    )
    return Table(["Net, MWh", *table["month"]], rows, caption, look="months")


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


def _run_note(study: Study) -> str:
    if "weather_years" not in study.tables or study.run is None:
        return "The sections below show one run of the case as it is written, which is not a P-value."
    p50, age = study.summary["p50_mwh"], _age(study)
    apart = percent(study.run.summary["net_mwh"] / p50 - 1 if p50 else None)
    return f"The sections below show the real weather year nearest P50{age}. It differs from P50 by {apart}."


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
    first: list[Block] = [
        _p_values(study, "net_mwh", "Net MWh a year"),
        _curves(study, "net_mwh", "Net electricity, MWh a year"),
    ]
    causes: list[Block] = _shares(study["shares"], years) if len(study["shares"]) else []
    sections = []
    if study.case and "uncertainties" in study.tables:  # the first release made none of these tables
        sections += [
            Chapter("The uncertainties", [_uncertainties(study, study.case, years), *causes]),
            Chapter("The real weather years", [_weather_years(study, currency)]),
            Chapter("Month by month", [_by_month(study)]),
        ]
    elif causes:
        sections.append(Chapter("The uncertainties", causes))
    if years > 1:
        sections.append(Chapter("Year by year", _by_year(study["by_year"])))
    if (table["quantity"] == "revenue").any():
        revenue: list[Block] = [
            Text("Revenue is at the given prices, with no escalation and no forecast of the market."),
            _p_values(study, "revenue", f"{currency} a year"),
            _curves(study, "revenue", f"Revenue, {currency} a year"),
        ]
        sections.append(Chapter("Revenue", revenue))
    means = run.losses(study["losses"], "a year", "Means over all the simulated years, before model error.")
    sections.append(Chapter("Mean losses", means))
    lead = (
        f"{words.counted(summary['samples'], 'simulated year')}: {words.counted(summary['lifetimes'], 'lifetime')} "
        f"of {words.counted(years, 'year')}, from seed {summary['seed']}. {summary['weather_basis']} "
        "P90 is exceeded with a chance of 90 %."
    )
    lead += " The one-year figures are for a year taken at random from the term." if years > 1 else ""
    old = (
        f"This guarantee was made by yieldengine {study.engine_version}, which scaled DNI and never passed the worst "
        "real year, and so understated weather risk. Make it again before you rely on it."
    )
    warnings = [old] * ("weather_years" not in study.tables)
    return Body(
        "Production guarantee", lead, headlines, sections, warnings, run_note=_run_note(study), first=first
    )
