"""The cash flow through every lifetime of a guarantee: the debt that lenders allow, returns, cover and damages."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from yieldengine._kernels.jit import Floats
from yieldengine.case.finance import CoverTest, Finance
from yieldengine.errors import InputError
from yieldengine.results.study import Study
from yieldengine.studies.finance import cash_flow as cash
from yieldengine.studies.finance.cash_flow import Debt, FinanceTerms, Life
from yieldengine.studies.finance.damages import damages_of
from yieldengine.studies.finance.life import RowRunner, first_year, moved_with_energy
from yieldengine.studies.guarantee.curves import YieldCurves
from yieldengine.studies.guarantee.model_error import model_factors
from yieldengine.studies.guarantee.plan import SamplePlan
from yieldengine.studies.guarantee.precision import PRECISION_KEYS
from yieldengine.studies.guarantee.rerun import sampled_case
from yieldengine.studies.shared.settlement import mature_model_warnings
from yieldengine.support.notes import Note

_STRATA = 16  # every lifetime is taken with this many model errors, one from each equally likely range
_USUAL_DSCR = 1.3
_CHANCES = {"p10": 0.9, "p50": 0.5, "p90": 0.1}  # of a lower figure


class Risk(NamedTuple):
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    warnings: list[Note]


class _Lifetimes(NamedTuple):
    """A guarantee's lifetimes, as [lifetime, year]."""

    as_run: Life  # each with its own model error
    scores: Floats  # of those errors, one for each lifetime
    energy: YieldCurves
    revenue: YieldCurves

    @classmethod
    def of(cls, guarantee: Study, flat_price: float | None) -> "_Lifetimes":
        lifetimes, years, seed = (guarantee.summary[key] for key in ("lifetimes", "years", "seed"))
        open_ended = "precision" in guarantee.settings
        plan = SamplePlan.of(sampled_case(guarantee), guarantee.weathers, lifetimes, years, seed, open_ended)
        columns = guarantee["samples"].reindex(columns=Life._fields, fill_value=0.0).to_numpy(float).T
        life = Life(*columns.reshape(len(columns), lifetimes, years))
        life = life if flat_price is None else life._replace(revenue=flat_price * life.net_mwh)
        return cls(life, plan.draws.model_scores, plan.curves(life.net_mwh), plan.curves(life.revenue))

    def with_yields(self, net_mwh: Floats, revenue: Floats) -> Life:
        """The lifetimes with other yields, and the costs that follow from those."""
        own = self.as_run
        costs = (
            moved_with_energy(values, own.net_mwh, net_mwh).clip(0)
            for values in (own.fuel_cost, own.running_cost)
        )
        return Life(net_mwh, revenue, *costs)

    def stratified(self) -> tuple[Life, Floats]:
        """Every lifetime with a model error from each stratum, as [stratum, lifetime, year], and their scores."""
        count = 1 if self.energy.shares is None else _STRATA
        scores = ndtri((np.arange(count)[:, None] + ndtr(self.scores)) / count)
        yields = (curves.at(scores[..., None]) for curves in (self.energy, self.revenue))
        return self.with_yields(*yields), scores


def cover_tests(finance: Finance) -> tuple[CoverTest, ...]:
    """The lenders' tests: the case's own, or else the usual ones at P50 and P99. There are none without debt."""
    usual = CoverTest(level=50, dscr=finance.dscr or _USUAL_DSCR), CoverTest(level=99, dscr=1.0)
    return (finance.cover_tests or usual) if finance.borrows else ()


def _life_at_p_value(lifetimes: _Lifetimes, test: CoverTest) -> Life:
    """A life in which every year's energy and revenue are at the test's P-value.

    Each year keeps its own mean. The spread about the mean is taken from all the years together.
    """
    count, years = lifetimes.as_run.net_mwh.shape
    if test.years > years:
        raise InputError(
            f"finance.cover_tests has a mean of {test.years} years, and the life has {years}; lower it."
        )
    blocks = years // test.years

    def at_level(curves: YieldCurves) -> Floats:
        spans = curves.apply(
            lambda each: each[:, : blocks * test.years].reshape(count, blocks, -1).mean(axis=2)
        )
        means, share = spans.centre.mean(axis=0), 1.0
        if (means > 0).any():
            relative = spans.apply(lambda each: each[:, means > 0] / means[means > 0])
            share = relative.p_values(np.array([1 - test.level / 100]))[0]
        return np.asarray(curves.centre.mean(axis=0) * share)

    life = lifetimes.with_yields(at_level(lifetimes.energy), at_level(lifetimes.revenue))
    return life._replace(fuel_cost=life.fuel_cost.mean(axis=0), running_cost=life.running_cost.mean(axis=0))


