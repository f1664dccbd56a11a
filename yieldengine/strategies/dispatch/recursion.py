"""Solving the planning problem by dynamic programming, which is the `optimal` solver."""

import numpy as np

from yieldengine._kernels.jit import Records
from yieldengine._kernels.planners.battery import MAX_PIECES, MAX_TRANCHES, BatteryTables
from yieldengine._kernels.planners.dispatch import LEVEL_GRID, Workspace, forward_pass
from yieldengine._kernels.planners.planning import PERIOD, PLAN, PlanningModel, evaluate_plan
from yieldengine.strategies.dispatch.problem import Window

# Where ramps cost money, the state remembers the last period's load as one of this many classes.
LOAD_CLASSES = 3


def new_workspace(model: PlanningModel, longest: int, levels: int) -> Workspace:
    """Allocate the tables for windows of up to `longest` periods, on a grid of `levels` storage levels."""
    loads = LOAD_CLASSES if model.ramp_cost else 1
    site_periods = longest + 1 if model.shared else 0
    return Workspace(
        values=np.empty((longest + 1, model.min_down + model.min_up * loads, levels)),
        by_load=np.empty((loads, levels)),
        candidates_mw=np.empty(2 * levels + 8),
        least_level=np.empty((longest + 1, model.min_up + 1)),
        grid=np.zeros(1, LEVEL_GRID),
        residual=np.empty(site_periods, PERIOD),
        best_plan=np.empty(site_periods, PLAN),
        battery=BatteryTables(
            np.empty((site_periods, 2, MAX_TRANCHES, 3)),
            np.empty((site_periods, MAX_PIECES, 2)),
            np.zeros(site_periods, np.int32),
        ),
    )


def solve_recursion(window: Window, workspace: Workspace) -> tuple[Records, float, bool]:
    """Return a window's plan, its value, and whether it is feasible. The window's extras are ignored.

    `backward_pass` must have filled `workspace`, and have given the window's initial state.
    """
    plan = np.zeros(len(window.periods), PLAN)
    feasible = forward_pass(window.model, window.periods, window.initial, workspace, plan)
    return plan, evaluate_plan(window.model, window.periods, window.initial, plan), feasible
