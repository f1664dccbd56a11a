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
    """The costs and the financing terms on which a cash flow is worked out."""

    finance: Finance
    investment: float
    fixed_cost: float  # a year
    cost_per_mwh: float
    rate: float  # the nominal discount rate
    years: int

    def growth(self, rate: float) -> Floats:
        """The factor in each year of an amount that grows at this rate. It is 1 in the first year."""
        return (1 + rate) ** np.arange(self.years, dtype=np.float64)

    def discounts(self, rate: float) -> Floats:
        """The discount factor at the end of each year."""
        return (1 + rate) ** -np.arange(1.0, self.years + 1)

    @property
    def in_debt(self) -> Floats:
        """1 in each year of the loan, and 0 after it."""
        return (np.arange(self.years) < (self.finance.debt_years or 0)).astype(np.float64)


class Life(NamedTuple):
    """The plant's output and income in each year, at the first year's prices.

    `running_cost` is the cost of starts, ramps, wear and penalties.
    """

    net_mwh: Floats
    revenue: Floats
    fuel_cost: Floats
    running_cost: Floats


class Debt(NamedTuple):
    """The amount borrowed, and the interest and principal paid in each year."""

    amount: float
    service: Floats


def terms_of(case: Case) -> FinanceTerms:
    """The case's terms. A loan, a depreciation or a guarantee that outlasts the plant's life is refused."""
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
    """Revenue, costs and the cash flow available for debt service (`cfads`), each in its own year's money."""
    inflated = terms.growth(terms.finance.inflation)
    costs = {
        "operating_cost": (terms.fixed_cost + terms.cost_per_mwh * life.net_mwh) * inflated,
        "fuel_cost": life.fuel_cost * inflated,
        "running_cost": life.running_cost * inflated,
    }
    revenue = life.revenue * terms.growth(terms.finance.price_escalation)
    return {"net_mwh": life.net_mwh, "revenue": revenue, **costs, "cfads": revenue - sum(costs.values())}


def _capped_debt(terms: FinanceTerms, service: Floats, most: float) -> Debt:
    """The debt that this service repays, scaled down if it is more than `most`."""
    amount = float(service @ terms.discounts(terms.finance.debt_rate or 0.0))
    return Debt(amount, service) if amount <= most else Debt(most, service * (most / amount))


def debt_at_cover(terms: FinanceTerms, cfads: Floats, dscr: float) -> Debt:
    """The largest debt that this cash serves at the cover ratio `dscr`.

    Its service is sculpted to each year's cash, or is level if the case gives the debt as a share of the investment.
    """
    finance, due = terms.finance, terms.in_debt
    cash = cfads if finance.dscr else cfads[due > 0].min()
    share = finance.max_debt_fraction if finance.debt_fraction is None else finance.debt_fraction
    return _capped_debt(terms, np.maximum(cash, 0) * due / dscr, share * terms.investment)


def debt_of(terms: FinanceTerms, cfads: Floats) -> Debt:
    """The debt by the case's own rule: sized by its cover ratio, or a share of the investment, or none."""
    finance = terms.finance
    if finance.dscr:
        return debt_at_cover(terms, cfads, finance.dscr)
    if not finance.debt_fraction:
        return Debt(0.0, np.zeros(terms.years))
    amount = finance.debt_fraction * terms.investment
    return Debt(amount, amount * terms.in_debt / (terms.in_debt @ terms.discounts(finance.debt_rate or 0.0)))


def _tax(finance: Finance, income: Floats) -> Floats:
    """Each year's tax. With losses carried forward, only a rise of the cumulative income above its earlier peak is
    taxed.
    """
    if finance.tax_losses == "used_at_once":
        return finance.tax_rate * income
    taxed = np.maximum.accumulate(income.cumsum(axis=-1).clip(0), axis=-1)
    return finance.tax_rate * np.diff(taxed, axis=-1, prepend=0.0)


def _from_year_0(first: float, values: Floats) -> Floats:
    return np.concatenate([np.full((*values.shape[:-1], 1), first), values], axis=-1)


def cash_flow(terms: FinanceTerms, rows: CashLines, debt: Debt) -> CashLines:
    """Every line of the cash flow, from year 0 on: `rows` from `operating_lines`, and the debt, tax and cash that
    follow.
    """
    finance, cfads, rate = terms.finance, rows["cfads"], terms.finance.debt_rate or 0.0
    discounts = terms.discounts(rate)
    owed = (debt.service * discounts)[::-1].cumsum()[::-1] * terms.growth(rate)  # as each year begins
    written_off = finance.depreciation_years or terms.years
    depreciation = (np.arange(terms.years) < written_off) * terms.investment / written_off
    income = cfads - depreciation - rate * owed
    reserve = np.append(debt.service, 0) * finance.reserve_months / 12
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
    """The value at year 0, at the nominal discount rate, of cash that begins with year 0."""
    return cash[..., 0] + cash[..., 1:] @ terms.discounts(terms.rate)


def rate_of_return(cash: Floats) -> Floats:
    """The internal rate of return of each row of cash.

    It is NaN unless money is paid in, more comes back, and exactly one rate makes the two equal.
    """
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
    """The cash flow of a life, with the debt sized on that same life."""
    rows = operating_lines(terms, life)
    return cash_flow(terms, rows, debt_of(terms, rows["cfads"]))


def at_price(life: Life, price: float) -> Life:
    """The life with its revenue scaled so that a net MWh earns `price` in the first year.

    A life without revenue sells every net MWh at that price.
    """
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
    """The FIGURES, with NaN for one that does not exist, and their cash flow.

    Without prices, the cash flow is that at the break-even price.
    """
    price = breakeven_price(terms, life)
    flow = flow_with_sized_debt(
        terms, life if priced else at_price(life, 0.0 if math.isnan(price) else price)
    )
    npv, project_npv, sales = (
        float(present_value(terms, flow[name])) for name in ("equity_cash", "project_cash", "revenue")
    )
    real_rate = (1 + terms.rate) / (1 + terms.finance.inflation) - 1
    energy, real_energy = (float(life.net_mwh @ terms.discounts(rate)) for rate in (terms.rate, real_rate))
    cover = flow["dscr"][np.isfinite(flow["dscr"])]
    behind = np.flatnonzero(flow["equity_cash"].cumsum() < 0)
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
    if not priced:
        found |= dict.fromkeys(needs_prices, math.nan)
    return found, flow
