"""The tightest bound on each flow that follows from the rest of the hub.

A switch stops a flow through the row `flow <= bound * switch`. With a bound far above the hub's real flows the solver
returns wrong plans, so it is never handed a limit of the file as it stands.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.hub.conditions import Conditions
from yieldengine.hub.model import Hub
from yieldengine.hub.scales import Scales, scales_of

# A part's name and the key that limits one of its flows, such as ("grid", "max_sale").
Limit = tuple[str, str]

_NO_LIMIT = 1e20  # the solver's infinity
_LOOSE = 1e4  # times a flow's usual size: the most that a switch can be trusted to stop
_LARGEST = 1e12  # of any switch's bound, in the solver's units: it refuses 1e15
_MOST_PASSES = 100  # bounds around a loop of converters shrink without end


@dataclass(frozen=True)
class Bounds:
    """The `most` of each flow at each step, which some best plan keeps to, and the hub's `scales`."""

    hub: Hub
    most: dict[Limit, Floats]
    switched: dict[Limit, str]  # the flows that a switch can stop, each with its carrier
    scales: Scales
    used: dict[str, float] = field(default_factory=dict)  # the largest known flow of each carrier

    def ceiling(self, limit: Limit) -> float:
        """The largest bound that the switch of this flow can be trusted with."""
        carrier, converter = self.switched[limit], self.hub.converters.get(limit[0])
        sides = [(carrier, 1.0), *(converter.outputs.items() if converter else ())]
        size = max(max(self.scales.flows[own], self.used.get(own, 0.0)) / factor for own, factor in sides)
        return min(_LOOSE * size, _LARGEST * self.scales.unit(carrier))

    @property
    def loose(self) -> dict[Limit, float]:
        """The switched flows whose bound is above their ceiling, each with that ceiling."""
        ceilings = {limit: self.ceiling(limit) for limit in self.switched}
        return {limit: ceiling for limit, ceiling in ceilings.items() if self.most[limit].max() > ceiling}

    def reaching(self, flows: Iterable[tuple[str, float]]) -> "Bounds":
        """The same bounds, knowing that these carriers reach these flows. A limit that is really used is not loose."""
        used = dict(self.used)
        for carrier, flow in flows:
            used[carrier] = max(flow, used.get(carrier, 0.0))
        return replace(self, used=used)


