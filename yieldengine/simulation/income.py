"""A run's income under the terms of `[offtake]`, by month or by step."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from yieldengine._kernels.jit import Floats, Ints, Records
from yieldengine.case import Case
from yieldengine.parts.offtake import payments
from yieldengine.parts.offtake.keys import Offtake
from yieldengine.timeline.steps import Timeline

Income = dict[str, Floats]  # by summary key, with a value for each row of a book
# Runs the plant loop again, with a row of its book between each two of these steps.
BookBetween = Callable[[Ints], Records]


def without_orders(case: Case) -> Case | None:
    """The case without the grid's orders, if it has any that the buyer pays for. All its other draws are the same."""
    if not (case.offtake and case.offtake.pay_for_curtailment and case.service and case.service.has_orders):
        return None
    # The planned ones lose their limits and keep their dates, which can say what year the weather stands for.
    lifted = tuple((first, last, math.inf) for first, last, _ in case.service.curtailments)
    service = case.service.model_copy(update={"curtailments": lifted, "curtailment_rate": 0.0})
    offtake = case.offtake.model_copy(update={"pay_for_curtailment": False})
    return case.model_copy(update={"service": service, "offtake": offtake})


def _above_cap(
    offtake: Offtake,
    cap_mwh: float,
    timeline: Timeline,
    book: Records,
    bounds: Ints,
    book_between: BookBetween,
) -> Income:
    """What the cap does to each row. Rows are split where a contract year begins, and into steps where it is passed."""
    years, edges = payments.contract_years(timeline), bounds

    def shares() -> Floats:
        return payments.shares_above_cap(cap_mwh, book["exported"], edges.searchsorted(years).tolist())

    def split_at(steps: Ints) -> tuple[Records, Ints]:
        finer = np.union1d(edges, steps).astype(np.int32)
        return book if len(finer) == len(edges) else book_between(finer), finer

    book, edges = split_at(years)
    if len(passed := np.flatnonzero(shares() % 1)):
        book, edges = split_at(np.concatenate([np.arange(edges[row], edges[row + 1]) for row in passed]))
    firsts = edges.searchsorted(bounds[:-1])
    return {
        key: np.add.reduceat(rows, firsts)
        for key, rows in payments.above_cap(offtake, book, shares()).items()
    }


def income_of(
    case: Case, timeline: Timeline, book: Records, bounds: Ints, book_between: BookBetween
) -> Income:
    """The money of each row of a book under the cap and the capacity payment, and its export."""
    offtake = case.offtake
    assert offtake
    found = {
        "export_mwh": book["exported"],
        "revenue": book["revenue"].copy(),
        "purchase_cost": book["purchase_cost"],
    }
    if offtake.yearly_cap_mwh:
        above = _above_cap(offtake, offtake.yearly_cap_mwh, timeline, book, bounds, book_between)
        found |= above | {"revenue": found["revenue"] + above["revenue"]}
    if offtake.capacity_price_per_mw_year is not None:
        found["capacity_payment"] = payments.capacity_payments(offtake, case.delivery, timeline, book, bounds)
        found["revenue"] += found["capacity_payment"]
    return found


def as_paid(offtake: Offtake, own: Income, paid: Income) -> Income:
    """The figures to report. `paid` is the income that the buyer pays: `own`, or that of the run without orders."""
    found = {key: rows for key, rows in paid.items() if key != "export_mwh"}
    if offtake.pay_for_curtailment:
        found["curtailment_paid_mwh"] = paid["export_mwh"] - own["export_mwh"]
        found["curtailment_payment"] = paid["revenue"] - own["revenue"]
    return found


def step_columns(income: Mapping[str, Floats], hours: Floats) -> Income:
    """An income by step as columns of the series, which has mean powers in place of energies."""
    return {
        key.removesuffix("h"): rows / hours if key.endswith("_mwh") else rows
        for key, rows in income.items()
        if key != "purchase_cost"
    }
