"""The value function of a window: the most profit that can still be made, by period, turbine state and storage level.

A state is a row of the table: first the ages of a turbine that is off, then the ages of one that is on. Where ramps
cost money, each of the latter is split by the last period's class of load.

A row has a margin on either side of its levels, which holds the value of ending a move beyond the grid. So a move is
tried from all levels at once, on the vector units, with no case made of the ends.
"""

import math
from typing import NamedTuple

from yieldengine._kernels.interpolation import blend, clamp
from yieldengine._kernels.jit import Floats, Record, Records, inline, record_type, unsigned
from yieldengine._kernels.planners.blocks import (
    BLOCK,
    blend_blocks,
    block_of,
    max_with_sum,
    read_block,
    write_block,
)
from yieldengine._kernels.planners.planning import PlanningModel

# The value of a state from which no plan exists.
INFEASIBLE = -1e30
# The columns before a row's lowest level. There are as many after its highest: more than a block, in whole cache lines.
MARGIN = BLOCK + 8
# A place that is this near to a grid point, in grid steps, lies on it.
ON_GRID = 1e-9
# The storage levels at which a window's values are tabulated. `max_heat_price` is the most that a MWh of heat can
# earn in the window.
LEVEL_GRID = record_type("lowest_mwh spacing_mwh steps_per_mwh max_heat_price")
# A move that earns `reward`, and shifts the level by `whole` grid steps and a `share` of another.
MOVE = record_type("share reward", "whole")


class ValueTable(NamedTuple):
    """The value function of one window, with the scratch arrays that it takes to fill it and to read a plan from it."""

    levels: int  # how many the grid has
    grid: Records  # one LEVEL_GRID
    values: Floats  # [period, state, column], as the period begins
    least_level: Floats  # [period, age]: the lowest level from which a running turbine has a feasible plan
    # [load class, column]: the value of running in the period at hand, where ramps cost money.
    by_load: Floats
    heats_mw: Floats  # the heats to try in the period at hand
    moves: Records  # and the moves that they make


@inline
def on_state(model: PlanningModel, table: ValueTable, age: int, load: int) -> int:
    """The table's row for a turbine that has been on for `age` periods, and was last in the class `load`."""
    return model.min_down + (min(age, model.min_up) - 1) * len(table.by_load) + load


@inline
def load_class(model: PlanningModel, table: ValueTable, period: Record, heat_mw: float) -> int:
    """The class of load that is nearest to `heat_mw`. The classes run evenly from minimum to full load."""
    if len(table.by_load) == 1:
        return 0
    share = (heat_mw - model.min_heat_mw) / (period.max_heat_mw - model.min_heat_mw)
    return int(clamp(share, 0.0, 1.0) * (len(table.by_load) - 1) + 0.5)


@inline
def rule_out(levels: int, row: Floats) -> None:
    """Make all the levels of a row infeasible."""
    for i in range(MARGIN, MARGIN + levels, BLOCK):
        write_block(row, i, block_of(INFEASIBLE))


@inline
def copy_row(levels: int, out: Floats, row: Floats, reward: float) -> None:
    """Set `out`, at every level, to the value in `row` plus `reward`."""
    for i in range(MARGIN, MARGIN + levels, BLOCK):
        write_block(out, i, max_with_sum(block_of(INFEASIBLE), read_block(row, i), reward))


@inline
def set_above_grid(levels: int, row: Floats, value: float) -> None:
    """Set the value of ending a move above the grid."""
    row[unsigned(MARGIN + levels + BLOCK)] = value
    write_block(row, MARGIN + levels, block_of(value))


@inline
def set_move(levels: int, move: Record, shift: float, reward: float) -> None:
    """Fill in a MOVE that earns `reward` and shifts the level by `shift` grid steps."""
    shift = clamp(shift, -levels - 2.0, levels + 1.0)
    whole = math.floor(shift + ON_GRID)
    move.whole, move.share, move.reward = whole, shift - whole if shift - whole > ON_GRID else 0.0, reward


@inline
def try_moves(levels: int, out: Floats, future: Floats, moves: Records, count: int) -> None:
    """Raise the row `out`, at every level, to the value of the best of the first `count` moves.

    The row `future` is the value after a move.
    """
    for i in range(MARGIN, MARGIN + levels, BLOCK):
        best = read_block(out, i)
        for k in range(count):
            move = moves[unsigned(k)]
            j = min(max(i + move.whole, 0), MARGIN + levels)
            after = blend_blocks(read_block(future, j), read_block(future, j + 1), move.share)
            best = max_with_sum(best, after, move.reward)
        write_block(out, i, best)


@inline
def try_shifts(
    levels: int, out: Floats, future: Floats, first: int, stop: int, reward: float, per_step: float
) -> None:
    """As `try_moves`, for each whole shift from `first` up to `stop`. It earns `reward` + shift × `per_step`."""
    for i in range(MARGIN, MARGIN + levels if first < stop else 0, BLOCK):
        best = read_block(out, i)
        for shift in range(first, stop):
            after = read_block(future, min(max(i + shift, 0), MARGIN + levels))
            best = max_with_sum(best, after, reward + shift * per_step)
        write_block(out, i, best)


@inline
def value_at(table: ValueTable, t: int, state: int, level_mwh: float) -> float:
    """The value of a state and level as period `t` begins, interpolated on the grid."""
    grid, row = table.grid[0], table.values[unsigned(t), unsigned(state)]
    place = clamp((level_mwh - grid.lowest_mwh) * grid.steps_per_mwh, 0.0, table.levels - 1.0)
    i = min(int(place), table.levels - 2)
    return blend(row[unsigned(MARGIN + i)], row[unsigned(MARGIN + i + 1)], place - i)
