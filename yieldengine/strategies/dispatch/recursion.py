"""The planning problem by dynamic programming."""

import numpy as np

from yieldengine._kernels.jit import Records
from yieldengine._kernels.planners.battery import MOST_OFFERS, MOST_PIECES, Cells
from yieldengine._kernels.planners.dispatch import GRID, Workspace, walk
from yieldengine._kernels.planners.planning import PERIOD, PLAN, Model, settle
from yieldengine.strategies.dispatch.problem import Window

LOAD_CLASSES = 3


def workspace(model: Model, longest: int, levels: int) -> Workspace:
    """For windows of up to `longest` periods."""
    loads, beside = LOAD_CLASSES if model.ramp_cost else 1, (longest + 1) * model.shared
    return Workspace(
        worth=np.empty((longest + 1, model.min_down + model.min_up * loads, levels)),
        by_load=np.empty((loads, levels)),
        heats=np.empty(2 * levels + 8),
        least_level=np.empty((longest + 1, model.min_up + 1)),
        grid=np.zeros(1, GRID),
        seen=np.empty(beside, PERIOD),
        kept=np.empty(beside, PLAN),
        cells=Cells(
            np.empty((beside, 2, MOST_OFFERS, 3)),
            np.empty((beside, MOST_PIECES, 2)),
            np.zeros(beside, np.int32),
        ),
    )


def solve_recursion(window: Window, space: Workspace) -> tuple[Records, float, bool]:
    """A plan, its worth, and whether it is feasible. The window's extras play no part.

    `space` and the window's origin are from `look_ahead`.
    """
    plan = np.zeros(len(window.periods), PLAN)
    feasible = walk(window.model, window.periods, window.origin, space, plan)
    return plan, settle(window.model, window.periods, window.origin, plan), feasible
