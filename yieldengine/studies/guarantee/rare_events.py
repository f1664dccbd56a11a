"""Random events that are so rare that the simulated years may not yet show what they cost."""

import math

import numpy as np

from yieldengine.studies.guarantee.lifetimes import Lifetimes

FORCED_OUTAGE, CURTAILMENT, MAJOR_FAILURE = "forced_outage", "curtailment", "major_failure"
_ENOUGH = 20  # lifetimes that are expected to have such an event


def _events_a_year(draws: Lifetimes) -> dict[str, float]:
    """For each kind of event, the mean number that a year meets."""
    if not draws.case.service:
        return {}

    def mean(name: str) -> float:
        key = f"service.{name}"
        return float(np.mean(draws.columns.get(key, draws.case.value(key))))

    found = {
        kind: mean(f"{kind}_rate") * (1 + 8760 / mean(f"{kind}_h")) for kind in (FORCED_OUTAGE, CURTAILMENT)
    }
    return found | {MAJOR_FAILURE: mean(f"{MAJOR_FAILURE}_rate")}


def _lifetimes_to_show(rate: float, years: int) -> int:
    """The lifetimes among which enough are expected to meet an event of this rate."""
    return math.ceil(_ENOUGH / max(-math.expm1(-rate * years), 1e-12))


def rare_events(draws: Lifetimes) -> dict[str, float]:
    """The kinds of event that too few of these lifetimes are expected to meet, each with its number a year."""
    lifetimes, years = draws.shape
    return {
        kind: rate
        for kind, rate in _events_a_year(draws).items()
        if lifetimes < _lifetimes_to_show(rate, years)
    }


def lifetimes_to_show_more(draws: Lifetimes) -> list[int]:
    """For each rare event, the number of lifetimes from which it is rare no longer."""
    return [_lifetimes_to_show(rate, draws.shape[1]) for rate in rare_events(draws).values()]


def doubt_of_rare_events(draws: Lifetimes, span: int) -> float:
    """What rare events add to the standard error of the chance that a span of years is below any mark.

    While none is expected among the lifetimes, that is the whole chance of one, as if it would ruin the yield.
    """
    lifetimes, years = draws.shape
    doubts = (
        -math.expm1(-rate * span) / math.sqrt(1 - lifetimes * math.expm1(-rate * years))
        for rate in rare_events(draws).values()
    )
    return math.hypot(*doubts)
