"""The tables of dynamic programming, by which the `optimal` solver plans."""

import math

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine._kernels.planners.battery import (
    COUNTS,
    MAX_PIECES,
    MAX_TRANCHES,
    PIECE,
    TRANCHE,
    BatteryTables,
)
from yieldengine._kernels.planners.blocks import BLOCK
from yieldengine._kernels.planners.planning import PERIOD, PLAN, PlanningModel
from yieldengine._kernels.planners.value_table import INFEASIBLE, LEVEL_GRID, MARGIN, MOVE, ValueTable
from yieldengine._kernels.planners.whole_site import SiteTables
from yieldengine._kernels.vectors import aligned_zeros

# Where ramps cost money, the state remembers the last period's load as one of this many classes.
LOAD_CLASSES = 3


def _infeasible_rows(*shape: int) -> Floats:
    rows = aligned_zeros(math.prod(shape), float).reshape(shape)
    rows[:] = INFEASIBLE
    return rows


def new_value_table(model: PlanningModel, longest: int, levels: int) -> ValueTable:
    """Allocate the table for windows of up to `longest` periods, on a grid of `levels` storage levels."""
    loads = LOAD_CLASSES if model.ramp_cost else 1
    columns = MARGIN + BLOCK * math.ceil(levels / BLOCK) + MARGIN
    return ValueTable(
        levels=levels,
        grid=np.zeros(1, LEVEL_GRID),
        values=_infeasible_rows(longest + 1, model.min_down + model.min_up * loads, columns),
        least_level=np.empty((longest + 1, model.min_up + 1)),
        by_load=_infeasible_rows(loads, columns),
        heats_mw=np.empty(2 * levels + 8),
        moves=np.empty(2 * levels + 8, MOVE),
    )


def _new_battery_tables(rows: int) -> BatteryTables:
    sources, uses = np.empty((2, rows, MAX_TRANCHES), TRANCHE)
    return BatteryTables(sources, uses, np.empty((rows, MAX_PIECES), PIECE), np.zeros(rows, COUNTS))


def new_site_tables(longest: int) -> SiteTables:
    """Allocate a hybrid's further tables, for windows of up to `longest` periods."""
    batteries = (_new_battery_tables(longest + 1) for _ in range(2))
    return SiteTables(np.empty(longest, PERIOD), np.empty(longest, PLAN), *batteries)
