"""MAXOUT's set-points: finds each day's peak, and hands it to the planning kernel."""

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine._kernels.planners.maxout import (
    AFTER_PEAK,
    BEFORE_PEAK,
    LAST_OF_PEAK,
    PEAK,
    Days,
    Levels,
    Starts,
    plan_maxout,
)
from yieldengine.plant.loop import RunInputs, StrategyOutput, heat_orders
from yieldengine.prices.steps import StepPrices
from yieldengine.strategies.periods import trial_setup
from yieldengine.strategies.starts import trial_start
from yieldengine.support.progress import Progress
from yieldengine.timeline.clock import wall_clock_s
from yieldengine.timeline.steps import Timeline, cached_on_steps

MARKET_PEAK_HOURS = 4.0  # a market's top price lasts an hour or less
_TRIAL_STEP_H = 2 / 60


@cached_on_steps(keep=2)
def peak_periods(timeline: Timeline, prices: StepPrices, peak_hours: float | None) -> Floats:
    """Each step's place in its day. The peak is the day's top price, or its highest-priced hours.

    Hours of one price are all in the peak or all out of it, whichever comes nearer to `peak_hours`.
    """
    day = wall_clock_s(timeline.edges_s[:-1], prices.timezone) // 86_400
    firsts = np.flatnonzero(np.diff(day, prepend=day[0] - 1))
    lengths = np.diff(firsts, append=len(day))
    if peak_hours is None:
        peak = prices.sale >= np.repeat(np.maximum.reduceat(prices.sale, firsts), lengths) - 1e-9
    else:
        count = max(round(peak_hours * 60 / timeline.step_minutes), 1)
        last = prices.sale[np.lexsort((-prices.sale, day))][firsts + np.minimum(count, lengths) - 1]
        with_ties, above = (prices.sale >= np.repeat(last, lengths) + margin for margin in (-1e-9, 1e-9))
        more, fewer = (np.add.reduceat(steps.astype(int), firsts) for steps in (with_ties, above))
        peak = np.where(np.repeat((fewer > 0) & (more - count > count - fewer), lengths), above, with_ties)
    place = np.arange(len(day))
    lasts = np.maximum.reduceat(np.where(peak, place, 0), firsts)
    period = np.where(place > np.repeat(lasts, lengths), float(AFTER_PEAK), np.where(peak, PEAK, BEFORE_PEAK))
    period[lasts] = LAST_OF_PEAK
    return period


def maxout_orders(run_inputs: RunInputs, _progress: Progress) -> StrategyOutput:
    case, timeline, prices = run_inputs.case, run_inputs.timeline, run_inputs.prices
    peak_hours = case.operation.peak_hours or (None if prices.alignment == "tariff" else MARKET_PEAK_HOURS)
    plant, air_c = run_inputs.plant, case.cycle.design_temp_c
    standstills = (0.0, *(hours + 1e-6 for hours in case.turbine.standstill_h))
    trials = [trial_start(plant, hours, air_c, _TRIAL_STEP_H, 1) for hours in standstills]
    starts = Starts(
        np.array([len(trial) * _TRIAL_STEP_H for trial in trials]),
        np.array([(trial["turbine_heat"] + trial["steam_warming"]).sum() for trial in trials]),
    )
    levels = Levels(*np.empty((len(Levels._fields), len(timeline) + 1)))
    orders, period = heat_orders(case, np.empty(len(timeline))), peak_periods(timeline, prices, peak_hours)
    plan_maxout(
        Days(plant, run_inputs.steps, period, starts, levels, trial_setup(run_inputs, 75), orders),
        run_inputs.state.record(),
    )
    return StrategyOutput(orders)
