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
from yieldengine.studies.finance.life import RowRunner
from yieldengine.studies.guarantee.exceedance import p_values
from yieldengine.support.notes import Note

_STRATA = 16  # every lifetime is taken with this many model errors, one from each equally likely range
_USUAL_DSCR = 1.3
_CHANCES = {"p10": 0.9, "p50": 0.5, "p90": 0.1}  # of a lower figure


class Risk(NamedTuple):
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    warnings: list[Note]


def _lifetimes(guarantee: Study, years: int, flat_price: float | None) -> tuple[Life, Floats]:
    """The guarantee's lifetimes without model error, as [lifetime, year], and its factors, as [stratum, lifetime]."""
    samples, sd = guarantee["samples"], guarantee.case.uncertainty.model_sd if guarantee.case else 0.0
    factor = samples["model_factor"].to_numpy()
    columns = samples.reindex(columns=Life._fields, fill_value=0.0).to_numpy(float).T / factor.clip(1e-12)
    life = Life(*columns.reshape(len(columns), -1, years))
    life = life if flat_price is None else life._replace(revenue=flat_price * life.net_mwh)
    if not sd:
        return life, np.ones((1, len(life.net_mwh)))
    places = (np.arange(_STRATA)[:, None] + ndtr((factor[::years] - 1) / sd)) / _STRATA
    return life, (1 + sd * ndtri(places)).clip(0)


def cover_tests(finance: Finance) -> tuple[CoverTest, ...]:
    """The lenders' tests: the case's own, or else the usual ones at P50 and P99. There are none without debt."""
    usual = CoverTest(level=50, dscr=finance.dscr or _USUAL_DSCR), CoverTest(level=99, dscr=1.0)
    return (finance.cover_tests or usual) if finance.borrows else ()


def _life_at_p_value(life: Life, model_sd: float, test: CoverTest) -> Life:
    """A life in which every year's energy and revenue are at the test's P-value.

    Each year keeps its own mean. The spread about the mean is taken from all the years together.
    """
    mean = Life(*(values.mean(axis=0) for values in life))
    count, years = life.net_mwh.shape
    if test.years > years:
        raise InputError(
            f"finance.cover_tests has a mean of {test.years} years, and the life has {years}; lower it."
        )
    blocks = years // test.years

    def share(values: Floats) -> float:
        spans = values[:, : blocks * test.years].reshape(count, blocks, -1).mean(axis=2)
        means = spans.mean(axis=0)
        if not (means > 0).any():
            return 1.0
        return float(
            p_values(spans[:, means > 0] / means[means > 0], model_sd, np.array([1 - test.level / 100]))[0]
        )

    return mean._replace(
        net_mwh=mean.net_mwh * share(life.net_mwh), revenue=mean.revenue * share(life.revenue)
    )


def _sized_debt(terms: FinanceTerms, life: Life, model_sd: float) -> tuple[Debt, pd.DataFrame, str]:
    """The lowest debt that any lenders' test allows, a table of all the tests, and the test or key that sets the
    debt.
    """
    finance, tests = terms.finance, cover_tests(terms.finance)
    if not tests:
        return cash.debt_of(terms, np.zeros(terms.years)), pd.DataFrame(), ""
    flows = [cash.operating_lines(terms, _life_at_p_value(life, model_sd, test))["cfads"] for test in tests]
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
    bare, factors = _lifetimes(guarantee, terms.years, flat_price)
    debt, tests, binding = _sized_debt(terms, bare, guarantee.case.uncertainty.model_sd)
    life = Life(*((factors[..., None] * values).reshape(-1, terms.years) for values in bare))
    # Not scaled, or a plant that falls short of the model would pay less in penalties.
    life = life._replace(running_cost=np.tile(bare.running_cost, (len(factors), 1)))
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
    damages, by_level = damages_of(terms, life, factors, guarantee, runner)
    tables = {"lifetimes": lives, "damages": by_level, "exceedance": guarantee["exceedance"]}
    if binding:
        tables["debt_tests"] = tests
    warnings = []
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
    elif guarantee.case.delivery and guarantee.case.delivery.penalty and bare.running_cost.any():
        warnings.append(
            Note(
                "penalties_at_mean",
                "Delivery penalties are at their mean in the lenders' tests, and do not follow the model "
                "error. A plant that falls short would pay more, so the sized debt may be too high and the "
                "chances of low cover too low.",
                "warning",
            )
        )
    return Risk(summary | damages, tables, warnings)
