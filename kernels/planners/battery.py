"""A battery's best course, exactly, where each period offers it power and takes power at a few prices.

The worth of its charge is then concave and made of straight pieces. Going back one period merges that period's offers
into the pieces, in order of price.
"""

from typing import NamedTuple

from yieldengine._kernels.block.plant import BatteryParams
from yieldengine._kernels.jit import Floats, Ints, Records, inline, kernel

PRICE, SIZE, LEVEL = range(3)
TO_CHARGE, TO_GIVE = range(2)
MOST_OFFERS, MOST_PIECES = 7, 96
_TIE = 1e-9


class Cells(NamedTuple):
    """Prices and sizes are per MWh inside the battery."""

    offers: Floats  # [period, way, offer, (price, size, the level up or down to which it is taken)]
    pieces: Floats  # [period, piece, (price, size)], the dearest first: the worth of the charge as the period begins
    counts: Ints  # of the pieces


@inline
def offer(offers: Floats, number: int, price: float, mw: float) -> None:
    """At the meter, into one period's offers of one way."""
    offers[number, PRICE], offers[number, SIZE] = price, max(mw, 0.0)


@inline
def _rank(offers: Floats, sign: float, most_mw: float, cost: float, per_mwh: float, hours: float) -> None:
    """Sort the offers, the best first, cut them to the battery's power, and turn them to its own MWh."""
    for j in range(1, MOST_OFFERS):
        price, size, k = offers[j, PRICE], offers[j, SIZE], j
        while k > 0 and sign * offers[k - 1, PRICE] > sign * price:
            offers[k, PRICE], offers[k, SIZE], k = offers[k - 1, PRICE], offers[k - 1, SIZE], k - 1
        offers[k, PRICE], offers[k, SIZE] = price, size
    for j in range(MOST_OFFERS):
        mw = min(offers[j, SIZE], most_mw)
        most_mw -= mw
        offers[j, PRICE], offers[j, SIZE] = (offers[j, PRICE] - cost) / per_mwh, mw * hours * per_mwh


@inline
def _pool(offers: Floats) -> None:
    """Where power can be had for less than it sells for, both prices become their mean.

    A battery cannot charge and give at once. So this is its worth if periods like this one take turns.
    """
    sources, uses, money, size, i, j = offers[TO_CHARGE], offers[TO_GIVE], 0.0, 0.0, 0, 0
    while True:
        while i < MOST_OFFERS and sources[i, SIZE] == 0:
            i += 1
        while j < MOST_OFFERS and uses[j, SIZE] == 0:
            j += 1
        mean = money / size if size else uses[j, PRICE] if j < MOST_OFFERS else -1e30
        if i < MOST_OFFERS and sources[i, PRICE] < mean:
            money, size, i = money + sources[i, PRICE] * sources[i, SIZE], size + sources[i, SIZE], i + 1
        elif j < MOST_OFFERS and size and uses[j, PRICE] > mean:
            money, size, j = money + uses[j, PRICE] * uses[j, SIZE], size + uses[j, SIZE], j + 1
        else:
            break
    for k in range(MOST_OFFERS if size else 0):
        sources[k, PRICE], uses[k, PRICE] = max(sources[k, PRICE], mean), min(uses[k, PRICE], mean)


@inline
def _merge(pieces: Floats, count: int, price: float, size: float) -> int:
    """Add a piece in its place; returns how many there are. With no room left, it joins its neighbour."""
    k = 0
    while k < count and pieces[k, PRICE] > price + _TIE:
        k += 1
    if count == MOST_PIECES or (k < count and pieces[k, PRICE] >= price - _TIE):
        k = min(k, count - 1)
        pieces[k, SIZE] += size
        pieces[k, PRICE] += (price - pieces[k, PRICE]) * size / pieces[k, SIZE]
        return count
    for j in range(count, k, -1):
        pieces[j, PRICE], pieces[j, SIZE] = pieces[j - 1, PRICE], pieces[j - 1, SIZE]
    pieces[k, PRICE], pieces[k, SIZE] = price, size
    return count + 1


