"""The document on a finance study: the cash flow over a plant's life, and its risks."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from yieldengine.report import words
from yieldengine.report.blocks import (
    Block,
    Chapter,
    Chart,
    Headline,
    ReportOnly,
    ResultDocument,
    Table,
    Text,
    pairs_of,
)
from yieldengine.report.words import fixed, percent
from yieldengine.results.document.study import study_document
from yieldengine.results.kind import stored_case
from yieldengine.studies.guarantee.document import model_error_text
from yieldengine.studies.guarantee.precision import precision_text
from yieldengine.studies.shared.major_failures import failures_sentence, record_caption

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
    """The main figures of a cash flow."""

    def millions(key: str) -> str:
        return fixed(summary[key] and summary[key] / 1e6, 1)

    return [
        Headline("Investment", millions("investment"), f"million {currency}"),
        Headline("Debt", millions("debt"), f"million {currency}"),
        Headline(
            "NPV of the equity",
            millions("npv"),
            f"million {currency}",
            "bad" if (summary["npv"] or 0) < 0 else "",
        ),
        Headline("Return on equity", percent(summary["equity_irr"]), "after tax"),
        Headline("Levelised cost", fixed(summary["lcoe"], 1), f"{currency}/MWh, nominal"),
        Headline("Break-even price", fixed(summary["breakeven_price"], 1), f"{currency}/MWh"),
    ]


def _cash_flow_figure(flow: pd.DataFrame, currency: str) -> Figure:
    from yieldengine.report import plots, style

    later = flow.iloc[1:] / 1e6  # the years of operation, in millions
    figure = style.new_figure(4.2)
    uses, balances = figure.subplots(2, sharex=True)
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
    balances.plot(flow.equity_cash.cumsum() / 1e6, color=style.GREEN, label="Equity's cash so far")
    balances.plot(flow.debt_balance / 1e6, "--", color=style.BLUE, label="Debt left")
    balances.axhline(0, color=style.INK, linewidth=0.6)
    uses.set_ylabel(f"Million {currency} a year")
    balances.set(xlabel="Year", ylabel=f"Million {currency}")
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def cash_flow(flow: pd.DataFrame, currency: str) -> list[Block]:
    """The chart and the table of a cash flow."""
    flow = flow.set_index("year")
    rows = [
        [str(year), fixed(row.net_mwh), *(fixed(row[key] / 1000) for key in _COLUMNS), fixed(row.dscr, 2)]
        for year, row in flow.iterrows()
    ]
    head = ["Year", "Net, MWh", *_COLUMNS.values(), "Cover"]
    return [
        Chart(
            lambda: _cash_flow_figure(flow, currency),
            "Where each year's revenue goes, and where the owner and the lender stand.",
        ),
        Table(head, rows, f"In thousand {currency} of each year.", compact=True),
    ]


def _spread_figure(study: Study) -> Figure:
    from yieldengine.report import style

    lives = study["lifetimes"]
    figures = {
        f"NPV, million {study.summary['currency']}": lives.npv / 1e6,
        "Return on equity, %": 100 * lives.equity_irr,
        "Least cover": lives.min_dscr,
    }
    shown = {label: values for label, values in figures.items() if values.notna().any()}
    figure = style.new_figure(2.4)
    panels = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    for axes, (label, values) in zip(panels, shown.items(), strict=True):
        ranked = np.sort(values.dropna())[::-1]
        axes.plot(ranked, 100 * (np.arange(len(ranked)) + 0.5) / len(values), color=style.BLUE)
        axes.set(xlabel=label, ylim=(0, 100))
    panels[0].set_ylabel("Chance of more, %")
    return figure


def _spread(study: Study) -> list[Block]:
    summary = study.summary
    rows = [
        [name.upper(), fixed(summary[f"npv_{name}"]), percent(summary[f"equity_irr_{name}"])]
        for name in ("p10", "p50", "p90")
    ]
    caption = "Over all lifetimes, with the sized debt. A lifetime that never pays back has no return."
    return [
        Chart(lambda: _spread_figure(study), caption),
        Table(["", f"NPV, {summary['currency']}", "Return on equity"], rows),
    ]


def _debt_tests(study: Study) -> list[Block]:
    summary = study.summary
    currency = summary["currency"]
    rows = [
        [row.test, fixed(row.first_year_cfads), fixed(row.debt), "binds" if row.binds else ""]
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
    return [Text(lead), Table(["Test", "First year's cash for debt service", f"Debt, {currency}", ""], rows)]


def _damages(study: Study) -> Table:
    summary = study.summary
    levels = study["damages"].to_dict("records")
    if "expected_damages" in summary:
        own = "The terms of [acceptance]" if "expected_bonus" in summary else "The case's own"
        levels.append({"level": own, "guaranteed_mwh": None} | summary)
    rows = [
        [row["level"], fixed(row["guaranteed_mwh"]), percent(row["chance_of_damages"])]
        + [fixed(row[key]) for key in ("expected_damages", "expected_damages_pv", "damages_1_in_20")]
        for row in levels
    ]
    terms = f"In {summary['currency']} over {words.counted(summary['guarantee_years'], 'year')}, "
    terms += f"at {summary['damages_rate']:.4g} a MWh."
    if "expected_bonus" in summary:
        terms += (
            " A fixed level is held against the weather as it comes. The terms of [acceptance] are corrected for the "
            f"weather, as the test is; their expected bonus is {fixed(summary['expected_bonus'])}."
        )
    head = ["Guaranteed level", "MWh a year", "Chance of any", "Expected", "Its present value", "One in 20"]
    return Table(head, rows, terms)


def _investment(study: Study) -> Table:
    rows = [[words.label(part), fixed(cost)] for part, cost in study["investment"].itertuples(index=False)]
    return Table(["Part", study.summary["currency"]], rows)


def _major_failures(study: Study) -> list[Block]:
    if "major_failures" not in study.tables or study.case is None:
        return []
    rows = [
        [f"{rate:g}", percent(lost, 0), fixed(npv / 1e6, 1), percent(irr), fixed(lcoe, 1), fixed(price, 1)]
        for rate, _, lost, npv, irr, lcoe, price in study["major_failures"].itertuples(index=False)
    ]
    head = ["Major failures a year", "Time lost", "NPV, million", "Return", "Levelised cost", "Break-even"]
    caption = f"The expected life if the plant had major failures. {record_caption(study.case)}"
    return [Table(head, rows, caption, bold_rows=[1])]


def document(study: Study) -> ResultDocument:
    summary = study.summary
    lead = (
        f"A single owner's cash flow over {words.counted(summary['years'], 'year')}. These figures are those of the "
        "expected life"
    )
    chapters = [Chapter("Cash flow", cash_flow(study["cash_flow"], summary["currency"]))]
    if "lifetimes" in summary:
        lead += f", and {summary['lifetimes']} drawn lifetimes show the risk"
        if "debt_tests" in study.tables:
            chapters.append(Chapter("The lenders' tests", _debt_tests(study)))
        chapters += [
            Chapter("The spread of the return", [ReportOnly(lambda: _spread(study))]),
            Chapter("Damages under a guarantee", [ReportOnly(lambda: [_damages(study)])]),
        ]
    chapters += [
        Chapter("Investment", [ReportOnly(lambda: [_investment(study)])]),
        Chapter("All figures", [pairs_of(summary)]),
    ]
    own = ResultDocument(
        "Finance",
        f"{lead}. {failures_sentence(stored_case(study))}",
        headlines(summary, summary["currency"]),
        chapters,
        first_page=[*precision_text(summary), *model_error_text(study), *_major_failures(study)],
    )
    return study_document(study, own, "The sections below show the plant's first year.")
