"""The size of each carrier's flows and of the money, by which a plan is free of the units of the hub's file.

The solver's tolerances are absolute. So it counts each figure in a share of these sizes, and gets the same program
whether a carrier is given in joules or in GWh.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from yieldengine.hub.conditions import Conditions
from yieldengine.hub.model import Hub

_UNITS = 1e3  # the solver counts a size as this many
_NEARLY_FREE = 1e-6  # of a series' median price: a lower one may be the rounding of a zero, and sets no scale

Flow = tuple[str, float]  # a carrier, and a flow of it


@dataclass(frozen=True)
class Scales:
    """The usual flow of each carrier, and the `money` that an hour of such a flow costs at the least price."""

    flows: dict[str, float]
    money: float

    def unit(self, carrier: str) -> float:
        """The amount of a carrier that the solver counts as one."""
        return self.flows[carrier] / _UNITS

    @property
    def money_unit(self) -> float:
        """The amount of money that the solver counts as one."""
        return self.money / _UNITS


def _firm_flows(hub: Hub, conditions: Conditions) -> Iterator[Flow]:
    """The flows that are no mere limit: the demands, least flows, draws and the sun's."""
    for name, demand in hub.demands.items():
        yield demand.carrier, conditions.demands[name].max()
    for name, source in conditions.sources.items():
        yield source.carrier, source.least if name in hub.supplies else source.most.max()
    for converter in hub.converters.values():
        yield converter.input, converter.min_input
        yield from converter.draw.items()


def _limits(hub: Hub, conditions: Conditions) -> Iterator[Flow]:
    """The limits on flows. A store's capacity counts as the flow that fills it in an hour."""
    for source in conditions.sources.values():
        yield from ((source.carrier, most) for most in (source.most.max(), source.most_sold))
    for converter in hub.converters.values():
        yield converter.input, converter.max_input or 0.0
    for store in hub.stores.values():
        for most in (store.capacity, store.max_charge, store.max_discharge):
            yield store.carrier, most or 0.0


def _least_prices(conditions: Conditions) -> Iterator[tuple[str, float]]:
    """The carrier and the least size of each purchase or sale price, over the steps in which it is not zero."""
    for source in conditions.sources.values():
        for prices in (source.price, source.sale_price):
            if prices.any():
                sizes = np.sort(np.abs(prices[prices != 0]))
                yield source.carrier, float(max(sizes[0], _NEARLY_FREE * sizes[(len(sizes) - 1) // 2]))


def _spread(hub: Hub, known: dict[str, float]) -> dict[str, float]:
    """The known sizes, with those that follow from them through converters."""
    sizes = dict(known)
    for _ in hub.carriers:
        for converter in hub.converters.values():
            for carrier, factor in converter.outputs.items():
                if carrier in sizes:
                    sizes.setdefault(converter.input, sizes[carrier] / factor)
                if converter.input in sizes:
                    sizes.setdefault(carrier, sizes[converter.input] * factor)
    return sizes


def _completed(hub: Hub, known: dict[str, float], hints: Iterable[Flow]) -> dict[str, float]:
    """The known sizes, and for each other carrier the least that follows from any of the hints."""
    sizes = dict(known)
    for carrier, flow in hints:
        if carrier not in known and 0 < flow < math.inf:
            for other, size in _spread(hub, {carrier: float(flow)}).items():
                sizes[other] = min(size, sizes.get(other, size))
    return sizes


def scales_of(hub: Hub, conditions: Conditions) -> Scales:
    """Size each carrier by its largest firm flow, or else by its least limit, or else by its price.

    Of limits and of prices the least is taken: a large one may only mean "no limit" or "never", and the solver
    overlooks what is too small, but bears much that is too large.
    """
    firm: dict[str, float] = {}
    for carrier, flow in _firm_flows(hub, conditions):
        if flow > firm.get(carrier, 0.0):
            firm[carrier] = float(flow)
    sizes = _completed(hub, _spread(hub, firm), _limits(hub, conditions))
    prices = list(_least_prices(conditions))
    money = min((price * sizes[carrier] for carrier, price in prices if carrier in sizes), default=1.0)
    sizes = _completed(hub, sizes, ((carrier, money / price) for carrier, price in prices))
    return Scales(_completed(hub, sizes, ((carrier, 1.0) for carrier in hub.carriers)), money)