class _Balances:
    """The bounds while they are tightened, and how much they let into and out of each carrier."""

    def __init__(self, hub: Hub, conditions: Conditions) -> None:
        self.hub, self.conditions = hub, conditions
        self.zeros = np.zeros(len(conditions.hours))
        self.most: dict[Limit, Floats] = {}
        for name, source in conditions.sources.items():
            self._hold((name, "max"), source.most)
            self._hold((name, "max_sale"), source.most_sold)
        for name, converter in hub.converters.items():
            self._hold((name, "max_input"), converter.max_input)
        for name, store in hub.stores.items():
            whole = min(store.capacity, 1e3 * _NO_LIMIT) / conditions.hours  # fills it in one step
            self._hold((name, "max_charge"), store.max_charge, whole / store.charge_efficiency)
            self._hold((name, "max_discharge"), store.max_discharge, whole * store.discharge_efficiency)

    def _hold(self, limit: Limit, *bounds: Floats | float | None) -> None:
        """Lower a flow's bound to the least of these."""
        most = self.most.get(limit, self.zeros + math.inf)
        for bound in bounds:
            most = most if bound is None else np.minimum(most, bound)
        self.most[limit] = np.where(most < _NO_LIMIT, most, math.inf)

    def _inflow(self, carrier: str, without: str = "", spared_from: Floats | float = math.inf) -> Floats:
        """The most that all parts but one can give. Sources priced at `spared_from` or more give only their least."""
        total = self.zeros
        for name, source in self.conditions.sources.items():
            if source.carrier == carrier and name != without:
                total = total + np.where(source.price >= spared_from, source.least, self.most[name, "max"])
        for name, converter in self.hub.converters.items():
            if carrier in converter.outputs:
                total = total + converter.outputs[carrier] * self.most[name, "max_input"]
        for name, store in self.hub.stores.items():
            if store.carrier == carrier and name != without:
                total = total + self.most[name, "max_discharge"]
        return total

    def _uses(self, carrier: str, without: str = "", sales: bool = True) -> Floats:
        """The most that all parts but one can take, leaving out the vent."""
        total = self.zeros
        for name, demand in self.hub.demands.items():
            if demand.carrier == carrier:
                total = total + self.conditions.demands[name]
        for name, source in self.conditions.sources.items():
            if source.carrier == carrier and name != without and sales:
                total = total + self.most[name, "max_sale"]
        for name, converter in self.hub.converters.items():
            total = total + converter.draw.get(carrier, 0.0)
            if converter.input == carrier:
                total = total + self.most[name, "max_input"]
        for name, store in self.hub.stores.items():
            if store.carrier == carrier and name != without:
                total = total + self.most[name, "max_charge"]
        return total

    def _outflow(self, carrier: str, without: str = "") -> Floats:
        """The most that can leave a carrier, by its uses or its vent."""
        return self._uses(carrier, without) + (math.inf if self.hub.carriers[carrier].vent else 0.0)

    def _worthwhile_inputs(self, name: str) -> Iterator[Floats]:
        """Bounds on a converter's input above which it only buys in order to vent, or to sell at a loss."""
        converter = self.hub.converters[name]
        earned = self.zeros  # the most that the outputs of a unit of input sell for
        for carrier, factor in converter.outputs.items():
            prices = [s.sale_price for s in self.conditions.sources.values() if s.carrier == carrier]
            earned = earned + factor * np.max([self.zeros, *prices], axis=0)
        for sales, worth in ((True, self.zeros), (False, earned)):
            used = [
                self._uses(carrier, sales=sales) / factor for carrier, factor in converter.outputs.items()
            ]
            cheap = self._inflow(converter.input, spared_from=worth)
            yield np.max([self.zeros + converter.min_input, cheap, *used], axis=0)

    def tighten(self) -> None:
        """Hold each flow to what the other parts can give or take. No part gives and takes in one step."""
        for name, source in self.conditions.sources.items():
            carrier = source.carrier
            taken = np.where(source.price < 0, self._outflow(carrier, name), self._uses(carrier, name))
            self._hold((name, "max"), np.maximum(taken, source.least))
            self._hold((name, "max_sale"), self._inflow(carrier, name))
        for name, converter in self.hub.converters.items():
            limit = name, "max_input"
            room = (self._outflow(carrier) / factor for carrier, factor in converter.outputs.items())
            self._hold(limit, self._inflow(converter.input), *room, *self._worthwhile_inputs(name))
            self._hold(limit, np.where(self.most[limit] < converter.min_input * (1 - 1e-9), 0.0, math.inf))
        for name, store in self.hub.stores.items():
            self._hold((name, "max_charge"), self._inflow(store.carrier, name))
            # Emptying a store into the vent gains nothing: what would refill it can be vented instead.
            self._hold((name, "max_discharge"), self._uses(store.carrier, name))


def _switched(hub: Hub, conditions: Conditions) -> dict[Limit, str]:
    """The flows that need a switch, each with its carrier."""
    found = {(name, "max_input"): part.input for name, part in hub.converters.items() if part.switched}
    for name, source in conditions.sources.items():
        if source.arbitrage.any():
            found[name, "max"] = found[name, "max_sale"] = source.carrier
    for name, store in hub.stores.items():
        # Without losses, charging and discharging at once is the same as their net flow, and needs no switch.
        if store.charge_efficiency * store.discharge_efficiency < 1:
            found[name, "max_charge"] = found[name, "max_discharge"] = store.carrier
    return found


def bounds_of(hub: Hub, conditions: Conditions) -> Bounds:
    """Tighten every flow's bound by the others, until none moves. A hub without switches needs none of it."""
    balances, switched = _Balances(hub, conditions), _switched(hub, conditions)
    for _ in range(_MOST_PASSES if switched else 0):
        before = dict(balances.most)
        balances.tighten()
        if all(np.array_equal(most, before[limit]) for limit, most in balances.most.items()):
            break
    return Bounds(hub, balances.most, switched, scales_of(hub, conditions))
