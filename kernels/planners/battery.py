"""The exact optimal schedule of a battery, by dynamic programming.

In each period the battery can charge from a few sources and discharge to a few uses. Each of these is a tranche: an
amount of power at one price. The value of the stored charge is then a concave function made of straight pieces,
whose slopes are prices. Going back one period merges that period's tranches into the pieces, in order of price.
"""

from typing import NamedTuple

from yieldengine._kernels.block.plant import BatteryParams
from yieldengine._kernels.interpolation import clamp
from yieldengine._kernels.jit import Record, Records, inline, record_type, unsigned
from yieldengine._kernels.linking import compiled_once

MAX_TRANCHES, MAX_PIECES = 7, 96
# Prices closer than this count as equal.
_TIE = 1e-9
# It pays to use a tranche up or down to its `level_mwh`. It is listed in MW and at the meter's price, and is then
# converted to MWh stored.
TRANCHE = record_type("price size level_mwh")
# A straight piece of the value of the charge, per MWh stored.
PIECE = record_type("price size")
# How many of each a period has.
COUNTS = record_type(integers="sources uses pieces")


class BatteryTables(NamedTuple):
    """The battery planner's inputs and its value function, with a row for each period."""

    sources: Records  # TRANCHE records, the lowest price first
    uses: Records  # TRANCHE records, the highest price first
    pieces: Records  # the value of the charge as the period begins, the highest price first
    counts: Records


@inline
def _insert(tranches: Records, count: int, sign: float, price: float, mw: float) -> int:
    """Insert a tranche among the first `count`, in rising order of `sign` × price; returns the new count."""
    if not mw > 0:
        return count
    k = count
    while k > 0 and sign * tranches[unsigned(k - 1)].price > sign * price:
        tranches[unsigned(k)] = tranches[unsigned(k - 1)]
        k -= 1
    tranches[unsigned(k)].price, tranches[unsigned(k)].size = price, mw
    return count + 1


@inline
def add_source(tables: BatteryTables, t: int, price: float, mw: float) -> None:
    """List power that the battery could take in period `t`, unless `mw` is zero or less."""
    counts = tables.counts[unsigned(t)]
    counts.sources = _insert(tables.sources[unsigned(t)], counts.sources, 1.0, price, mw)


@inline
def add_use(tables: BatteryTables, t: int, price: float, mw: float) -> None:
    """List power that the battery could give in period `t`, unless `mw` is zero or less."""
    counts = tables.counts[unsigned(t)]
    counts.uses = _insert(tables.uses[unsigned(t)], counts.uses, -1.0, price, mw)


@inline
def _convert(tranches: Records, count: int, most_mw: float, cost: float, per_mwh: float, hours: float) -> int:
    """Keep the best tranches up to a total of `most_mw`, and convert them to MWh stored; returns how many are kept.

    `cost` is the wear, and `per_mwh` the change in the stored energy for each MWh at the meter.
    """
    kept = 0
    while kept < count and most_mw > 0:
        tranche = tranches[unsigned(kept)]
        mw = min(tranche.size, most_mw)
        tranche.price, tranche.size = (tranche.price - cost) / per_mwh, mw * hours * per_mwh
        kept, most_mw = kept + 1, most_mw - mw
    return kept


@inline
def _pool_crossed_prices(sources: Records, uses: Records, counts: Record) -> None:
    """Where a period's sources cost less than its uses pay, give those tranches their common mean price.

    A battery cannot charge and discharge at once. The mean is what it earns if it does each in turn, over several
    such periods.
    """
    if not (counts.sources and counts.uses and sources[0].price < uses[0].price):
        return
    mean, size, i, j = sources[0].price, sources[0].size, 1, 0
    while True:
        if i < counts.sources and sources[i].price < mean:
            pooled, i = sources[i], i + 1
        elif j < counts.uses and uses[j].price > mean:
            pooled, j = uses[j], j + 1
        else:
            break
        size += pooled.size
        mean += (pooled.price - mean) * pooled.size / size
    for k in range(counts.sources):
        sources[k].price = max(sources[k].price, mean)
    for k in range(counts.uses):
        uses[k].price = min(uses[k].price, mean)