def _sized_debt(terms: FinanceTerms, lifetimes: _Lifetimes) -> tuple[Debt, pd.DataFrame, str]:
    """The lowest debt that any lenders' test allows, a table of all the tests, and the test or key that sets the
    debt.
    """
    finance, tests = terms.finance, cover_tests(terms.finance)
    if not tests:
        return cash.debt_of(terms, np.zeros(terms.years)), pd.DataFrame(), ""
    flows = [cash.operating_lines(terms, _life_at_p_value(lifetimes, test))["cfads"] for test in tests]
    debts = [cash.debt_at_cover(terms, cfads, test.dscr) for cfads, test in zip(flows, tests, strict=True)]
    lowest = int(np.argmin([debt.amount for debt in debts]))
    key = "debt_fraction" if finance.debt_fraction else "max_debt_fraction"
    capped = debts[lowest].amount >= getattr(finance, key) * terms.investment * (1 - 1e-12)
    table = pd.DataFrame(
        {
            "test": np.array([str(test) for test in tests], object),
            "first_year_cfads": [cfads[0] for cfads in flows],
            "debt": [debt.amount for debt in debts],
            "binds": [number == lowest and not capped for number in range(len(tests))],
        }
    )
    return debts[lowest], table, f"finance.{key}" if capped else str(tests[lowest])


def risk_of(terms: FinanceTerms, guarantee: Study, flat_price: float | None, runner: RowRunner) -> Risk:
    """The risk figures from a guarantee's lifetimes. If the case has no prices, all energy is sold at `flat_price`."""
    assert guarantee.case
    lifetimes = _Lifetimes.of(guarantee, flat_price)
    debt, tests, binding = _sized_debt(terms, lifetimes)
    by_stratum, scores = lifetimes.stratified()
    factors = model_factors(guarantee.case.uncertainty, scores)
    life = Life(*(values.reshape(-1, terms.years) for values in by_stratum))
    flow = cash.cash_flow(terms, cash.operating_lines(terms, life), debt)
    lives = pd.DataFrame(
        {
            "lifetime": np.tile(np.arange(factors.shape[1]), len(factors)),
            "model_factor": factors.ravel(),
            "npv": cash.present_value(terms, flow["equity_cash"]),
            "equity_irr": cash.rate_of_return(flow["equity_cash"]),
            "min_dscr": np.fmin.reduce(flow["dscr"], axis=1),
        }
    )
    never = flow["equity_cash"].sum(axis=1) <= 0
    summary: dict[str, Any] = {
        "lifetimes": factors.shape[1],
        "sized_debt": debt.amount,
        "binding_test": binding,
    }
    summary |= {f"{name}_mwh": guarantee.summary[f"{name}_mwh"] for name in ("p50", "p90", "p99")}
    summary["model_error_share"] = guarantee.summary["model_error_share"]
    if "precision" in guarantee.settings:
        summary |= {key: guarantee.summary[key] for key in (*PRECISION_KEYS, "p90_mwh_error")}
    returns = np.where(never, -np.inf, lives.equity_irr)  # no payback ranks lowest
    for name, values in (("npv", lives.npv.to_numpy()), ("equity_irr", returns[~np.isnan(returns)])):
        for level, chance in _CHANCES.items():
            found = np.quantile(values, chance, method="inverted_cdf") if len(values) else np.nan
            summary[f"{name}_{level}"] = float(found) if np.isfinite(found) else np.nan
    summary |= {
        "expected_npv": float(lives.npv.mean()),
        "chance_of_negative_npv": float((lives.npv < 0).mean()),
        "chance_of_no_payback": float(never.mean()),
    }
    if debt.amount:
        watched = terms.finance.watched_dscr
        summary |= {"watched_dscr": watched, "chance_of_low_cover": float((lives.min_dscr < watched).mean())}
        summary["chance_of_cover_below_1"] = float((lives.min_dscr < 1).mean())
    damages, by_level = damages_of(terms, life, guarantee, runner)
    tables = {"lifetimes": lives, "damages": by_level, "exceedance": guarantee["exceedance"]}
    if binding:
        tables["debt_tests"] = tests
    warnings: list[Note] = []
    if agreed := guarantee.case.acceptance:
        tested = range(first_year(guarantee.case), first_year(guarantee.case) + damages["guarantee_years"])
        warnings += mature_model_warnings(
            guarantee.case.service, {year: agreed.level_in(year) for year in tested}
        )
    if binding and not debt.amount:
        warnings.append(
            Note(
                "no_debt_under_test",
                f"The project cannot carry any debt under the test of {binding}.",
                "warning",
            )
        )
    if flat_price is not None:
        warnings.append(
            Note(
                "risk_at_breakeven_price",
                f"The lifetimes' NPVs, returns and cover are for sales at the break-even price of {flat_price:.4g}, "
                "so they show the spread about breaking even, and not what the plant is worth.",
                "warning",
            )
        )
    return Risk(summary | damages, tables, warnings)
