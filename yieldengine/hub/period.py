"""Plan a hub's whole period, and prove how far from the best plan the result can be.

The period's relaxation, in which a switch may be partly on, is one linear program. Its cost is a lower bound on any
plan's. Often it is itself a plan; otherwise its stores' levels steer the windows that set the switches.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.errors import ConvergenceError
from yieldengine.hub.bounds import Bounds, Limit, bounds_of
from yieldengine.hub.conditions import Conditions
from yieldengine.hub.model import WINDOW_H, Hub
from yieldengine.hub.window import Plan, Switches, Window, ceilings_cut_nothing, plan_window
from yieldengine.support.progress import Progress
from yieldengine.support.solver import Solution, Status

# Relaxed hours after a steered window, in which its stores can reach the guide's levels. A window can put off to its
# tail what only a relaxation can do, so a plan that is not proven near the best is made again with none.
_TAILS_H = (24.0, 0.0)
NEAR = 0.01  # a wider gap is worth more solving, and a note
_MOST_STEPS_AT_ONCE = 10 * 24  # of a period that is tried whole for the sake of its cost
_MOST_STEPS = 366 * 96  # of one linear program, whose time grows with the square of its steps
_ROUNDING = 1e-7  # a smaller share of a cost or a shortfall is the solver's rounding
_CAUSES = {
    Status.TIME_OUT: "the time ran out; raise solver.time_limit_s, or shorten solver.horizon_h",
    Status.UNBOUNDED: "its cost has no floor; limit the supplies with max and max_sale, at their real size",
    Status.UNBOUNDED_OR_INFEASIBLE: "the solver cannot tell whether it has none or its cost has no floor",
    Status.INFEASIBLE: "the solver finds none even with demands unmet; bring the figures closer in size",
    Status.MODEL_ERROR: "the solver refuses figures this large; give each limit its real size, or use larger units",
    Status.FAILED: "the solver failed on figures too far apart in size; give each limit its real size",
}


Windowed = tuple[Plan, dict[int, Solution]]  # a plan, and the solution of each window by its first step


@dataclass(frozen=True)
class PeriodPlan:
    """The plan of the whole period, with the solution of each window by its first step.

    No plan that falls no further short costs less than `lower_bound`, which is -inf if nothing is proven.
    `gap` is how far the plan's cost may be above that, as a share.
    `loose` are the limits that were cut to a ceiling for want of a tight bound, each with that ceiling.
    """

    plan: Plan
    windows: dict[int, Solution]
    lower_bound: float
    gap: float
    loose: dict[Limit, float]


def _falls_further_short(plan: Plan, other: Plan) -> bool:
    return plan.shortfall > other.shortfall * (1 + _ROUNDING) + _ROUNDING


def _is_better(plan: Plan, other: Plan) -> bool:
    """Whether the first plan falls less short than the other, or no further and costs less."""
    return _falls_further_short(other, plan) or (
        plan.cost < other.cost and not _falls_further_short(plan, other)
    )


def _bound_by(relaxed: Plan | None, plan: Plan) -> float:
    """The relaxation's cost, if that is a lower bound for plans that fall as short as this one; otherwise -inf."""
    return relaxed.cost if relaxed and not _falls_further_short(plan, relaxed) else -math.inf


def _joined(parts: Sequence[tuple[Plan, int]]) -> Plan:
    """One plan from the kept steps of each window's. Any shortfall is recorded as infinity."""

    def join(tables: Sequence[Mapping[Any, Any]]) -> dict[Any, Any]:
        keys = dict.fromkeys(key for table in tables for key in table)
        pairs = [(table, kept) for table, (_, kept) in zip(tables, parts, strict=True)]
        return {k: np.concatenate([own.get(k, np.zeros(kept))[:kept] for own, kept in pairs]) for k in keys}

    plans = [plan for plan, _ in parts]
    flows = join([plan.flows for plan in plans])
    short = plans[-1].shortfall or any(own.any() for (_, part), own in flows.items() if part == "shortfall")
    return Plan(
        flows,
        join([plan.gains for plan in plans]),
        join([plan.switches for plan in plans]),
        np.concatenate([plan.costs[:kept] for plan, kept in parts]),
        math.inf if short else 0.0,
    )