@inline
def _level_worth_more_than(cells: Cells, t: int, price: float) -> float:
    level = 0.0
    for k in range(cells.counts[t]):
        level += cells.pieces[t, k, SIZE] if cells.pieces[t, k, PRICE] > price else 0.0
    return level


@inline
def _step_back(battery: BatteryParams, cells: Cells, t: int) -> None:
    pieces, count, charged = cells.pieces[t], int(cells.counts[t + 1]), 0.0
    for k in range(count):
        pieces[k, PRICE], pieces[k, SIZE] = cells.pieces[t + 1, k, PRICE], cells.pieces[t + 1, k, SIZE]
    for way in range(2):
        for j in range(MOST_OFFERS):
            each = cells.offers[t, way, j]
            if each[SIZE] > 0:
                charged += each[SIZE] if way == TO_CHARGE else 0.0
                bar = each[PRICE] + (
                    -_TIE if way == TO_CHARGE and each[PRICE] == 0 else _TIE
                )  # free power is taken
                each[LEVEL] = _level_worth_more_than(cells, t + 1, bar)
                count = _merge(pieces, count, each[PRICE], each[SIZE])
    kept, begins = 0, -charged
    for k in range(count):  # only the levels from empty to full
        size = min(begins + pieces[k, SIZE], battery.usable_mwh) - max(begins, 0.0)
        begins += pieces[k, SIZE]
        if size > 1e-12:
            pieces[kept, PRICE], pieces[kept, SIZE], kept = pieces[k, PRICE], size, kept + 1
    cells.counts[t] = kept


@kernel
def plan_battery(
    battery: BatteryParams, hours: float, level_mwh: float, terminal_value: float, cells: Cells, plan: Records
) -> float:
    """Fill the plan's `battery_mw` and `battery_mwh` from the offers, which are used up. Returns what it earns."""
    last = len(plan)
    cells.pieces[last, 0, PRICE], cells.pieces[last, 0, SIZE], cells.counts[last] = (
        terminal_value,
        battery.usable_mwh,
        1,
    )
    for t in range(last - 1, -1, -1):
        _rank(cells.offers[t, TO_CHARGE], 1.0, battery.charge_mw, 0.0, battery.charge_efficiency, hours)
        _rank(
            cells.offers[t, TO_GIVE],
            -1.0,
            battery.discharge_mw,
            battery.wear_cost,
            1 / battery.discharge_efficiency,
            hours,
        )
        _pool(cells.offers[t])
        _step_back(battery, cells, t)
    earned = 0.0
    for t in range(last):
        before = level_mwh
        for j in range(2 * MOST_OFFERS):
            each, sign = cells.offers[t, j // MOST_OFFERS, j % MOST_OFFERS], 1 if j < MOST_OFFERS else -1
            if each[SIZE] > 0 and sign * (level_mwh - before) >= 0:
                moved_mwh = sign * min(max(sign * (each[LEVEL] - level_mwh), 0.0), each[SIZE])
                level_mwh, earned = level_mwh + moved_mwh, earned - moved_mwh * each[PRICE]
        per_mwh = battery.discharge_efficiency if level_mwh < before else 1 / battery.charge_efficiency
        plan[t].battery_mw, plan[t].battery_mwh = (before - level_mwh) * per_mwh / hours, level_mwh
    return earned + terminal_value * level_mwh


@inline
def battery_worth(cells: Cells, t: int, level_mwh: float) -> float:
    """Of that charge as period `t` begins, over none."""
    worth = 0.0
    for k in range(cells.counts[t]):
        size = min(cells.pieces[t, k, SIZE], level_mwh)
        worth, level_mwh = worth + size * cells.pieces[t, k, PRICE], level_mwh - size
    return worth
