"""Plan one window of a hub's operation as a mixed-integer linear program."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.errors import ConvergenceError
from yieldengine.hub.conditions import Conditions, SourceLimits
from yieldengine.hub.model import Hub
from yieldengine.hub.parts import Converter, Store
from yieldengine.support.solver import NONE, Program, Solution, Status, Term, Variables

_END_WEIGHT = 1e-3  # a store's end level gives way before any demand does


@dataclass(frozen=True)
class Plan:
    """The operation of a hub over one window.

    `flows` are by (carrier, part), and positive into the carrier. `states` holds each store's level at the end of
    each step, and whether each switched converter is on.
    """

    flows: dict[tuple[str, str], Floats]
    states: dict[str, Floats]
    solution: Solution


class _Window:
    """The program of one window. If it is `elastic`, demands may go unmet, and `shortfalls` adds up by how much."""

    def __init__(
        self, hub: Hub, conditions: Conditions, span: slice, levels: Mapping[str, float], elastic: bool
    ) -> None:
        self.program = Program()
        self.span = span
        self.hours = conditions.hours[span]
        self.elastic = elastic
        self.count = len(self.hours)
        self.branches: dict[tuple[str, str], list[Term]] = defaultdict(list)
        self.states: dict[str, Variables] = {}
        self.costs: list[Term] = []
        self.shortfalls: list[Term] = []
        for name, source in conditions.sources.items():
            self._source(name, source)
        groups = defaultdict(list)
        for name, converter in hub.converters.items():
            self._converter(name, converter)
            if converter.exclusive:
                groups[converter.exclusive].append((1.0, self.states[name]))
        for modes in groups.values():
            self.program.rows(modes, high=1)
        closing = hub.solver.ends == "cyclic" and span.stop >= len(conditions.hours)
        for name, store in hub.stores.items():
            self._store(name, store, levels[name], closing)
        self.demands = {
            (demand.carrier, name): conditions.demands[name][span] for name, demand in hub.demands.items()
        }
        for name, carrier in hub.carriers.items():
            forced = sum(source.least for source in conditions.sources.values() if source.carrier == name)
            self._balance(name, carrier.vent, forced)

    def _flows(self, high: Floats | float | None, low: float = 0.0) -> Variables:
        return self.program.variables(self.count, low, math.inf if high is None else high)

    def _switches(self) -> Variables:
        return self.program.variables(self.count, 0, 1, integer=True)

    def _one_way(
        self, first: Variables, first_most: Floats, second: Variables, second_most: Floats | float
    ) -> None:
        """Allow only one of two opposite flows in each step."""
        way = self._switches()
        self.program.rows([(1.0, first), (-first_most, way)], high=0)
        self.program.rows([(1.0, second), (second_most, way)], high=second_most)

    def _source(self, name: str, source: SourceLimits) -> None:
        most, price, sale_price = (
            values[self.span] for values in (source.most, source.price, source.sale_price)
        )
        bought = self._flows(most, source.least)
        self.branches[source.carrier, name].append((1.0, bought))
        self.costs.append((price * self.hours, bought))
        if source.most_sold:
            sold = self._flows(source.most_sold)
            arbitrage = (sale_price > price) & (most > 0)  # buying to sell at once would pay
            self.branches[source.carrier, name].append((-1.0, sold))
            self.costs.append((-sale_price * self.hours, sold))
            if arbitrage.any():
                self._one_way(
                    np.where(arbitrage, bought, NONE),
                    np.where(arbitrage, most, 0.0),
                    np.where(arbitrage, sold, NONE),
                    source.most_sold,
                )

    def _converter(self, name: str, converter: Converter) -> None:
        taken = self._flows(converter.max_input)
        self.branches[converter.input, name].append((-1.0, taken))
        for carrier, factor in converter.outputs.items():
            self.branches[carrier, name].append((factor, taken))
        if converter.switched:
            on = self.states[name] = self._switches()
            self.program.rows([(1.0, taken), (-(converter.max_input or 0), on)], high=0)
            self.program.rows([(1.0, taken), (-converter.min_input, on)], low=0)
            for carrier, flow in converter.draw.items():
                self.branches[carrier, name].append((-flow, on))

    def _store(self, name: str, store: Store, level: float, closing: bool) -> None:
        """Add a store that starts at `level`. If `closing`, it must end at least as full as the period began."""
        into, out_of = store.charge_efficiency * self.hours, self.hours / store.discharge_efficiency
        most_in, most_out = (
            np.minimum(store.capacity / per_flow, math.inf if limit is None else limit)
            for per_flow, limit in ((into, store.max_charge), (out_of, store.max_discharge))
        )
        charge, discharge, after = self._flows(most_in), self._flows(most_out), self._flows(store.capacity)
        before = np.r_[NONE, after[:-1]]
        kept = (1 - store.decay_per_h) ** self.hours
        first = np.arange(self.count) == 0
        self.program.rows(
            [(1.0, after), (-kept, before), (-into, charge), (out_of, discharge)],
            first * kept * level,
            first * kept * level,
        )
        # Without losses, charging and discharging at once is the same as their net flow, and needs no switch.
        if store.charge_efficiency * store.discharge_efficiency < 1:
            self._one_way(charge, most_in, discharge, most_out)
            # These follow from the switch, and spare the solver most of its branching.
            self.program.rows([(out_of, discharge), (-kept, before)], high=first * kept * level)
            self.program.rows([(into, charge), (kept, before)], high=store.capacity - first * kept * level)
        self.branches[store.carrier, name] += [(1.0, discharge), (-1.0, charge)]
        self.states[name] = after
        if closing and store.capacity:
            lacking = self._flows(np.r_[store.capacity * self.elastic, np.zeros(self.count - 1)])
            self.program.rows(
                [(1.0, after[-1:]), (1.0, lacking[:1])], low=store.initial_fraction * store.capacity
            )
            self.shortfalls.append((_END_WEIGHT / store.capacity, lacking))

    def _balance(self, carrier: str, vent: bool, forced: float) -> None:
        """Make the flows into a carrier equal its demands. `forced` is the least that its sources must supply."""
        wanted = sum(
            (flow for (own, _), flow in self.demands.items() if own == carrier), np.zeros(self.count)
        )
        if vent:
            self.branches[carrier, "vent"].append((-1.0, self._flows(None)))
        for sign, most in ((1.0, wanted), (-1.0, np.full(self.count, forced))):
            if self.elastic and most.any():
                missing = self._flows(most)
                self.branches[carrier, "shortfall"].append((sign, missing))
                self.shortfalls.append((self.hours / most.max(), missing))
        terms = [term for (own, _), branch in self.branches.items() if own == carrier for term in branch]
        self.program.rows(terms or [(1.0, self._flows(0.0))], wanted, wanted)

    def plan(self, solution: Solution) -> Plan:
        values, zeros = solution.values, np.zeros(self.count)
        assert values is not None
        flows = {
            key: sum((np.multiply(factor, values[at]) for factor, at in terms), zeros)
            for key, terms in self.branches.items()
        }
        flows |= {key: -flow for key, flow in self.demands.items()}
        return Plan(flows, {name: values[at].clip(0) for name, at in self.states.items()}, solution)


def plan_hub_window(hub: Hub, conditions: Conditions, span: slice, levels: Mapping[str, float]) -> Plan:
    """The cheapest plan; or, if none meets every demand, the cheapest of those that fall least short."""

    def solved(window: _Window, terms: list[Term]) -> Solution:
        window.program.cost(*terms)
        return window.program.solve(hub.solver.gap, hub.solver.time_limit_s)

    window = _Window(hub, conditions, span, levels, elastic=False)
    solution = solved(window, window.costs)
    if solution.status == Status.INFEASIBLE:
        least, window = (_Window(hub, conditions, span, levels, elastic=True) for _ in range(2))
        solution = solved(least, least.shortfalls) if least.shortfalls else solution
        if solution.values is not None:
            window.program.total(window.shortfalls, high=solution.cost + 1e-9)
            cheapest = solved(window, window.costs)
            solution = solution if cheapest.status == Status.INFEASIBLE else cheapest
    if solution.values is None:
        cause = (
            "the time ran out; raise solver.time_limit_s, or shorten solver.horizon_h"
            if solution.status == Status.TIME_OUT
            else "its cost has no floor; limit the supplies with max and max_sale"
        )
        raise ConvergenceError(
            f"{hub.name}: there is no plan from {conditions.index[span.start]:%Y-%m-%d %H:%M}: {cause}."
        )
    return window.plan(solution)
