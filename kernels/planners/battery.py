"""The exact optimal schedule of a battery, by dynamic programming.

In each period the battery can charge from a few sources and discharge to a few uses. Each of these is a tranche: an
amount of power at one price. The value of the stored charge is then a concave function made of straight pieces,
whose slopes are prices. Going back one period merges that period's tranches into the pieces, in order of price.
"""

from typing import NamedTuple

from yieldengine._kernels.block.plant import BatteryParams
from yieldengine._kernels.jit import Floats, Ints, Records, inline, kernel

# The columns of a tranche. A piece has the first two.
PRICE, SIZE, LEVEL = range(3)
# The two directions.
CHARGING, DISCHARGING = range(2)
MAX_TRANCHES, MAX_PIECES = 7, 96
# Prices closer than this count as equal.
_TIE = 1e-9


class BatteryTables(NamedTuple):
    """The battery planner's inputs and its value function. Once ranked, prices and sizes are per MWh stored."""

    # [period, direction, tranche, (price, size, the level up or down to which it pays to use it)].
    tranches: Floats
    # [period, piece, (price, size)]: the value of the charge as the period begins, highest price first.
    pieces: Floats
    counts: Ints  # how many pieces each period has


@inline
def set_tranche(tranches: Floats, number: int, price: float, mw: float) -> None:
    """Write one tranche into a period's list for one direction. Its price and power are those at the meter."""
    tranches[number, PRICE], tranches[number, SIZE] = price, max(mw, 0.0)


@inline
def _rank(tranches: Floats, sign: float, most_mw: float, cost: float, per_mwh: float, hours: float) -> None:
    """Sort tranches with the best first, limit their total to `most_mw`, and convert them to MWh stored.

    `sign` is 1 to put the lowest price first, and -1 the highest. `cost` is the wear, and `per_mwh` the change in
    the stored energy for each MWh at the meter.
    """
    for j in range(1, MAX_TRANCHES):
        price, size, k = tranches[j, PRICE], tranches[j, SIZE], j
        while k > 0 and sign * tranches[k - 1, PRICE] > sign * price:
            tranches[k, PRICE], tranches[k, SIZE], k = tranches[k - 1, PRICE], tranches[k - 1, SIZE], k - 1
        tranches[k, PRICE], tranches[k, SIZE] = price, size
    for j in range(MAX_TRANCHES):
        mw = min(tranches[j, SIZE], most_mw)
        most_mw -= mw
        tranches[j, PRICE], tranches[j, SIZE] = (tranches[j, PRICE] - cost) / per_mwh, mw * hours * per_mwh


@inline
def _pool_crossed_prices(tranches: Floats) -> None:
    """Where a period's sources cost less than its uses pay, give those tranches their common mean price.

    A battery cannot charge and discharge at once. The mean is what it earns if it does each in turn, over several
    such periods.
    """
    sources, uses, money, size, i, j = tranches[CHARGING], tranches[DISCHARGING], 0.0, 0.0, 0, 0
    while True:
        while i < MAX_TRANCHES and sources[i, SIZE] == 0:
            i += 1
        while j < MAX_TRANCHES and uses[j, SIZE] == 0:
            j += 1
        mean = money / size if size else uses[j, PRICE] if j < MAX_TRANCHES else -1e30
        if i < MAX_TRANCHES and sources[i, PRICE] < mean:
            money, size, i = money + sources[i, PRICE] * sources[i, SIZE], size + sources[i, SIZE], i + 1
        elif j < MAX_TRANCHES and size and uses[j, PRICE] > mean:
            money, size, j = money + uses[j, PRICE] * uses[j, SIZE], size + uses[j, SIZE], j + 1
        else:
            break
    for k in range(MAX_TRANCHES if size else 0):
        sources[k, PRICE], uses[k, PRICE] = max(sources[k, PRICE], mean), min(uses[k, PRICE], mean)


@inline
def _merge(pieces: Floats, count: int, price: float, size: float) -> int:
    """Insert a piece in order of price; returns the new count.

    It is joined to a neighbour if that has the same price, or if the table is full.
    """
    k = 0
    while k < count and pieces[k, PRICE] > price + _TIE:
        k += 1
    if count == MAX_PIECES or (k < count and pieces[k, PRICE] >= price - _TIE):
        k = min(k, count - 1)
        pieces[k, SIZE] += size
        pieces[k, PRICE] += (price - pieces[k, PRICE]) * size / pieces[k, SIZE]
        return count
    for j in range(count, k, -1):
        pieces[j, PRICE], pieces[j, SIZE] = pieces[j - 1, PRICE], pieces[j - 1, SIZE]
    pieces[k, PRICE], pieces[k, SIZE] = price, size
    return count + 1