class _Planner:
    """The ways to plan a hub's period, over the same conditions and bounds."""

    def __init__(self, hub: Hub, conditions: Conditions, bounds: Bounds) -> None:
        self.hub, self.conditions, self.bounds = hub, conditions, bounds
        self.count = len(conditions.hours)
        self.horizon_h = hub.solver.horizon_h or WINDOW_H
        self.horizon = self._steps(self.horizon_h)
        # A linear program of the whole period has a window's time for each of its days.
        self.period_limit_s = hub.solver.time_limit_s * math.ceil(conditions.hours.sum() / 24)

    def _steps(self, hours: float) -> int:
        return round(60 * hours / self.hub.solver.step_minutes)

    def gap(self, cost: float, lower_bound: float) -> float:
        """How far a cost may be above the best, as a share of the larger of the two in size. NaN without a bound."""
        if not math.isfinite(lower_bound):
            return math.nan
        size, excess = max(abs(cost), abs(lower_bound)), cost - lower_bound
        return excess / size if excess > _ROUNDING * max(size, self.bounds.scales.money) else 0.0

    def _no_plan(self, first: int, status: Status) -> ConvergenceError:
        when = f"{self.conditions.index[first]:%Y-%m-%d %H:%M}"
        return ConvergenceError(f"{self.hub.name}: there is no plan from {when}: {_CAUSES[status]}.")

    def linear(self, fixed: Switches, elastic: bool = True) -> tuple[Plan | None, Solution]:
        """The best plan of the whole period with these switches and all others relaxed: one linear program."""
        window = Window(slice(0, self.count), fixed=fixed)
        plan, solution = plan_window(
            self.hub, self.conditions, self.bounds, window, self.period_limit_s, elastic
        )
        if solution.status == Status.UNBOUNDED:
            raise self._no_plan(0, solution.status)
        return plan if solution.status == Status.OPTIMAL else None, solution

    def relaxation(self) -> tuple[Plan | None, Solution]:
        """The period with every switch relaxed. It also shows which limits are really used, and so are not loose."""
        plan, solution = self.linear({})
        loose = self.bounds.loose
        if plan and loose:
            self.bounds = self.bounds.reaching(plan.peaks)
        return (plan, solution) if self.bounds.loose.keys() == loose.keys() else self.linear({})

    def rounded(self, relaxed: Plan) -> Plan | None:
        """The best plan whose switches go the way of the relaxation's flows, unless it falls further short."""
        plan = self.linear(relaxed.switches, relaxed.shortfall > 0)[0] if relaxed.switches else relaxed
        return None if plan is None or _falls_further_short(plan, relaxed) else plan

    def loose(self, plan: Plan) -> dict[Limit, float]:
        """The ceilings that may have cut off a better plan than this one."""
        bounds = self.bounds
        if not bounds.loose or (
            not plan.shortfall
            and ceilings_cut_nothing(self.hub, self.conditions, bounds, plan.cost, self.period_limit_s)
        ):
            return {}
        return bounds.loose

    def in_windows(
        self, progress: Progress | None, aims: Mapping[str, Floats] | None = None, tail_h: float = 0.0
    ) -> Windowed:
        """Solve one window after another, and join what is kept of each. The last is kept whole.

        `aims` are the stores' gains at each step, which they must have at the end of each window's relaxed tail.
        """
        solver = self.hub.solver
        advance = self._steps(solver.advance_h or (24 if self.horizon_h > 24 else solver.step_minutes / 60))
        parts: list[tuple[Plan, int]] = []
        solutions: dict[int, Solution] = {}
        gains: dict[str, float] = {}
        first = 0
        while first < self.count:
            stop = min(first + self.horizon + self._steps(tail_h), self.count)
            end = {name: own[stop - 1] for name, own in (aims or {}).items() if stop < self.count}
            window = Window(slice(first, stop), self.horizon, gains, end)
            plan, solution = plan_window(self.hub, self.conditions, self.bounds, window, solver.time_limit_s)
            if plan is None:
                raise self._no_plan(first, solution.status)
            kept = self.count - first if first + self.horizon >= self.count else advance
            parts.append((plan, kept))
            solutions[first] = replace(solution, values=None)
            gains = {name: own[kept - 1] for name, own in plan.gains.items()}
            first += kept
            if progress:
                progress(first, self.count)
        return _joined(parts), solutions

    def _is_near(self, plan: Plan, guide: Plan) -> bool:
        """Whether the relaxation proves a plan near the best."""
        return self.gap(plan.cost, _bound_by(guide, plan)) <= max(NEAR, self.hub.solver.gap)

    def steered(self, guide: Plan, progress: Progress | None) -> Windowed:
        """Set the switches in windows that the relaxation steers, and then plan the flows over the whole period."""
        best = None
        for tail_h in _TAILS_H if guide.gains else (0.0,):
            plan, windows = self.in_windows(progress, guide.gains, tail_h)
            plan = self.linear(plan.switches)[0] or plan
            if best is None or _is_better(plan, best[0]):
                best = plan, windows
            if self._is_near(best[0], guide):
                break
        assert best is not None
        return self._tried_at_once(best, guide)

    def _tried_at_once(self, windowed: Windowed, guide: Plan) -> Windowed:
        """Solve the whole period as one window, if the windows may have caused a shortfall, or made a short one dear.

        A solve that the clock ends cannot be repeated, so its plan is taken only if it is clearly better.
        """
        plan = windowed[0]
        dear = self.count <= _MOST_STEPS_AT_ONCE and not self._is_near(plan, guide)
        if not (dear or _falls_further_short(plan, guide)):
            return windowed
        whole, limit_s = Window(slice(0, self.count), self.count), self.hub.solver.time_limit_s
        found, solution = plan_window(
            self.hub, self.conditions, self.bounds, whole, limit_s, guide.shortfall > 0
        )
        if found is None or _falls_further_short(found, plan):
            return windowed
        proven = solution.status == Status.OPTIMAL
        if proven or _falls_further_short(plan, found) or self.gap(plan.cost, found.cost) > NEAR:
            return found if _is_better(found, plan) else plan, {0: solution}
        return windowed

    def hourly_aims(self) -> dict[str, Floats]:
        """The stores' gains at each step, by the relaxation on steps of about an hour."""
        hourly = self.conditions.merged(self._steps(1))
        relaxed = _Planner(self.hub, hourly, bounds_of(self.hub, hourly)).relaxation()[0]
        if relaxed is None:
            return {}
        self.bounds = self.bounds.reaching(relaxed.peaks)
        ends, hourly_ends = self.conditions.hours.cumsum(), hourly.hours.cumsum()
        return {name: np.interp(ends, hourly_ends, own) for name, own in relaxed.gains.items()}


