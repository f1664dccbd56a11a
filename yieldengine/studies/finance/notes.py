"""Warnings and notes on a cash flow."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from yieldengine.studies.finance.cash_flow import (
    CashLines,
    FinanceTerms,
    Life,
    flow_with_sized_debt,
    present_value,
)
from yieldengine.support.notes import Note


def _return_warnings(found: Mapping[str, float], flow: CashLines) -> Iterator[Note]:
    for who in ("project", "equity"):
        cash = flow[f"{who}_cash"]
        if cash.sum() <= 0:
            yield Note(
                "no_payback",
                f"The {who} never pays back: it ends {-cash.sum():,.0f} short, so it has no rate of return.",
                "warning",
            )
        elif math.isnan(found[f"{who}_irr"]):
            why = "nothing is paid in" if cash[0] > -1e-9 * abs(cash).max() else "several rates fit its cash"
            yield Note(
                "no_rate_of_return",
                f"The {who} has no rate of return, since {why}; judge it by its NPV.",
                "warning",
            )


def _debt_warnings(terms: FinanceTerms, found: Mapping[str, float], flow: CashLines) -> Iterator[Note]:
    finance = terms.finance
    short = np.flatnonzero((flow["cfads"][1:] <= 0) * terms.in_debt) + 1
    growing = np.flatnonzero(flow["principal"] < -1e-9 * found["debt"])
    if finance.dscr and not found["debt"] and finance.max_debt_fraction:
        yield Note(
            "no_debt_carried",
            "The project cannot carry debt, since its revenue does not cover its costs. The figures are all equity's.",
            "warning",
        )
    elif finance.dscr and len(short):
        yield Note(
            "debt_not_served",
            f"In year {', '.join(map(str, short))} no cash serves the debt, so its interest is added to it.",
            "warning",
        )
    elif finance.dscr and len(growing):
        yield (
            Note(
                "debt_grows",
                f"In year {', '.join(map(str, growing))} the sculpted debt service is less than the interest, "
                "so the debt grows. A lender may not allow that, and would then lend less.",
                "warning",
            )
        )
    elif found["min_dscr"] < 1:
        yield (
            Note(
                "cover_below_one",
                f"The project cannot carry this debt: its cash covers only {found['min_dscr']:.2f} of the debt "
                f"service in year {np.nanargmin(flow['dscr'])}. The figures have the owner pay the rest; "
                "lower finance.debt_fraction.",
                "warning",
            )
        )
    if finance.dscr and found["min_dscr"] > finance.dscr * (1 + 1e-9) and finance.max_debt_fraction == 1:
        yield Note(
            "debt_capped_by_cost",
            "The cash could serve more debt than the plant costs, which caps it; set finance.max_debt_fraction.",
            "warning",
        )


def cash_flow_warnings(
    terms: FinanceTerms, found: Mapping[str, float], flow: CashLines, priced: bool
) -> list[Note]:
    """Warnings that a figure does not exist, or that the project cannot serve its debt."""
    if not flow["net_mwh"].sum() > 0:
        return [
            Note(
                "no_net_energy",
                "The plant uses more electricity than it makes, so it has no levelised cost or break-even price.",
                "warning",
            )
        ]
    if not priced:
        unpriced = Note(
            "no_prices",
            "There are no prices, so the cash flow sells at the break-even price, and has no NPV or return.",
            "warning",
        )
        return [unpriced, *_debt_warnings(terms, found, flow)]
    return [*_return_warnings(found, flow), *_debt_warnings(terms, found, flow)]


def tax_notes(terms: FinanceTerms, life: Life, flow: CashLines, priced: bool) -> Iterator[Note]:
    """A note on what it is worth to use tax losses at once, if the cash flow does so."""
    if (flow["tax"] < 0).any():
        other = terms._replace(finance=terms.finance.model_copy(update={"tax_losses": "carried_forward"}))
        worth = present_value(terms, flow["equity_cash"] - flow_with_sized_debt(other, life)["equity_cash"])
        effect = f"adds {worth:,.0f} to the NPV" if priced else f"is worth {worth:,.0f} at year 0"
        yield (
            Note(
                "tax_losses_used_at_once",
                f"Tax losses are used at once, against the owner's other income, which {effect}. For a "
                'company that owns only this plant, set finance.tax_losses = "carried_forward".',
            )
        )