@inline
def _level_valued_above(tables: BatteryTables, t: int, price: float) -> float:
    """The level up to which each stored MWh has a value above `price`, as period `t` begins."""
    level = 0.0
    for k in range(tables.counts[t]):
        level += tables.pieces[t, k, SIZE] if tables.pieces[t, k, PRICE] > price else 0.0
    return level


@inline
def _step_back(battery: BatteryParams, tables: BatteryTables, t: int) -> None:
    """Work out the value function at the start of period `t`, from the next one and the period's tranches.

    It also sets the level up or down to which each tranche is used.
    """
    pieces, count, charged = tables.pieces[t], int(tables.counts[t + 1]), 0.0
    for k in range(count):
        pieces[k, PRICE], pieces[k, SIZE] = tables.pieces[t + 1, k, PRICE], tables.pieces[t + 1, k, SIZE]
    for direction in range(2):
        for j in range(MAX_TRANCHES):
            tranche = tables.tranches[t, direction, j]
            if tranche[SIZE] > 0:
                charged += tranche[SIZE] if direction == CHARGING else 0.0
                # Free power is taken even if storing it gains nothing.
                threshold = tranche[PRICE] + (
                    -_TIE if direction == CHARGING and tranche[PRICE] == 0 else _TIE
                )
                tranche[LEVEL] = _level_valued_above(tables, t + 1, threshold)
                count = _merge(pieces, count, tranche[PRICE], tranche[SIZE])
    kept, begins = 0, -charged
    for k in range(count):  # only the levels from empty to full
        size = min(begins + pieces[k, SIZE], battery.usable_mwh) - max(begins, 0.0)
        begins += pieces[k, SIZE]
        if size > 1e-12:
            pieces[kept, PRICE], pieces[kept, SIZE], kept = pieces[k, PRICE], size, kept + 1
    tables.counts[t] = kept


@kernel
def plan_battery(
    battery: BatteryParams,
    hours: float,
    level_mwh: float,
    terminal_value: float,
    tables: BatteryTables,
    plan: Records,
) -> float:
    """Fill the plan's `battery_mw` and `battery_mwh` with the optimal schedule; returns what it earns.

    The tranches are converted in place, so they must be listed afresh before another call.
    """
    last = len(plan)
    tables.pieces[last, 0, PRICE] = terminal_value
    tables.pieces[last, 0, SIZE] = battery.usable_mwh
    tables.counts[last] = 1
    for t in range(last - 1, -1, -1):
        _rank(tables.tranches[t, CHARGING], 1.0, battery.charge_mw, 0.0, battery.charge_efficiency, hours)
        _rank(
            tables.tranches[t, DISCHARGING],
            -1.0,
            battery.discharge_mw,
            battery.wear_cost,
            1 / battery.discharge_efficiency,
            hours,
        )
        _pool_crossed_prices(tables.tranches[t])
        _step_back(battery, tables, t)
    earned = 0.0
    for t in range(last):
        before = level_mwh
        for j in range(2 * MAX_TRANCHES):
            tranche = tables.tranches[t, j // MAX_TRANCHES, j % MAX_TRANCHES]
            sign = 1 if j < MAX_TRANCHES else -1
            if tranche[SIZE] > 0 and sign * (level_mwh - before) >= 0:
                moved_mwh = sign * min(max(sign * (tranche[LEVEL] - level_mwh), 0.0), tranche[SIZE])
                level_mwh, earned = level_mwh + moved_mwh, earned - moved_mwh * tranche[PRICE]
        per_mwh = battery.discharge_efficiency if level_mwh < before else 1 / battery.charge_efficiency
        plan[t].battery_mw, plan[t].battery_mwh = (before - level_mwh) * per_mwh / hours, level_mwh
    return earned + terminal_value * level_mwh


@inline
def battery_value(tables: BatteryTables, t: int, level_mwh: float) -> float:
    """The value of holding `level_mwh` as period `t` begins, over that of an empty battery."""
    value = 0.0
    for k in range(tables.counts[t]):
        size = min(tables.pieces[t, k, SIZE], level_mwh)
        value, level_mwh = value + size * tables.pieces[t, k, PRICE], level_mwh - size
    return value
