"""The cash flow over a plant's life, and what it risks."""

import numpy as np
import pandas as pd

from yieldengine.report import plots, style, words
from yieldengine.report.blocks import Block, Body, Chapter, Chart, Headline, Pairs, Table, Text, pairs_of
from yieldengine.report.words import fixed, percent
from yieldengine.results.study import Study

_COLUMNS = {
    "revenue": "Revenue",
    "cfads": "Cash for debt service",
    "debt_service": "Debt service",
    "tax": "Tax",
    "equity_cash": "To equity",
    "debt_balance": "Debt left",
}


def headlines(summary: dict[str, float], currency: str) -> list[Headline]:
    def millions(key: str) -> str:
        return fixed(summary[key] and summary[key] / 1e6, 1)

    return [
        Headline("Investment", millions("investment"), f"million {currency}"),
        Headline("Debt", millions("debt"), f"million {currency}"),
        Headline(
            "NPV of the equity", millions("npv"), f"million {currency}", "bad" * ((summary["npv"] or 0) < 0)
        ),
        Headline("Return on equity", percent(summary["equity_irr"]), "after tax"),
        Headline("Levelised cost", fixed(summary["lcoe"], 1), f"{currency}/MWh, nominal"),
        Headline("Break-even price", fixed(summary["breakeven_price"], 1), f"{currency}/MWh"),
    ]


def cash_flow(flow: pd.DataFrame, currency: str) -> list[Block]:
    flow = flow.set_index("year")
    later, figure = flow.iloc[1:] / 1e6, style.new_figure(4.2)
    uses, standing = figure.subplots(2, sharex=True)
    edges = np.arange(len(later) + 1) + 0.5
    layers = {
        "Costs": later.revenue - later.cfads,
        "Debt service": later.debt_service,
        "Tax": later.tax,
        "To equity": later.equity_cash,
    }
    if flow.reserve.any():
        layers["To the reserve"] = flow.reserve.diff().iloc[1:] / 1e6
    plots.stacked_areas(uses, edges, layers, (style.GREY, style.BLUE, style.RED, style.GREEN, style.PALE))
    uses.stairs(later.revenue, edges, baseline=None, color=style.INK, label="Revenue")
    standing.plot(flow.equity_cash.cumsum() / 1e6, color=style.GREEN, label="Equity's cash so far")
    standing.plot(flow.debt_balance / 1e6, "--", color=style.BLUE, label="Debt left")
    standing.axhline(0, color=style.INK, linewidth=0.6)
    uses.set_ylabel(f"Million {currency} a year")
    standing.set(xlabel="Year", ylabel=f"Million {currency}")
    figure.legend(loc="outside upper center", ncols=4)
    rows = [
        [str(year), fixed(row.net_mwh), *(fixed(row[key] / 1000) for key in _COLUMNS), fixed(row.dscr, 2)]
        for year, row in flow.iterrows()
    ]
    head = ["Year", "Net, MWh", *_COLUMNS.values(), "Cover"]
    return [
        Chart(figure, "Where each year's revenue goes, and where the owner and the lender stand."),
        Table(head, rows, f"In thousand {currency} of each year.", compact=True),
    ]


def _spread(study: Study) -> Chart:
    lives, summary, figure = study["lifetimes"], study.summary, style.new_figure(2.4)
    shown = {
        f"NPV, million {summary['currency']}": lives.npv / 1e6,
        "Return on equity, %": 100 * lives.equity_irr,
    }
    shown = {
        label: values
        for label, values in (shown | {"Least cover": lives.min_dscr}).items()
        if values.notna().any()
    }
    panels = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    for axes, (label, values) in zip(panels, shown.items(), strict=True):
        ranked = np.sort(values.dropna())[::-1]
        axes.plot(ranked, 100 * (np.arange(len(ranked)) + 0.5) / len(values), color=style.BLUE)
        axes.set(xlabel=label, ylim=(0, 100))
    panels[0].set_ylabel("Chance of more, %")
    return Chart(
        figure, "Over all lifetimes, with the sized debt. A lifetime that never pays back has no return."
    )


def _risk(study: Study) -> list[Chapter]:
    summary, currency, sections = study.summary, study.summary["currency"], []
    if "debt_tests" in study.tables:
        rows = [
            [row.test, fixed(row.first_year_cfads), fixed(row.debt), "binds" * row.binds]
            for row in study["debt_tests"].itertuples()
        ]
        lead = f"Lenders would size the debt at {fixed(summary['sized_debt'])} {currency}: "
        lead += f"{summary['binding_test']} binds."
        if "chance_of_low_cover" in summary:
            lead += (
                f" With that debt, the chance that cover falls below {summary['watched_dscr']:g} in any year is "
                f"{percent(summary['chance_of_low_cover'])}, and below 1 it is "
                f"{percent(summary['chance_of_cover_below_1'])}."
            )
        table = Table(["Test", "First year's cash for debt service", f"Debt, {currency}", ""], rows)
        sections.append(Chapter("The lenders' tests", [Text(lead), table]))
    returns = [
        [name.upper(), fixed(summary[f"npv_{name}"]), percent(summary[f"equity_irr_{name}"])]
        for name in ("p10", "p50", "p90")
    ]
    levels = study["damages"].to_dict("records")
    levels += [{"level": "The case's own", "guaranteed_mwh": None} | summary] * (
        "expected_damages" in summary
    )
    damages = [
        [row["level"], fixed(row["guaranteed_mwh"]), percent(row["chance_of_damages"])]
        + [fixed(row[key]) for key in ("expected_damages", "expected_damages_pv", "damages_1_in_20")]
        for row in levels
    ]
    terms = f"In {currency} over {words.counted(summary['guarantee_years'], 'year')}, "
    terms += f"at {summary['damages_rate']:.4g} a MWh."
    head = ["Guaranteed level", "MWh a year", "Chance of any", "Expected", "Its present value", "One in 20"]
    return [
        *sections,
        Chapter(
            "The spread of the return",
            [_spread(study), Table(["", f"NPV, {currency}", "Return on equity"], returns)],
        ),
        Chapter("Damages under a guarantee", [Table(head, damages, terms)]),
    ]


def body(study: Study) -> Body:
    summary, currency = study.summary, study.summary["currency"]
    parts = [[words.label(part), fixed(cost)] for part, cost in study["investment"].itertuples(index=False)]
    return Body(
        "Finance",
        f"A single owner's cash flow over {words.counted(summary['years'], 'year')}. These figures are those of the "
        "expected life"
        + (f", and {summary['lifetimes']} drawn lifetimes show the risk." if "lifetimes" in summary else "."),
        headlines(summary, currency),
        [
            Chapter("Cash flow", cash_flow(study["cash_flow"], currency)),
            *(_risk(study) if "lifetimes" in summary else ()),
            Chapter("Investment", [Table(["Part", currency], parts)]),
            Chapter("All figures", [Pairs({"": pairs_of(summary)})]),
        ],
        study.warnings,
        "The sections below show the plant's first year.",
    )
