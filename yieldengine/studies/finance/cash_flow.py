"""The arithmetic of a single owner's cash flow. Investment falls at year 0, and all else at the end of its year.

Arrays run over the years of the life along their last axis, so that one call takes any number of lifetimes.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.case.costs import economics_of, investment, operating_cost
from yieldengine.case.finance import Finance
from yieldengine.errors import InputError

FIGURES = (
    *("investment", "debt", "equity", "npv", "project_npv", "equity_irr", "project_irr", "payback_years"),
    *("min_dscr", "mean_dscr", "lcoe", "lcoe_nominal", "lcoe_real", "breakeven_price"),
)
CashLines = dict[str, Floats]
_GRID = np.linspace(0, 1, 129)  # of one over one plus a rate of return


class FinanceTerms(NamedTuple):
    finance: Finance
    investment: float
    fixed_cost: float  # a year
    cost_per_mwh: float
    rate: float  # the nominal discount rate
    years: int

    def growth(self, rate: float) -> Floats:
        return (1 + rate) ** np.arange(self.years, dtype=np.float64)

    def discounts(self, rate: float) -> Floats:
        return (1 + rate) ** -np.arange(1.0, self.years + 1)

    @property
    def in_debt(self) -> Floats:
        return (np.arange(self.years) < (self.finance.debt_years or 0)).astype(np.float64)


class Life(NamedTuple):
    """Simulated years, in the first year's money. `running_cost` is that of starts, ramps, wear and penalties."""

    net_mwh: Floats
    revenue: Floats
    fuel_cost: Floats
    running_cost: Floats


class Debt(NamedTuple):
    amount: float
    service: Floats


def terms_of(case: Case) -> FinanceTerms:
    costs, finance = economics_of(case, "finance"), case.finance or Finance()
    for key in ("debt_years", "depreciation_years", "guarantee_years"):
        if (getattr(finance, key) or 0) > costs.years:
            raise InputError(
                f"{case.label}: finance.{key} outlasts the {costs.years} of economics.years; lower it."
            )
    built, fixed = sum(investment(case, "finance").values()), operating_cost(case, "finance")
    return FinanceTerms(
        finance, built, fixed, costs.operating_cost_per_mwh or 0.0, costs.interest_rate, costs.years
    )


def operating_lines(terms: FinanceTerms, life: Life) -> CashLines:
    """In each year's own money, down to the cash that is available for debt service."""
    inflated = terms.growth(terms.finance.inflation)
    costs = {
        "operating_cost": (terms.fixed_cost + terms.cost_per_mwh * life.net_mwh) * inflated,
        "fuel_cost": life.fuel_cost * inflated,
        "running_cost": life.running_cost * inflated,
    }
    revenue = life.revenue * terms.growth(terms.finance.price_escalation)
    return {"net_mwh": life.net_mwh, "revenue": revenue, **costs, "cfads": revenue - sum(costs.values())}


def _capped_debt(terms: FinanceTerms, service: Floats, most: float) -> Debt:
    amount = float(service @ terms.discounts(terms.finance.debt_rate or 0.0))
    return Debt(amount, service) if amount <= most else Debt(most, service * (most / amount))


def debt_at_cover(terms: FinanceTerms, cfads: Floats, dscr: float) -> Debt:
    """The most that this cash can serve: sculpted to each year's, or level where the debt is a share of the cost."""
    finance, due = terms.finance, terms.in_debt
    cash = cfads if finance.dscr else cfads[due > 0].min()
    share = finance.max_debt_fraction if finance.debt_fraction is None else finance.debt_fraction
    return _capped_debt(terms, np.maximum(cash, 0) * due / dscr, share * terms.investment)


def debt_of(terms: FinanceTerms, cfads: Floats) -> Debt:
    finance = terms.finance
    if finance.dscr:
        return debt_at_cover(terms, cfads, finance.dscr)
    if not finance.debt_fraction:
        return Debt(0.0, np.zeros(terms.years))
    amount = finance.debt_fraction * terms.investment
    return Debt(amount, amount * terms.in_debt / (terms.in_debt @ terms.discounts(finance.debt_rate or 0.0)))


def _tax(finance: Finance, income: Floats) -> Floats:
    """With losses carried forward, tax falls on each new height of the income's running sum."""
    if finance.tax_losses == "used_at_once":
        return finance.tax_rate * income
    taxed = np.maximum.accumulate(income.cumsum(axis=-1).clip(0), axis=-1)
    return finance.tax_rate * np.diff(taxed, axis=-1, prepend=0.0)


def _from_year_0(first: float, values: Floats) -> Floats:
    return np.concatenate([np.full((*values.shape[:-1], 1), first), values], axis=-1)


