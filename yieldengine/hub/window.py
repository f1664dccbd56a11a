"""Plan one window of a hub's operation as a mixed-integer linear program."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats
from yieldengine.hub.bounds import Bounds, Limit
from yieldengine.hub.conditions import Conditions, SourceLimits
from yieldengine.hub.model import Hub
from yieldengine.hub.parts import Converter, Store
from yieldengine.support.solver import NONE, Program, Solution, Status, Term, Variables, scaled

Switches = Mapping[
    str, NDArray[np.bool_]
]  # by part: whether a converter runs, a store charges, a supply buys

_END_WEIGHT = 1e-3  # a store's end level gives way before any demand does
_TRACE = 1e-7  # of a carrier's usual flow: less counts as none
_SLACKS = (1e-9, 1e-6, 1e-4)  # over the least shortfall, which the solver finds only to within its tolerances
_STRICT = 1e-10  # how far a switch may be from 0 or 1, once the solver's own tolerance has let a flow through


@dataclass(frozen=True)
class Window:
    """A span of the period to plan, and how.

    A store's level is held as its gain: what it holds over what it would if it were never used. That keeps the
    precision of a vast store. The stores begin with the gains `begin`, and end as near as they can to any in `end`.

    Switches that are not `fixed` are 0 or 1 in the first `exact` steps. After those they are relaxed: they may be
    anything between.
    """

    span: slice
    exact: int = 0
    begin: Mapping[str, float] = field(default_factory=dict)
    end: Mapping[str, float] = field(default_factory=dict)
    fixed: Switches = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    """The operation of a hub over some steps.

    `flows` are by (carrier, part), and positive into the carrier. `gains` are the stores' at the end of each step.
    A relaxed switch is given as the way in which its flow goes. `shortfall` is the weighted sum of what is not met.
    """

    flows: dict[tuple[str, str], Floats]
    gains: dict[str, Floats]
    switches: Switches
    costs: Floats
    shortfall: float

    @property
    def cost(self) -> float:
        return float(self.costs.sum())

    @property
    def peaks(self) -> list[tuple[str, float]]:
        """The carrier and the largest size of each flow."""
        return [(carrier, np.abs(flow).max()) for (carrier, _), flow in self.flows.items()]


def unused_levels(store: Store, hours: Floats) -> Floats:
    """The level at the end of each step of a store that is never charged or discharged."""
    return store.capacity * store.initial_fraction * (1 - store.decay_per_h) ** hours.cumsum()


class _Model:
    """The program of one window. If it is `elastic`, demands may go unmet, and `shortfalls` adds up by how much."""

    def __init__(
        self, hub: Hub, conditions: Conditions, bounds: Bounds, window: Window, elastic: bool
    ) -> None:
        self.program = Program()
        self.bounds, self.window, self.span = bounds, window, window.span
        self.scales = bounds.scales
        self.hours = conditions.hours[self.span]
        self.elastic = elastic
        self.count = len(self.hours)
        self.exact = np.arange(self.count) < window.exact
        self.branches: dict[tuple[str, str], list[Term]] = defaultdict(list)
        self.inputs: dict[str, Variables] = {}
        self.gains: dict[str, Variables] = {}
        self.switches: dict[str, Variables] = {}
        self.ways: dict[
            str, tuple[str, list[Term]]
        ] = {}  # a carrier, and a flow that is positive if a switch is on
        self.stopped: list[
            tuple[Limit, Variables, bool]
        ] = []  # flows, and the switch's setting that stops them
        self.costs: list[Term] = []
        self.shortfalls: list[Term] = []
        self.least_weight = math.inf  # of a shortfall of one of the solver's units
        for name, source in conditions.sources.items():
            self._source(name, source)
        groups = defaultdict(list)
        for name, converter in hub.converters.items():
            self._converter(name, converter)
            if converter.exclusive:
                groups[converter.exclusive].append((1.0, self.switches[name]))
        for modes in groups.values():
            self.program.rows(modes, high=1)
        closing = hub.solver.ends == "cyclic" and self.span.stop >= len(conditions.hours)
        for name, store in hub.stores.items():
            self._store(name, store, unused_levels(store, conditions.hours)[self.span], closing)
        self.demands = {
            (demand.carrier, name): conditions.demands[name][self.span]
            for name, demand in hub.demands.items()
        }
        for name, carrier in hub.carriers.items():
            self._balance(
                name, carrier.vent, conditions.wanted(hub, name)[self.span], conditions.forced(name)
            )
        self.shortfalls = scaled(1 / self.least_weight, self.shortfalls)

    def _rows(
        self,
        carrier: str,
        terms: Sequence[Term],
        low: Floats | float = -math.inf,
        high: Floats | float = math.inf,
    ) -> None:
        """Add constraints on amounts or flows of a carrier."""
        self.program.rows(terms, low, high, self.scales.unit(carrier))

    def _falls_short(self, carrier: str, weight: Floats | float, amounts: Variables) -> None:
        """Count amounts of a carrier as a shortfall."""
        self.shortfalls.append((weight, amounts))
        self.least_weight = min(self.least_weight, np.min(weight) * self.scales.unit(carrier))

    def _flows(self, carrier: str, high: Floats | float = math.inf, low: Floats | float = 0.0) -> Variables:
        return self.program.variables(self.count, low, high, unit=self.scales.unit(carrier))

    def _limited(self, carrier: str, limit: Limit, low: float = 0.0) -> Variables:
        return self._flows(carrier, self.bounds.most[limit][self.span], low)

    def _switch(self, name: str, carrier: str, way: list[Term]) -> Variables:
        """Add a part's switch. `way` is a flow of `carrier` that is positive where the switch should be on."""
        fixed = self.window.fixed.get(name)
        self.ways[name] = carrier, way
        self.switches[name] = (
            self.program.variables(self.count, 0, 1, self.exact)
            if fixed is None
            else self.program.variables(self.count, fixed, fixed)
        )
        return self.switches[name]

    def _stop(self, limit: Limit, flows: Variables, when: bool) -> None:
        """Stop a flow in the steps in which its part's switch is `when`.

        A loose bound is cut to its ceiling in the exact steps. In the relaxed ones its switch stops nothing, so that
        a relaxation's cost is a lower bound whatever the ceiling.
        """
        name, carrier = limit[0], self.bounds.switched[limit]
        if name in self.window.fixed:
            self._rows(carrier, [(1.0, np.where(self.window.fixed[name] == when, flows, NONE))], high=0)
            return
        most, ceiling = self.bounds.most[limit][self.span], self.bounds.ceiling(limit)
        held = (self.exact | (most <= ceiling)) & (flows != NONE)
        most, switch = np.minimum(most, ceiling)[held], self.switches[name][held]
        self._rows(carrier, [(1.0, flows[held]), (most if when else -most, switch)], high=most * when)
        self.stopped.append((limit, flows, when))

    def _source(self, name: str, source: SourceLimits) -> None:
        bought = self._limited(source.carrier, (name, "max"), source.least)
        self.branches[source.carrier, name].append((1.0, bought))
        self.costs.append((source.price[self.span] * self.hours, bought))
        if source.most_sold:
            sold = self._limited(source.carrier, (name, "max_sale"))
            self.branches[source.carrier, name].append((-1.0, sold))
            self.costs.append((-source.sale_price[self.span] * self.hours, sold))
            if (name, "max") in self.bounds.switched:
                arbitrage = source.arbitrage[self.span]
                self._switch(name, source.carrier, self.branches[source.carrier, name])
                self._stop((name, "max"), np.where(arbitrage, bought, NONE), when=False)
                self._stop((name, "max_sale"), np.where(arbitrage, sold, NONE), when=True)

    def _converter(self, name: str, converter: Converter) -> None:
        taken = self.inputs[name] = self._limited(converter.input, (name, "max_input"))
        self.branches[converter.input, name].append((-1.0, taken))
        for carrier, factor in converter.outputs.items():
            self.branches[carrier, name].append((factor, taken))
        if converter.switched:
            on = self._switch(name, converter.input, [(1.0, taken)])
            self._stop((name, "max_input"), taken, when=False)
            self._rows(converter.input, [(1.0, taken), (-converter.min_input, on)], low=0)
            for carrier, flow in converter.draw.items():
                self.branches[carrier, name].append((-flow, on))

    def _store(self, name: str, store: Store, unused: Floats, closing: bool) -> None:
        """Add a store. If `closing`, it must end at least as full as the period began."""
        into, out_of = store.charge_efficiency * self.hours, self.hours / store.discharge_efficiency
        charge, discharge = (
            self._limited(store.carrier, (name, key)) for key in ("max_charge", "max_discharge")
        )
        after = self.gains[name] = self._flows(store.carrier, store.capacity - unused, -unused)
        before = np.r_[NONE, after[:-1]]
        kept = (1 - store.decay_per_h) ** self.hours
        brought = (np.arange(self.count) == 0) * kept * self.window.begin.get(name, 0.0)
        self._rows(
            store.carrier,
            [(1.0, after), (-kept, before), (-into, charge), (out_of, discharge)],
            brought,
            brought,
        )
        if (name, "max_charge") in self.bounds.switched:
            self._switch(name, store.carrier, [(into, charge), (-out_of, discharge)])
            self._stop((name, "max_charge"), charge, when=False)
            self._stop((name, "max_discharge"), discharge, when=True)
            # These follow from the switch, and spare the solver most of its branching.
            self._rows(store.carrier, [(out_of, discharge), (-kept, before)], high=unused + brought)
            self._rows(
                store.carrier, [(into, charge), (kept, before)], high=store.capacity - unused - brought
            )
        self.branches[store.carrier, name] += [(1.0, discharge), (-1.0, charge)]
        if store.capacity and (closing or name in self.window.end):
            gain = self.window.end.get(name, store.initial_fraction * store.capacity - unused[-1])
            most, unit = math.inf if self.elastic else 0.0, self.scales.unit(store.carrier)
            lacking, excess = (self.program.variables(1, 0, most, unit=unit) for _ in range(2))
            more_is_harmless = closing or self.bounds.hub.carriers[store.carrier].vent
            ending = [(1.0, after[-1:]), (1.0, lacking), (-1.0, excess)]
            self._rows(store.carrier, ending, gain, math.inf if more_is_harmless else gain)
            weight = _END_WEIGHT / min(store.capacity, 24 * self.scales.flows[store.carrier])
            for amount in (lacking, excess):
                self._falls_short(store.carrier, weight, amount)

    def _balance(self, carrier: str, vent: bool, wanted: Floats, forced: float) -> None:
        """Make the flows into a carrier equal what is `wanted`. `forced` is the least that its sources must supply."""
        if vent:
            self.branches[carrier, "vent"].append((-1.0, self._flows(carrier)))
        for sign, most in ((1.0, wanted), (-1.0, np.full(self.count, forced))):
            if self.elastic and most.any():
                missing = self._flows(carrier, most)
                self.branches[carrier, "shortfall"].append((sign, missing))
                self._falls_short(carrier, self.hours / most.max(), missing)
        terms = [term for (own, _), branch in self.branches.items() if own == carrier for term in branch]
        self._rows(carrier, terms or [(1.0, self._flows(carrier, 0.0))], wanted, wanted)
        # A converter that is partly on meets only that part of the demand. This follows from the balance for a switch
        # of 0 or 1, and lets a relaxation see what a minimum load or a draw costs when the demand is low.
        outflows = [term for term in terms if np.all(np.less(term[0], 0))]
        for name, converter in self.bounds.hub.converters.items():
            if converter.switched and carrier in converter.outputs and wanted.any():
                given = converter.outputs[carrier], self.inputs[name]
                self._rows(carrier, [given, (-wanted, self.switches[name]), *outflows], high=0)

    def _leaks(self, values: Floats) -> bool:
        """Whether a flow passes a switch that the solver counts as shut, because it is shut to within a tolerance."""
        for limit, flows, when in self.stopped:
            shut = self.exact & (flows != NONE) & ((values[self.switches[limit[0]]] > 0.5) == when)
            size = values[flows[flows != NONE]].max(initial=self.scales.flows[self.bounds.switched[limit]])
            if (values[flows[shut]] > 10 * _TRACE * size).any():
                return True
        return False

    def solve(self, terms: list[Term], gap: float, time_limit_s: float, unit: float = 1.0) -> Solution:
        """Minimise the sum of the terms, which the solver counts in `unit`. A solution that leaks is never returned."""
        self.program.cost(*terms)
        for tolerance in (None, _STRICT):
            solution = self.program.solve(gap, time_limit_s, tolerance, unit)
            if solution.values is None or not self._leaks(solution.values):
                return solution
        return replace(solution, status=Status.FAILED, values=None)

    def plan(self, solution: Solution, shortfall: float = 0.0) -> Plan | None:
        values = solution.values
        if values is None:
            return None

        def total(terms: list[Term]) -> Floats:
            return sum((np.multiply(factor, values[at]) for factor, at in terms), np.zeros(self.count))

        flows = {key: total(terms) for key, terms in self.branches.items()}
        flows |= {key: -flow for key, flow in self.demands.items()}
        switches = {
            name: np.where(
                self.exact | (name in self.window.fixed),
                values[self.switches[name]] > 0.5,
                total(way) > _TRACE * self.scales.flows[carrier],
            )
            for name, (carrier, way) in self.ways.items()
        }
        gains = {name: values[at] for name, at in self.gains.items()}
        return Plan(flows, gains, switches, total(self.costs), shortfall)


