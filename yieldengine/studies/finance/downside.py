"""The downside cases: one thing goes wrong at a time, after the debt and its repayments are agreed."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from yieldengine.studies.finance.cash_flow import Debt, cash_flow
from yieldengine.studies.finance.figures import cover_and_returns
from yieldengine.studies.finance.life import Life, with_tariff_factor
from yieldengine.studies.finance.lifetimes import SHOWN
from yieldengine.studies.finance.project import Project
from yieldengine.studies.finance.terms import FinanceTerms
from yieldengine.studies.runner.job import Job

WORSE = 0.1  # the share by which a cost is higher, or the sunlight or the price is lower
MORE_INTEREST = 0.01
_BY_INVESTMENT = ("insurance", "replacement_cost")  # the running costs that are shares of it
_FIGURES = ("equity", "npv", "equity_irr", "min_dscr", "mean_dscr", "llcr")


def with_less_sun(job: Job) -> Job:
    """The job for the downside of the yield. Less sunlight passes through the tank, the limits and the contract."""
    factor = job.case.simulation.dni_factor * (1 - WORSE)
    return replace(job, case=job.case.with_values({"simulation.dni_factor": factor}))


def _higher(terms: FinanceTerms, *amounts: str) -> FinanceTerms:
    return terms._replace(**{name: getattr(terms, name) * (1 + WORSE) for name in amounts})


def _cases(project: Project, in_less_sun: Life) -> Iterator[tuple[str, str, FinanceTerms, Life, Debt]]:
    """Each case's name and description, with its terms, life and debt."""
    terms, life, debt, by = project.terms, project.life, project.debt, f"{100 * WORSE:g} %"
    yield "expected", "The expected life", terms, life, debt
    yield "investment", f"Investment {by} higher", _higher(terms, "investment", *_BY_INVESTMENT), life, debt
    yield (
        "running_cost",
        f"Running costs {by} higher",
        _higher(terms, "fixed_cost", "cost_per_mwh", *_BY_INVESTMENT),
        life._replace(fuel_cost=life.fuel_cost * (1 + WORSE), running_cost=life.running_cost * (1 + WORSE)),
        debt,
    )
    yield "yield", f"Yield with {by} less sunlight", terms, in_less_sun, debt
    yield "price", f"Price {by} lower", terms, with_tariff_factor(terms, 1 - WORSE, life), debt
    if debt.amount:
        finance = terms.finance.model_copy(update={"debt_rate": terms.debt_rate + MORE_INTEREST})
        dearer = debt._replace(service=debt.service + MORE_INTEREST * debt.owed(terms))
        yield (
            "interest",
            f"Interest {100 * MORE_INTEREST:g} point higher",
            terms._replace(finance=finance),
            life,
            dearer,
        )
    yield (
        "delay",
        "Operation a year late",
        terms._replace(construction=terms.construction.delayed()),
        life,
        debt,
    )
    for level, years in SHOWN:
        if at_level := project.at_p_values.get((level, years)):
            yield f"p{level}", f"Every year at P{level}", terms, at_level, debt


def downside_table(project: Project, in_less_sun: Life) -> pd.DataFrame:
    """A row for the expected life, for each downside case and for the lives at P50 and P90.

    `in_less_sun` is the life with less sunlight. Every NPV is at the date on which the expected life begins.
    """
    rows = []
    for name, description, terms, life, debt in _cases(project, in_less_sun):
        found = cover_and_returns(terms, cash_flow(terms, life, debt))
        found["npv"] /= (1 + terms.rate) ** (terms.year_0 - project.terms.year_0)
        rows.append({"case": name, "description": description} | {key: found[key] for key in _FIGURES})
    return pd.DataFrame(rows)
