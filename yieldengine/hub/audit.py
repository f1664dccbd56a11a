"""Whether the tables `flows` and `states` are a plan that the hub can follow."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from yieldengine._kernels.jit import Floats
from yieldengine.hub.conditions import Conditions
from yieldengine.hub.flows import of_carrier
from yieldengine.hub.model import Hub
from yieldengine.hub.parts import Converter, Store
from yieldengine.hub.scales import scales_of

_TOLERANCE = 1e-5  # of a carrier's largest flow
_LEVEL_ROUNDING = 1e-12  # of a store's level, which may be vast beside its flows


class Audit:
    """The rules of a hub, held against a plan. Each check gives a line of text for each rule that is broken."""

    def __init__(self, hub: Hub, conditions: Conditions, flows: pd.DataFrame, states: pd.DataFrame) -> None:
        self.hub, self.conditions, self.flows, self.states = hub, conditions, flows, states
        self.slack = {
            name: _TOLERANCE * of_carrier(flows, name).abs().to_numpy().max(initial=usual)
            for name, usual in scales_of(hub, conditions).flows.items()
        }

    def _flow(self, carrier: str, part: str) -> Floats:
        """A part's flow into a carrier, which is zero if it has no column."""
        return np.asarray(self.flows.get(f"{carrier}.{part}", 0 * self.conditions.hours))

    def _within(
        self, what: str, values: Floats, low: Floats | float, high: Floats | float, slack: Floats | float
    ) -> Iterator[str]:
        broken = ~((values >= low - slack) & (values <= high + slack))
        if broken.any():
            first = self.conditions.index[broken.argmax()]
            yield f"{what} at {broken.sum():,} of the steps, first at {first:%Y-%m-%d %H:%M}"

    def _flow_within(
        self, carrier: str, part: str, low: Floats | float, high: Floats | float
    ) -> Iterator[str]:
        what = f"flows/{carrier}.{part}: is not what the hub allows"
        return self._within(what, self._flow(carrier, part), low, high, self.slack[carrier])

    def imbalances(self) -> Iterator[str]:
        """The carriers whose flows do not add up to zero."""
        for name in self.hub.carriers:
            total = of_carrier(self.flows, name).to_numpy().sum(axis=1)
            yield from self._within(f"flows: {name} is out of balance", total, 0, 0, self.slack[name])

    def _converter(self, name: str, converter: Converter) -> Iterator[str]:
        on = self.states[name].to_numpy().round().clip(0, 1) if converter.switched else 1.0
        gives = defaultdict(float, converter.outputs)  # of each carrier, for a unit of input
        gives[converter.input] -= 1
        shown_by = converter.input if gives[converter.input] else max(gives, key=gives.__getitem__)
        if not gives[shown_by]:  # it gives back just what it takes, so no flow shows its input
            return
        taken = (self._flow(shown_by, name) + on * converter.draw.get(shown_by, 0.0)) / gives[shown_by]
        most = math.inf if converter.max_input is None else on * converter.max_input
        what = f"flows: the input of {name} is outside its limits"
        yield from self._within(what, taken, on * converter.min_input, most, self.slack[converter.input])
        for carrier in {**gives, **converter.draw}:
            flow = gives[carrier] * taken - on * converter.draw.get(carrier, 0.0)
            yield from self._flow_within(carrier, name, flow, flow)

    def _store(self, name: str, store: Store) -> Iterator[str]:
        charge, discharge = (
            math.inf if most is None else most for most in (store.max_charge, store.max_discharge)
        )
        yield from self._flow_within(store.carrier, name, -charge, discharge)
        out, level = self._flow(store.carrier, name), self.states[name].to_numpy()
        lost = np.where(out > 0, out / store.discharge_efficiency, out * store.charge_efficiency)
        before, hours = np.r_[store.capacity * store.initial_fraction, level[:-1]], self.conditions.hours
        after = before * (1 - store.decay_per_h) ** hours - lost * hours
        slack = self.slack[store.carrier] + _LEVEL_ROUNDING * before
        yield from self._within(f"states/{name}: does not follow from its flows", level, after, after, slack)
        yield from self._within(f"states/{name}: is outside its capacity", level, 0, store.capacity, slack)

    def breaches(self) -> Iterator[str]:
        """Every rule of a step that is broken: the balances, and the limits and equations of each part."""
        hub, conditions = self.hub, self.conditions
        yield from self.imbalances()
        for name, carrier in hub.carriers.items():
            yield from self._flow_within(name, "vent", -math.inf if carrier.vent else 0.0, 0.0)
            yield from self._flow_within(
                name, "shortfall", -conditions.forced(name), conditions.wanted(hub, name)
            )
        for name, flow in conditions.demands.items():
            yield from self._flow_within(hub.demands[name].carrier, name, -flow, -flow)
        for name, source in conditions.sources.items():
            yield from self._flow_within(source.carrier, name, source.least - source.most_sold, source.most)
        groups = defaultdict(list)
        for name, converter in hub.converters.items():
            yield from self._converter(name, converter)
            if converter.exclusive:
                groups[converter.exclusive].append(name)
        for group, names in groups.items():
            running = self.states[names].to_numpy().round().sum(axis=1)
            yield from self._within(f"states: several converters of {group} run", running, 0, 1, 0)
        for name, store in hub.stores.items():
            yield from self._store(name, store)


def not_refilled(hub: Hub, states: pd.DataFrame) -> list[str]:
    """The stores that end emptier than they began, although the ends are cyclic."""
    return [
        name
        for name, store in hub.stores.items()
        if hub.solver.ends == "cyclic"
        and states[name].iloc[-1] < (store.initial_fraction - _TOLERANCE) * store.capacity
    ]