def _planned(planner: _Planner, progress: Progress | None) -> PeriodPlan:
    """Plan the period by the quickest means that proves its plan the best, or else in windows."""
    hub = planner.hub
    one_window = planner.count <= planner.horizon
    if planner.count > _MOST_STEPS and not one_window:
        aims = {} if hub.solver.sliding else planner.hourly_aims()
        plan, windows = planner.in_windows(progress, aims, _TAILS_H[0] if aims else 0.0)
        return PeriodPlan(plan, windows, -math.inf, math.nan, planner.bounds.loose)
    relaxed = rounded = None
    if planner.bounds.loose or not one_window:
        relaxed, solution = planner.relaxation()
    guide = relaxed if one_window or not hub.solver.sliding else None
    if guide:
        rounded = planner.rounded(guide)
        if rounded and (gap := planner.gap(rounded.cost, guide.cost)) <= hub.solver.gap:
            if progress:
                progress(planner.count, planner.count)
            return PeriodPlan(rounded, {0: replace(solution, values=None, gap=gap)}, guide.cost, gap, {})
    plan, windows = (
        planner.steered(guide, progress) if guide and not one_window else planner.in_windows(progress)
    )
    if rounded and _is_better(rounded, plan):
        plan = rounded
    loose = planner.loose(plan)
    lower_bound = _bound_by(relaxed, plan)
    if len(windows) == 1 and not loose:
        lower_bound = max(lower_bound, windows[0].bound)
    return PeriodPlan(plan, windows, lower_bound, planner.gap(plan.cost, lower_bound), loose)


def plan_period(hub: Hub, conditions: Conditions, progress: Progress | None) -> PeriodPlan:
    """Plan the period, and raise the ceilings of any loose limits for as long as a better plan passes them."""
    planner = _Planner(hub, conditions, bounds_of(hub, conditions))
    best = _planned(planner, progress)
    while best.loose and not best.gap <= hub.solver.gap:
        carriers = planner.bounds.switched
        raised = planner.bounds.reaching((carriers[limit], ceiling) for limit, ceiling in best.loose.items())
        if raised.loose == best.loose:
            break
        planner = _Planner(hub, conditions, raised)
        try:
            found = _planned(planner, progress)
        except ConvergenceError:  # the solver cannot bear such bounds, and the limits stay named as loose
            break
        passed = any(
            np.abs(found.plan.flows[carriers[limit], limit[0]]).max() > ceiling
            for limit, ceiling in best.loose.items()
        )
        if not (passed and _is_better(found.plan, best.plan)):
            break
        best = found
    return best
