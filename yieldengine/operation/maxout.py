"""MAXOUT's set-points: finds each day's peak, and hands it to the planning kernel."""

import numpy as np

from kernels.jit import Floats
from kernels.maxout import AFTER_PEAK, BEFORE_PEAK, LAST_OF_PEAK, PEAK, Levels, Starts, plan_maxout
from kernels.plant import PLANT_BOOK, Orders
from yieldengine.clock import wall_clock_s
from yieldengine.operation.loop import Setting, heat_orders
from yieldengine.operation.night_run import nights_of
from yieldengine.operation.plant import power_block, start_trace
from yieldengine.prices.steps import StepPrices
from yieldengine.timeline import Timeline, frame_stage

MARKET_PEAK_HOURS = 4.0  # a market's top price lasts an hour or less


@frame_stage(keep=2)
def peak_periods(timeline: Timeline, prices: StepPrices, peak_hours: float | None) -> Floats:
    """Each step's place in its day. The peak is the day's top price, or its dearest hours."""
    day = wall_clock_s(timeline.edges_s[:-1], prices.timezone) // 86_400
    firsts = np.flatnonzero(np.diff(day, prepend=day[0] - 1))
    lengths = np.diff(firsts, append=len(day))
    if peak_hours is None:
        threshold = np.maximum.reduceat(prices.sale, firsts)
    else:
        count = max(round(peak_hours * 60 / timeline.step_minutes), 1)
        threshold = prices.sale[np.lexsort((-prices.sale, day))][firsts + np.minimum(count, lengths) - 1]
    peak = prices.sale >= np.repeat(threshold, lengths) - 1e-9
    place = np.arange(len(day))
    lasts = np.maximum.reduceat(np.where(peak, place, 0), firsts)
    period = np.where(place > np.repeat(lasts, lengths), float(AFTER_PEAK), np.where(peak, PEAK, BEFORE_PEAK))
    period[lasts] = LAST_OF_PEAK
    return period


def maxout_orders(setting: Setting) -> Orders:
    case, timeline, prices = setting.case, setting.timeline, setting.prices
    peak_hours = case.operation.peak_hours or (None if prices.alignment == "tariff" else MARKET_PEAK_HOURS)
    traces = [
        start_trace(power_block(case), kind, case.cycle.design_temp_c)
        for kind in range(len(case.turbine.starts))
    ]
    starts = Starts(
        np.array([t.edges_h[-1] for t in traces]), np.array([t.steam_mw @ np.diff(t.edges_h) for t in traces])
    )
    levels, orders = Levels(*np.empty((3, len(timeline) + 1))), heat_orders(case, np.empty(len(timeline)))
    period, bounds, scratch = (
        peak_periods(timeline, prices, peak_hours),
        timeline.bounds(by_step=True),
        np.zeros(1, PLANT_BOOK),
    )
    plan_maxout(
        setting.plant,
        setting.state.record(),
        setting.steps,
        period,
        starts,
        levels,
        nights_of(setting),
        bounds,
        scratch,
        orders,
    )
    return orders
