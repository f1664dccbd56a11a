"""The bid price: the tariff at which the equity earns `finance.target_irr`, with the plant run at that tariff."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from yieldengine.case import Case
from yieldengine.case.costs import economics_of
from yieldengine.prices import Prices
from yieldengine.strategies.table import strategy_of
from yieldengine.studies.finance.expected_life import RowRunner, expected_life, life_job
from yieldengine.studies.finance.figures import bid_factor
from yieldengine.studies.finance.life import Life, LifeChange, with_tariff_factor
from yieldengine.studies.finance.project import Project
from yieldengine.studies.finance.terms import terms_of
from yieldengine.studies.runner.job import Job
from yieldengine.weather import Weather

MOST_ROUNDS = 4  # of simulating the life again at the price that has been found
_NEAR_ENOUGH = 1e-4  # of the price
_USUAL_FULL_LOAD_H = 4000


class Bid(NamedTuple):
    """The first year's mean tariff, the factor on the case's own that gives it, and what it makes of any life."""

    price: float
    factor: float
    change: LifeChange


def _runs_by_the_price_level(case: Case) -> bool:
    """Whether the plant would be run differently if all prices were higher, as against its start cost or a penalty."""
    return strategy_of(case).optimises or case.value("heater.buy_below_price") is not None


def bid_of(project: Project, job: Job, runner: RowRunner) -> Bid | None:
    """The bid for the project whose expected life `job` simulates, or None if no price gives the target."""
    terms = project.terms
    dispatched_at, difference = 1.0, np.zeros_like(project.life)  # what that dispatch changes in the life

    def change_by(step: float, life: Life) -> Life:
        scaled = with_tariff_factor(terms, dispatched_at, life)
        return with_tariff_factor(terms, step, Life(*map(np.add, scaled, difference)))

    for rounds_left in range(MOST_ROUNDS if _runs_by_the_price_level(job.case) else 0, -1, -1):
        step = bid_factor(project.with_lives(partial(change_by, 1.0)))
        if not (rounds_left and step > 0 and abs(step - 1) > _NEAR_ENOUGH):
            break
        dispatched_at *= step
        case = job.case.with_values({"market.price_factor": job.case.market.price_factor * dispatched_at})
        life = expected_life(replace(job, case=case), terms.years, runner)[0]
        difference = np.subtract(life, with_tariff_factor(terms, dispatched_at, project.life))
    if math.isnan(step):
        return None
    change = partial(change_by, step)
    return Bid(step and change(project.life).mean_price, dispatched_at * step, change)


def bids_without_prices(case: Case, prices: Prices | None) -> bool:
    """Whether the case asks for a bid price and has no tariff, so that its bid is a flat price."""
    return case.value("finance.target_irr") is not None and prices is None and case.market.tariff is None


def _with_flat_tariff(case: Case, price: float) -> Case:
    tariff = {"seasons": [{"weekday": [["00:00", price]]}]}
    return case.with_values({"market.tariff": tariff, "market.price_factor": 1.0})


def with_rough_tariff(case: Case) -> Case:
    """The case with a flat tariff of about its yearly cost over a usual yield, from which to look for the bid."""
    terms = terms_of(case)
    yearly_cost = terms.investment * economics_of(case, "finance").recovery_factor + terms.fixed_cost
    return _with_flat_tariff(case, yearly_cost / (case.turbine.gross_mw * _USUAL_FULL_LOAD_H) or 1.0)


def with_bid_tariff(case: Case, weathers: Sequence[Weather], runner: RowRunner) -> Case:
    """The case with the flat tariff that it would bid before any lenders' test, or a rough one if there is no bid."""
    rough, terms = with_rough_tariff(case), terms_of(case)
    job = life_job(rough, weathers, None, terms.years)[0]
    bid = bid_of(Project(terms, expected_life(job, terms.years, runner)[0]), job, runner)
    return _with_flat_tariff(case, bid.price) if bid and bid.price else rough
