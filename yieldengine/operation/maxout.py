"""MAXOUT's set-points: finds each day's peak, and hands it to the planning kernel."""

import numpy as np

from kernels.jit import Floats
from kernels.maxout import AFTER_PEAK, BEFORE_PEAK, LAST_OF_PEAK, PEAK, Levels, Starts, plan_maxout
from kernels.plant import PLANT_BOOK, Orders, Plant, Steps
from yieldengine._stages import stage
from yieldengine.case import Case
from yieldengine.clock import wall_clock_s
from yieldengine.operation.loop import PlantState, heat_orders
from yieldengine.operation.plant import power_block, start_needs
from yieldengine.prices.steps import StepPrices
from yieldengine.timeline import Timeline


@stage(keep=2)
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


def maxout_orders(
    case: Case, plant: Plant, state: PlantState, timeline: Timeline, steps: Steps, prices: StepPrices
) -> Orders:
    period = peak_periods(timeline, prices, case.operation.peak_hours)
    hours, heat_mwh, _ = start_needs(power_block(case), case.cycle.design_temp_c)
    levels, orders = Levels(*np.empty((3, len(timeline) + 1))), heat_orders(case, np.empty(len(timeline)))
    plan_maxout(
        plant,
        state.record(),
        steps,
        period,
        Starts(hours, heat_mwh),
        levels,
        timeline.bounds(by_step=True),
        np.zeros(1, PLANT_BOOK),
        orders,
    )
    return orders
