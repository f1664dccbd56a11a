"""A formula that stands in for the plant, so that a guarantee's statistics can be held against the exact truth."""

import numpy as np

from yieldengine.studies.guarantee.curves import curves_of
from yieldengine.studies.guarantee.lifetimes import Lifetimes, least_to_stop
from yieldengine.studies.guarantee.model_error import SCORES, Response, model_factors
from yieldengine.studies.guarantee.precision import next_round, precision_of
from yieldengine.studies.guarantee.sequential import sequential_table

YEARS = 5


def _of_light(light):
    """A plant that gains less and less from more light."""
    return light - 0.04 * np.logaddexp(0, (light - 1) / 0.08)


def _yields(draws, seed):
    """Each year's yield, with a ramp-up, skewed outages and noise of its own; and the surplus of its outages."""
    drawn, (outages, own) = draws.columns, np.random.default_rng(seed).spawn(2)
    surplus = outages.gamma(4, 0.005, len(draws.age)) - 0.02
    light = drawn["resource_factor"] * drawn["model_factor"] * drawn["weather_factor"]
    in_service = np.where(draws.age, 1, 0.9) * (1 - drawn.get("failed_share", 0)) * (1 - surplus)
    return (_of_light(light) * in_service * own.normal(1, 0.01, len(light))).reshape(draws.shape), surplus


def true_p90s(case, climate):
    """P90 of one year and of the term, by counting among 130,000 lifetimes."""
    yields, _ = _yields(
        Lifetimes(case, climate, 2**17, YEARS, (10**6,), open_ended=True, redrawn=True), 10**6
    )
    return np.array([np.quantile(yields, 0.1), np.quantile(yields.mean(axis=1), 0.1)])


def stopped_p90s(case, climate, precision, seed):
    """The two P90s and their errors where a guarantee would stop, and its number of lifetimes."""
    light, response = model_factors(case.uncertainty, SCORES), None
    if case.uncertainty.model_sd:  # as one weather year shows it, which is not quite that of the drawn years
        shares = (_of_light(light) / _of_light(1)) ** 0.97
        response = Response(light, light, shares, np.gradient(shares, light) * light)
    lifetimes = least_to_stop(case, YEARS)
    while lifetimes < 5000:
        draws = Lifetimes(case, climate, lifetimes, YEARS, (seed,), open_ended=True)
        yields, surplus = _yields(draws, seed)
        table = sequential_table(
            {"net_mwh": curves_of(yields, draws, response, surplus)}, draws, surplus[:, None]
        )
        if (reached := precision_of(table)) < precision:
            return *table.query("level == 90")[["value", "error"]].to_numpy().T, lifetimes
        lifetimes = next_round(lifetimes, reached, precision)
    raise AssertionError(f"The error is still {reached:g}.")
