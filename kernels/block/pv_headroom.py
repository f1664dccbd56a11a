"""What photovoltaics leave to the turbine at each step, and when sun-following calls on it."""

import math
from typing import NamedTuple

from yieldengine._kernels.block.orders import RUN_ON_MW
from yieldengine._kernels.block.service import of_the_grid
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
    rests_below: float  # a price
    lead_h: float  # that a start takes
    always: bool  # the turbine is never turned down
    cap_mw: Floats
    room_mw: Floats  # the turbine's own limit. Only the grid or an outage takes it to zero or below
    called_mw: Floats


@kernel
def pv_export_headroom(sharing: HeadroomInputs) -> None:
    """Backwards, to know how long each gap lasts, and the wait for the next, and for the next that is worth a start."""
    called, run_h, worth_h, any_h, count = sharing.called_mw, math.inf, 0.0, 0.0, len(sharing.hours)
    late_h = SHORTEST_RUN_H if len(sharing.due_mw) else sharing.lead_h + SHORTEST_LATE_RUN_H
    for step in range(count - 1, -1, -1):
        i = unsigned(step)
        limit_mw = sharing.service_mw[i] if len(sharing.service_mw) else math.inf
        grid_mw = min(of_the_grid(limit_mw), sharing.export_limit_mw)
        sharing.cap_mw[i] = cap_mw = min(grid_mw, sharing.due_mw[i]) if len(sharing.due_mw) else grid_mw
        gap_mw, stopped = cap_mw - sharing.pv_mw[i], limit_mw <= 0
        sharing.room_mw[i] = limit_mw if stopped else max(gap_mw, TINY)
        hours = sharing.hours[i]
        if gap_mw > 0 or sharing.always or (stopped and not sharing.pv_mw[i]):
            run_h, any_h = run_h + hours, 0.0
            worth_h = 0.0 if run_h >= SHORTEST_RUN_H - TINY else worth_h + hours
            starts = run_h >= late_h - TINY
        else:
            run_h, any_h, worth_h = 0.0, any_h + hours, worth_h + hours
            starts = worth_h < sharing.lead_h + hours - TINY
        called[i] = math.inf if starts else RUN_ON_MW if any_h <= BRIDGED_H + TINY else 0.0
        if sharing.purchase_price[i] < sharing.rests_below:
            called[i] = 0.0