def cash_flow(terms: FinanceTerms, rows: CashLines, debt: Debt) -> CashLines:
    """`rows` from `operating_lines`, and all that follows from them, with a column for year 0."""
    finance, cfads, rate = terms.finance, rows["cfads"], terms.finance.debt_rate or 0.0
    discounts = terms.discounts(rate)
    owed = (debt.service * discounts)[::-1].cumsum()[::-1] * terms.growth(rate)  # as each year begins
    written_off = finance.depreciation_years or terms.years
    depreciation = (np.arange(terms.years) < written_off) * terms.investment / written_off
    income, reserve = (
        cfads - depreciation - rate * owed,
        np.append(debt.service, 0) * finance.reserve_months / 12,
    )
    rows = rows | {
        "debt_service": debt.service,
        "interest": rate * owed,
        "principal": debt.service - rate * owed,
        "depreciation": depreciation,
        "taxable_income": income,
        "tax": _tax(finance, income),
        "project_tax": _tax(finance, cfads - depreciation),
    }
    paid_in = terms.investment - debt.amount * (1 - finance.debt_fee) + reserve[0]
    return {name: _from_year_0(0.0, values) for name, values in rows.items()} | {
        "debt_balance": np.append(owed, 0.0),
        "dscr": _from_year_0(math.nan, cfads / np.where(debt.service > 0, debt.service, np.nan)),
        "reserve": reserve,
        "equity_cash": _from_year_0(-paid_in, cfads - debt.service - rows["tax"] - np.diff(reserve)),
        "project_cash": _from_year_0(-terms.investment, cfads - rows["project_tax"]),
    }


def present_value(terms: FinanceTerms, cash: Floats) -> Floats:
    return cash[..., 0] + cash[..., 1:] @ terms.discounts(terms.rate)


def rate_of_return(cash: Floats) -> Floats:
    """For each row. It is NaN unless money is paid in, more comes back, and just one rate makes the two equal."""
    powers = np.arange(cash.shape[1])
    gains = cash @ (_GRID ** powers[:, None]) > 0
    single = (cash[:, 0] < -1e-9 * abs(cash).max(axis=1)) & gains[:, -1] & (np.diff(gains).sum(axis=1) == 1)
    low, width = _GRID[np.maximum(gains.argmax(axis=1) - 1, 0)], _GRID[1]
    for _ in range(36):
        width /= 2
        short = (np.vander(low + width, len(powers), increasing=True) * cash).sum(axis=1) < 0
        low = low + width * short
    return np.where(single, 1 / (low + width / 2) - 1, np.nan)


def flow_with_sized_debt(terms: FinanceTerms, life: Life) -> CashLines:
    rows = operating_lines(terms, life)
    return cash_flow(terms, rows, debt_of(terms, rows["cfads"]))


def at_price(life: Life, price: float) -> Life:
    """All its prices scaled so that the first year's net MWh earns `price`; or without any, that flat price."""
    sold = life.revenue[0] > 0 and life.net_mwh[0] > 0
    return life._replace(
        revenue=price * (life.revenue * (life.net_mwh[0] / life.revenue[0]) if sold else life.net_mwh)
    )


def breakeven_price(terms: FinanceTerms, life: Life) -> float:
    """The first year's mean price at which the equity's NPV is zero, with the debt sized afresh."""

    def npv(price: float) -> float:
        return float(present_value(terms, flow_with_sized_debt(terms, at_price(life, price))["equity_cash"]))

    if not life.net_mwh.sum() > 0:
        return math.nan
    if npv(0.0) >= 0:
        return 0.0
    high = next((high for high in 256 * 8.0 ** np.arange(12) if npv(high) > 0), None)
    return float(brentq(npv, 0.0, high, rtol=1e-12)) if high else math.nan


def finance_figures(terms: FinanceTerms, life: Life, priced: bool) -> tuple[dict[str, float], CashLines]:
    """The FIGURES, NaN where one does not exist, and their cash flow. Without prices, it just breaks even."""
    price = breakeven_price(terms, life)
    flow = flow_with_sized_debt(
        terms, life if priced else at_price(life, 0.0 if math.isnan(price) else price)
    )
    npv, project_npv, sales = (
        float(present_value(terms, flow[name])) for name in ("equity_cash", "project_cash", "revenue")
    )
    real_rate = (1 + terms.rate) / (1 + terms.finance.inflation) - 1
    energy, real_energy = (float(life.net_mwh @ terms.discounts(rate)) for rate in (terms.rate, real_rate))
    cover, behind = flow["dscr"][np.isfinite(flow["dscr"])], np.flatnonzero(flow["equity_cash"].cumsum() < 0)
    returns = rate_of_return(np.array([flow["equity_cash"], flow["project_cash"]])).tolist()
    found = {
        "investment": terms.investment,
        "debt": float(flow["debt_balance"][0]),
        "equity": float(-flow["equity_cash"][0]),
        "npv": npv,
        "project_npv": project_npv,
        "equity_irr": returns[0],
        "project_irr": returns[1],
        "payback_years": math.nan if terms.years in behind else float(behind.max(initial=-1) + 1),
        "min_dscr": float(cover.min()) if len(cover) else math.nan,
        "mean_dscr": float(cover.mean()) if len(cover) else math.nan,
        **dict.fromkeys(("lcoe", "lcoe_nominal"), (sales - npv) / energy if energy > 0 else math.nan),
        "lcoe_real": (sales - npv) / real_energy if real_energy > 0 else math.nan,
        "breakeven_price": price,
    }
    needs_prices = ("npv", "project_npv", "equity_irr", "project_irr", "payback_years")
    return found | dict.fromkeys(() if priced else needs_prices, math.nan), flow
