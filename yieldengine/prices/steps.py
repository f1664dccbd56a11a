"""Prices on the simulation's steps."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from kernels.jit import Floats
from yieldengine._stages import stage
from yieldengine.case.market import Market
from yieldengine.prices.tariff import tariff_series
from yieldengine.reading import parse_timezone
from yieldengine.timeline import Timeline, mean_over


@dataclass(frozen=True, eq=False)
class StepPrices:
    """Money per MWh at each step. `alignment` says how they met the weather, and is None without prices."""

    sale: Floats
    purchase: Floats
    alignment: str | None
    timezone: dt.tzinfo  # the clock whose days the market keeps


@stage(keep=2)
def prices_on(timeline: Timeline, market: Market) -> StepPrices:
    """The case's tariff at each step, or zeros where it has none."""
    zone = timeline.local_timezone
    if market.tariff is None:
        zeros = np.zeros(len(timeline))
        return StepPrices(zeros, zeros, None, zone)
    edges, rates = tariff_series(market.tariff, timeline.edges_s[0], timeline.edges_s[-1], zone)
    sale = mean_over(edges, rates, timeline.edges_s)
    purchase = sale if market.purchase_price is None else np.full(len(sale), market.purchase_price)
    return StepPrices(
        sale, purchase, "tariff", parse_timezone(market.tariff.timezone) if market.tariff.timezone else zone
    )
