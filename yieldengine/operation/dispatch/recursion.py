"""The planning problem by dynamic programming."""

import numpy as np

from kernels.dispatch import Workspace, tabulate, walk
from kernels.jit import Floats, Records
from kernels.planning import PLAN, settle
from yieldengine.operation.dispatch.problem import Window

LOAD_CLASSES = 3


def solve_recursion(
    window: Window, least_level: Floats, levels: int, count: int | None = None
) -> tuple[Records, float, bool]:
    """A plan for the first `count` periods, its worth, and whether it is feasible.

    `least_level` is from `feasible_origin`. The window's extras play no part.
    """
    model, periods = window.model, window.periods
    loads = LOAD_CLASSES if model.ramp_cost else 1
    dearest = float((abs(periods["sale"]) * periods["net_slope"]).max())
    space = Workspace(
        worth=np.empty((len(periods) + 1, model.min_down + model.min_up * loads, levels)),
        by_load=np.empty((loads, levels)),
        heats=np.empty(2 * levels + 8),
        least_level=least_level,
        overdraft=2 * (dearest + model.terminal_value) + 1,
    )
    plan = np.zeros(min(count or len(periods), len(periods)), PLAN)
    tabulate(model, periods, space)
    feasible = walk(model, periods, window.origin, space, plan)
    return plan, settle(model, periods, window.origin, plan), feasible
