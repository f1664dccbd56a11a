"""Solving one window after another, with a log of how each went."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from yieldengine._kernels.jit import Records
from yieldengine._kernels.planners.dispatch import backward_pass
from yieldengine._kernels.planners.planning import PLAN, PlanningModel, PlanStart
from yieldengine._kernels.planners.whole_site import plan_site
from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.strategies.dispatch.milp import solve_milp
from yieldengine.strategies.dispatch.problem import Window, planning_extras
from yieldengine.strategies.dispatch.recursion import new_workspace, solve_recursion
from yieldengine.support.solver import Status


def _refuse_milp_only_settings(case: Case, key: str) -> None:
    """Raise an InputError if the case has settings that only the MILP can honour. `key` chose the solver."""
    settings = case.dispatch
    used = [
        f"dispatch.{key}"
        for key in ("ramp_up_mw_h", "ramp_down_mw_h", "max_full_load_h")
        if getattr(settings, key)
    ]
    if settings.formulation == "linear":
        used.append("dispatch.formulation")
    if case.backup and case.backup.max_heat_mw:
        used.append("backup")
    if used:
        raise InputError(
            f'{case.label}: the optimal solver cannot honour {" or ".join(used)}; set {key} = "milp".'
        )


class Planner:
    """Plans windows with the case's solver, and logs each one's status, gap and time.

    A MILP that times out gives its best plan so far. One that has no plan falls back on dynamic programming.
    """

    def __init__(self, case: Case, model: PlanningModel, solver: str | None = None) -> None:
        """`solver` overrides `dispatch.solver`, for a strategy that has its own."""
        self.solver = solver or case.dispatch.solver
        if self.solver == "optimal":
            _refuse_milp_only_settings(case, "operation.strategy" if solver else "dispatch.solver")
        self.model, self.settings = model, case.dispatch
        self.extras = planning_extras(case, model.hours)
        # A window that is planned at a gate is longer than the horizon, by two days at most.
        longest = math.ceil((case.dispatch.horizon_hours + 51) / model.hours)
        self.workspace = new_workspace(model, longest, case.dispatch.levels)
        self._log: list[tuple[int, str, float, float, bool]] = []

    def solve(self, first: int, periods: Records, initial: PlanStart, gas_allowed_mwh: float) -> Records:
        """A plan for the window that begins with period `first`. Its value tables are left in `workspace`."""
        began, settings = time.perf_counter(), self.settings
        site_result: tuple[Records, bool] | None = None
        if self.model.shared:  # the tables of a hybrid are those of its whole plan
            site_plan = np.zeros(len(periods), PLAN)
            site_result = site_plan, plan_site(self.model, periods, initial, self.workspace, site_plan)
        if not site_result or self.solver == "milp":
            initial = backward_pass(
                self.model,
                self.workspace.residual[: len(periods)] if site_result else periods,
                initial,
                self.workspace,
            )
        extras = replace(self.extras, gas_allowed_mwh=gas_allowed_mwh) if self.extras.gas_mw else self.extras
        window = Window(self.model, periods, initial, extras)
        plan = None
        status = Status.FAILED.value
        gap = math.nan
        if self.solver == "milp":
            plan, solution = solve_milp(window, settings.gap, settings.time_limit_s)
            status, gap = solution.status.value, solution.gap
        fell_back = self.solver == "milp" and plan is None
        if plan is None:
            if site_result:
                plan, feasible = site_result
            else:
                plan, _, feasible = solve_recursion(window, self.workspace)
            if not fell_back:
                status = "solved" if feasible else Status.INFEASIBLE.value
        self._log.append((first, status, gap, time.perf_counter() - began, fell_back))
        return plan

    def log_solved(self, firsts: range, feasible: Sequence[int], seconds: float) -> None:
        """Log the windows that `Dispatcher.roll_windows` has solved in one call, which took `seconds`."""
        for first, is_feasible in zip(firsts, feasible, strict=True):
            status = "solved" if is_feasible else Status.INFEASIBLE.value
            self._log.append((first, status, math.nan, seconds / len(firsts), False))

    def windows(self, period_starts: pd.DatetimeIndex) -> pd.DataFrame:
        """The log as a table, with one row for each window, indexed by its start."""
        table = pd.DataFrame(self._log, columns=["first", "status", "gap", "solve_s", "fell_back"])
        return table.set_index(period_starts[table.pop("first")])

    def summary(self) -> dict[str, Any]:
        """The summary's counts of windows, time-outs, failures and fallbacks, and the MILP's worst gap."""
        _, statuses, gaps, _, fell_back = zip(*self._log, strict=True)
        counts = {
            "dispatch_windows": len(statuses),
            "dispatch_time_outs": statuses.count(Status.TIME_OUT),
            "dispatch_failures": statuses.count(Status.FAILED) + statuses.count(Status.INFEASIBLE),
            "dispatch_fallbacks": sum(fell_back),
        }
        gaps = tuple(filter(math.isfinite, gaps))
        return counts | ({"dispatch_worst_gap": max(gaps)} if gaps else {})
