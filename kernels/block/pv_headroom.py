"""What photovoltaics leave to the turbine at each step, and when sun-following calls on it."""

import math
from typing import NamedTuple

from yieldengine._kernels.block.orders import RUN_ON_MW
from yieldengine._kernels.block.service import decode_grid_limit
from yieldengine._kernels.jit import Floats, kernel, unsigned
from yieldengine._kernels.states import TINY

BRIDGED_H = 1.5  # a shorter pause is run through at least load
SHORTEST_RUN_H = 1.0  # a shorter gap is not worth a start
SHORTEST_LATE_RUN_H = 2.0  # nor is less of one that is closing, as in the morning, unless power is due


class HeadroomInputs(NamedTuple):
    """The last three are filled."""

    hours: Floats
    pv_mw: Floats
    due_mw: Floats  # or empty
    service_mw: Floats  # the limit that outages and curtailment set; or empty
    purchase_price: Floats
    export_limit_mw: float
    stop_below_price: float  # a price
    start_h: float  # that a start takes
    always_runs: bool  # the turbine is never turned down
    cap_mw: Floats
    headroom_mw: Floats  # the turbine's own limit. Only the grid or an outage takes it to zero or below
    sun_following_mw: Floats


@kernel
def pv_export_headroom(inputs: HeadroomInputs) -> None:
    """Backwards, to know how long each gap lasts, and the wait for the next, and for the next that is worth a start."""
    orders_mw, gap_left_h, to_long_gap_h, to_any_gap_h, count = (
        inputs.sun_following_mw,
        math.inf,
        0.0,
        0.0,
        len(inputs.hours),
    )
    least_left_h = SHORTEST_RUN_H if len(inputs.due_mw) else inputs.start_h + SHORTEST_LATE_RUN_H
    for step in range(count - 1, -1, -1):
        i = unsigned(step)
        limit_mw = inputs.service_mw[i] if len(inputs.service_mw) else math.inf
        grid_mw = min(decode_grid_limit(limit_mw), inputs.export_limit_mw)
        inputs.cap_mw[i] = cap_mw = min(grid_mw, inputs.due_mw[i]) if len(inputs.due_mw) else grid_mw
        gap_mw, stopped = cap_mw - inputs.pv_mw[i], limit_mw <= 0
        inputs.headroom_mw[i] = limit_mw if stopped else max(gap_mw, TINY)
        hours = inputs.hours[i]
        if gap_mw > 0 or inputs.always_runs or (stopped and not inputs.pv_mw[i]):
            gap_left_h, to_any_gap_h = gap_left_h + hours, 0.0
            to_long_gap_h = 0.0 if gap_left_h >= SHORTEST_RUN_H - TINY else to_long_gap_h + hours
            starts = gap_left_h >= least_left_h - TINY
        else:
            gap_left_h, to_any_gap_h, to_long_gap_h = 0.0, to_any_gap_h + hours, to_long_gap_h + hours
            starts = to_long_gap_h < inputs.start_h + hours - TINY
        orders_mw[i] = math.inf if starts else RUN_ON_MW if to_any_gap_h <= BRIDGED_H + TINY else 0.0
        if inputs.purchase_price[i] < inputs.stop_below_price:
            orders_mw[i] = 0.0