@inline
def _merge(pieces: Records, count: int, tranche: Record) -> int:
    """Insert a tranche among the first `count` pieces, in order of price; returns the new count.

    It is joined to a neighbour if that has the same price, or if the table is full.
    """
    k = 0
    while k < count and pieces[unsigned(k)].price > tranche.price + _TIE:
        k += 1
    if count == MAX_PIECES or (k < count and pieces[unsigned(k)].price >= tranche.price - _TIE):
        piece = pieces[unsigned(min(k, count - 1))]
        piece.size += tranche.size
        piece.price += (tranche.price - piece.price) * tranche.size / piece.size
        return count
    price, size = tranche.price, tranche.size
    for j in range(k, count + 1):
        piece = pieces[unsigned(j)]
        piece.price, piece.size, price, size = price, size, piece.price, piece.size
    return count + 1


@inline
def _step_back(battery: BatteryParams, tables: BatteryTables, t: int) -> None:
    """Work out the value function at the start of period `t`, from the next one and the period's tranches.

    It also sets the level up or down to which each tranche is used.
    """
    counts, pieces = tables.counts[unsigned(t)], tables.pieces[unsigned(t)]
    later, later_count = tables.pieces[unsigned(t + 1)], tables.counts[unsigned(t + 1)].pieces
    count, begins = later_count, 0.0
    for k in range(count):
        pieces[unsigned(k)] = later[unsigned(k)]
    for j in range(counts.sources + counts.uses):
        charges = j < counts.sources
        tranche = tables.sources[t, j] if charges else tables.uses[t, j - counts.sources]
        # Free power is taken even if storing it gains nothing.
        threshold, level = tranche.price + (-_TIE if charges and tranche.price == 0 else _TIE), 0.0
        for k in range(later_count):
            level += later[unsigned(k)].size if later[unsigned(k)].price > threshold else 0.0
        tranche.level_mwh, count = level, _merge(pieces, count, tranche)
        begins -= tranche.size if charges else 0.0
    kept = 0
    for k in range(count):  # only the levels from empty to full
        piece = pieces[unsigned(k)]
        size = min(begins + piece.size, battery.usable_mwh) - max(begins, 0.0)
        begins += piece.size
        pieces[unsigned(kept)].price, pieces[unsigned(kept)].size = piece.price, size
        kept += size > 1e-12
    counts.pieces = kept


@compiled_once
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
    last, charging, discharging = len(plan), battery.charge_efficiency, 1 / battery.discharge_efficiency
    tables.pieces[last, 0].price, tables.pieces[last, 0].size = terminal_value, battery.usable_mwh
    tables.counts[last].pieces = 1
    for t in range(last - 1, -1, -1):
        sources, uses, counts = tables.sources[t], tables.uses[t], tables.counts[t]
        counts.sources = _convert(sources, counts.sources, battery.charge_mw, 0.0, charging, hours)
        counts.uses = _convert(uses, counts.uses, battery.discharge_mw, battery.wear_cost, discharging, hours)
        _pool_crossed_prices(sources, uses, counts)
        _step_back(battery, tables, t)
    earned = 0.0
    for t in range(last):
        before = level_mwh
        for j in range(tables.counts[t].sources):
            source = tables.sources[t, j]
            moved_mwh = clamp(source.level_mwh - level_mwh, 0.0, source.size)
            level_mwh, earned = level_mwh + moved_mwh, earned - moved_mwh * source.price
        for j in range(tables.counts[t].uses if level_mwh == before else 0):
            use = tables.uses[t, j]
            moved_mwh = clamp(level_mwh - use.level_mwh, 0.0, use.size)
            level_mwh, earned = level_mwh - moved_mwh, earned + moved_mwh * use.price
        per_mwh = discharging if level_mwh < before else charging
        plan[t].battery_mw, plan[t].battery_mwh = (before - level_mwh) / (per_mwh * hours), level_mwh
    return earned + terminal_value * level_mwh


@inline
def battery_value(tables: BatteryTables, t: int, level_mwh: float) -> float:
    """The value of holding `level_mwh` as period `t` begins, over that of an empty battery."""
    value = 0.0
    for k in range(tables.counts[t].pieces):
        piece = tables.pieces[t, k]
        size = min(piece.size, level_mwh)
        value, level_mwh = value + size * piece.price, level_mwh - size
    return value