def ceilings_cut_nothing(
    hub: Hub, conditions: Conditions, bounds: Bounds, cost: float, time_limit_s: float
) -> bool:
    """Whether every plan that meets all demands for at most `cost` keeps the loose flows below their ceilings.

    It does if the relaxation cannot, at that cost, bring all those flows together up to one ceiling.
    """
    model = _Model(hub, conditions, bounds, Window(slice(0, len(conditions.hours))), elastic=False)
    model.program.total(model.costs, high=cost, unit=bounds.scales.money_unit)
    loose = bounds.loose
    shares: list[Term] = [(-1 / loose[limit], flows) for limit, flows, _ in model.stopped if limit in loose]
    unit = min(bounds.scales.unit(bounds.switched[limit]) / ceiling for limit, ceiling in loose.items())
    found = model.solve(shares, 0.0, time_limit_s, unit)
    return found.status == Status.OPTIMAL and -found.cost <= 1


def plan_window(
    hub: Hub,
    conditions: Conditions,
    bounds: Bounds,
    window: Window,
    time_limit_s: float,
    elastic: bool = True,
) -> tuple[Plan | None, Solution]:
    """The cheapest plan, if one is found, and how the solver ended.

    If none meets every demand and `elastic` allows it, the plan is the cheapest of those that fall least short.
    """
    stop = hub.solver.gap, time_limit_s
    strict = _Model(hub, conditions, bounds, window, elastic=False)
    solution = strict.solve(strict.costs, *stop, bounds.scales.money_unit)
    if not elastic or solution.status not in (Status.INFEASIBLE, Status.UNBOUNDED_OR_INFEASIBLE):
        return strict.plan(solution), solution
    least = _Model(hub, conditions, bounds, window, elastic=True)
    short = least.solve(least.shortfalls, *stop)
    if short.values is None:
        return None, short
    for slack in _SLACKS:
        model = _Model(hub, conditions, bounds, window, elastic=True)
        if model.shortfalls:
            model.program.total(model.shortfalls, high=short.cost + slack * (1 + short.cost))
        solution = model.solve(model.costs, *stop, bounds.scales.money_unit)
        if solution.status != Status.INFEASIBLE:
            break
    if solution.status == Status.INFEASIBLE:  # keep the first plan, of which no cost is proven
        solution = Solution(Status.FEASIBLE, short.values, math.nan, -math.inf, math.nan, short.seconds)
    elif solution.status == Status.UNBOUNDED_OR_INFEASIBLE:  # the first plan shows that it is feasible
        solution = replace(solution, status=Status.UNBOUNDED)
    elif solution.values is not None and short.status == Status.TIME_OUT:
        solution = replace(solution, status=Status.TIME_OUT)
    return model.plan(solution, short.cost), solution
