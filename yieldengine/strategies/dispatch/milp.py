"""The planning problem as a mixed-integer program. Numbers in brackets are Ruigómez Cruzado's equations."""

import math
from typing import NamedTuple

import numpy as np

from yieldengine._kernels.jit import Floats, Records
from yieldengine._kernels.planners.planning import PLAN, evaluate_plan, heat_limits
from yieldengine._kernels.planners.whole_site import evaluate_site_plan
from yieldengine.strategies.dispatch.milp_meter import MeterFormulation
from yieldengine.strategies.dispatch.problem import Window
from yieldengine.support.solver import NONE, Program, Solution, Term, Variables, scaled


class Sizes(NamedTuple):
    """For sizing: the variables that scale field and tank, and their greatest values."""

    field: Variables
    tank: Variables
    most_field: float
    most_tank: float


class Formulation:
    """One window's variables and rows, added to a program.

    With `sizes` the window is a typical day: it ends as it begins, and its money counts `weight` times.
    """

    def __init__(
        self, program: Program, window: Window, sizes: Sizes | None = None, weight: float = 1.0
    ) -> None:
        self.program, self.window, self.sizes, self.weight = program, window, sizes, weight
        self.model, self.periods, self.count = window.model, window.periods, len(window.periods)
        self._add_turbine()
        self.meter = MeterFormulation(self) if self.model.shared else None
        self._add_storage()
        self._add_gas()
        self._add_heat_balance()
        self._add_ramps()
        self._add_objective()

    def lagged(self, variables: Variables, lag: int = 1) -> Variables:
        """For each period, the variable of `lag` periods earlier: none before the window, but a typical day wraps."""
        if self.sizes:
            return np.roll(variables, lag)
        return np.concatenate([np.full(lag, NONE), variables])[: self.count]

    def in_first_period(self, value: float) -> Floats:
        """A right-hand side that brings in the initial state: `value` in the first period, and zero in the others.

        A typical day has no initial state, so there it is zero throughout.
        """
        return np.where(np.arange(self.count) == 0, 0.0 if self.sizes else value, 0.0)

    def _recent_switches(self, on: bool, length: int) -> list[Variables]:
        """The variables for a start (if `on`) or a stop, 0 to `length` - 1 periods before each period.

        The last switch before the window is a variable that is held at 1.
        """
        initial = self.window.initial
        switches = self.starts if on else self.stops
        by_lag = [self.lagged(switches, lag) for lag in range(length)]
        if not self.sizes and initial.on == on and initial.age < length:
            one = self.program.variables(1, 1, 1)[0]
            for lag in range(initial.age, min(length, initial.age + self.count)):
                by_lag[lag][lag - initial.age] = one
        return by_lag

    def _add_turbine(self) -> None:
        """Add the turbine's on, start and stop variables, its minimum up and down times, and the limits on its heat."""
        program, model, count, linear = self.program, self.model, self.count, self.window.extras.linear
        allowed = self.periods["max_export_mw"] >= 0
        self.on = program.variables(count, allowed * linear, allowed, integer=not linear)
        self.starts = program.variables(count, 0, 1)
        self.stops = program.variables(count, 0, 1)
        was_on = self.in_first_period(float(self.window.initial.on))
        # Equation (19).
        program.rows(
            [(1, self.on), (-1, self.lagged(self.on)), (-1, self.starts), (1, self.stops)], was_on, was_on
        )
        recent = self._recent_switches(True, model.min_up)
        program.rows([(-1, self.on), *((1, starts) for starts in recent)], high=0)  # with the next, (20)
        program.rows(
            [(1, self.on), *((1, stops) for stops in self._recent_switches(False, model.min_down))], high=1
        )

        self.phases = list(enumerate(recent[: len(model.start.lost_mw)]))
        self.max_heat, self.offsets, self.floor_shares = np.empty((3, count, len(self.phases) + 1))
        heat_limits(model, self.periods, self.max_heat, self.offsets, self.floor_shares)
        self.heat = program.variables(count)
        running = self.max_heat[:, -1]
        upper = [(running - self.max_heat[:, age], starts) for age, starts in self.phases]
        lower = [(model.min_heat_mw - model.start.least_mw[age], starts) for age, starts in self.phases]
        program.rows([(1, self.heat), (-running, self.on), *upper], high=0)  # (5), (21)
        program.rows([(1, self.heat), (-model.min_heat_mw, self.on), *lower], low=0)  # (5), (22)

    def _add_storage(self) -> None:
        """Add the solar heat that is used, and the tank's charge, discharge, level and balance."""
        program, model, count, sizes = self.program, self.model, self.count, self.sizes
        solar = self.periods["solar_mw"] * (sizes.most_field if sizes else 1)
        draw = (self.max_heat + np.append(model.start.lost_mw, 0)).max(axis=1).clip(0) + model.line_loss_mw
        most_charge = np.where(solar >= model.min_charge_mw, np.minimum(solar, model.max_charge_mw), 0)
        most_discharge = np.minimum(draw, model.max_discharge_mw)
        if not sizes:  # with sun to spare, a discharge gains nothing
            most_discharge[solar >= draw] = 0
        self.solar = program.variables(count, 0, solar)  # (2) to (4)
        self.charge = program.variables(count, 0, most_charge)
        self.discharge = program.variables(count, 0, most_discharge)
        # Equation (8).
        self.level = program.variables(count, 0, model.capacity_mwh * (sizes.most_tank if sizes else 1))
        if sizes:
            program.rows([(1, self.solar), (-self.periods["solar_mw"], sizes.field.repeat(count))], high=0)
            program.rows([(1, self.level), (-model.capacity_mwh, sizes.tank.repeat(count))], high=0)
        first = self.in_first_period(self.window.initial.level_mwh)
        flows: list[Term] = [
            (-model.charge_efficiency * model.hours, self.charge),
            (model.hours / model.discharge_efficiency, self.discharge),
        ]
        flows += self.meter.heater_terms(self.charge) if self.meter else []
        losses = [(model.tank_loss_mw * model.hours, self.on), (model.stop_mwh, self.stops)]
        program.rows([(1, self.level), (-1, self.lagged(self.level)), *flows, *losses], first, first)  # (9)
        if self.periods["floor_mwh"].any():
            program.rows([(1, self.level), (-self.periods["floor_mwh"], self.on)], low=0)
        mixed = model.mixed_limit_mw < math.inf
        if mixed:  # (18) as far as it can be said without a binary, which tightens the relaxation
            slope = model.max_discharge_mw / model.mixed_limit_mw
            most = np.maximum(slope * draw, model.max_discharge_mw)
            program.rows([(1, self.discharge), (slope, self.solar), (-slope, self.charge)], high=most)
        # Without least rates, charging and discharging at once gains nothing, and `plan` nets them out.
        # Sizing does without them: they barely move a size, and with them it cannot be solved in minutes.
        if not sizes and (model.min_charge_mw or model.min_discharge_mw or mixed):
            self._add_storage_modes(solar, most_charge, most_discharge)

    def _add_storage_modes(self, solar: Floats, most_charge: Floats, most_discharge: Floats) -> None:
        """Add binaries so that the tank either charges or discharges, each between its least and its greatest rate."""
        program, model, modes = self.program, self.model, []
        for flow, least, most in (
            (self.charge, model.min_charge_mw, most_charge),
            (self.discharge, model.min_discharge_mw, most_discharge),
        ):
            modes.append(program.variables(self.count, 0, most > 0, integer=True))
            program.rows([(1, flow), (-most, modes[-1])], high=0)  # (6), (7)
            program.rows([(1, flow), (-least, modes[-1])], low=0)
        charging, discharging = modes
        program.rows([(1, charging), (1, discharging)], high=1)  # (10)
        program.rows([(1, discharging), (-1, self.on)], high=0)
        # Equations (16) to (18), with the smallest big M that leaves the sun unlimited when not discharging.
        if model.mixed_limit_mw < math.inf:
            slope = model.max_discharge_mw / model.mixed_limit_mw
            big_m = slope * solar
            program.rows(
                [(1, self.discharge), (slope, self.solar), (big_m - model.max_discharge_mw, discharging)],
                high=big_m,
            )

    def _add_gas(self) -> None:
        """Add the burner's heat, within its rating and the allowance that the turbine's heat has earned."""
        program, extras, hours = self.program, self.window.extras, self.model.hours
        self.gas = program.variables(self.count, 0, extras.gas_mw)
        if not extras.gas_mw:
            return
        # It burns only for a turbine that has finished its start, and never into the tank.
        program.rows(
            [
                (1, self.gas),
                (-extras.gas_mw, self.on),
                *((extras.gas_mw, starts) for _, starts in self.phases),
            ],
            high=0,
        )
        program.rows([(1, self.gas), (-1, self.heat)], high=0)
        if extras.gas_share < 1:
            allowed = program.variables(self.count)
            first = self.in_first_period(max(extras.gas_allowed_mwh, 0))
            spending = [(-1, self.lagged(allowed)), (hours, self.gas)]
            program.rows([(1, allowed), *spending, (-extras.gas_share * hours, self.heat)], first, first)
            program.rows(spending, high=first)

    def _add_heat_balance(self) -> None:
        """Add the balance of heat, equation (11). The source prints a product where it means a sum."""
        lost = [(-self.model.start.lost_mw[age], starts) for age, starts in self.phases]
        sources = [(1, self.solar), (1, self.discharge), (1, self.gas)]
        self.program.rows(
            [*sources, (-1, self.heat), (-1, self.charge), (-self.model.line_loss_mw, self.on), *lost], 0, 0
        )

    def _add_ramps(self) -> None:
        """Add the limits and the cost of changes in gross power, and the cap on the window's gross energy."""
        program, extras, periods = self.program, self.window.extras, self.periods
        # (14.2)
        gross: list[Term] = [(periods["gross_slope"], self.heat), (periods["gross_offset_mw"], self.on)]
        if extras.max_gross_mwh < math.inf:
            program.total(gross, high=extras.max_gross_mwh / self.model.hours)
        change = gross + [
            (-np.roll(coefficients, 1), self.lagged(variables)) for coefficients, variables in gross
        ]
        first = self.in_first_period(self.window.initial.gross_mw)
        greatest = float((periods["gross_slope"] * periods["max_heat_mw"]).max()) * (not extras.linear)
        if extras.ramp_up_mw < math.inf:  # a start follows its own curve, and a stop is always possible
            program.rows([*change, (-greatest, self.starts)], high=first + extras.ramp_up_mw)
        if extras.ramp_down_mw < math.inf:
            program.rows([*change, (greatest, self.stops)], low=first - extras.ramp_down_mw)
        if self.model.ramp_cost:
            size = program.variables(self.count)
            program.rows([*change, (-1, size)], high=first)  # (24)
            program.rows([*change, (1, size)], low=first)  # (23)
            program.cost((self.weight * self.model.ramp_cost, size))

    @property
    def net_power(self) -> list[Term]:
        """The terms of the net power of a turbine that is on. Their slope and offset include (15)."""
        extra = [(self.offsets[:, age] - self.offsets[:, -1], starts) for age, starts in self.phases]
        return [(self.periods["net_slope"], self.heat), (self.offsets[:, -1], self.on), *extra]

    @property
    def off_consumption(self) -> list[Term]:
        """The terms that, added to the periods' `idle_mw`, give the plant's consumption while the turbine is off."""
        return [
            (-self.periods["idle_mw"], self.on),
            (self.model.stop_power_mwh / self.model.hours, self.stops),
        ]

    def _add_objective(self) -> None:
        """Add the objective, equation (1.3), as a cost to minimise."""
        model, periods, weight = self.model, self.periods, self.weight
        if self.meter:
            self.meter.add_balance_and_costs(0 if self.sizes else model.terminal_value)
        else:
            sale, purchase = (weight * model.hours * periods[name] for name in ("sale", "purchase"))
            self.program.fixed_cost += float(purchase @ periods["idle_mw"])
            self.program.cost(*scaled(-sale, self.net_power), *scaled(purchase, self.off_consumption))
        self.program.cost(
            (weight * model.start_cost, self.starts),
            (weight * model.hours * self.window.extras.gas_cost, self.gas),
            (0 if self.sizes else -model.terminal_value, self.level[-1:]),
        )

    def plan(self, values: Floats) -> Records:
        """The plan that a solution's `values` stand for, with any charge and discharge in one period netted out."""
        model, plan = self.model, np.zeros(self.count, PLAN)
        plan["on"] = values[self.on].round()
        for name in ("heat", "solar", "charge", "discharge", "gas"):
            plan[f"{name}_mw"] = values[getattr(self, name)].clip(0)
        plan["level_mwh"] = values[self.level]
        round_trip = model.charge_efficiency * model.discharge_efficiency
        both = np.minimum(plan["charge_mw"], plan["discharge_mw"] / round_trip)
        plan["charge_mw"] -= both
        plan["discharge_mw"] -= both * round_trip
        plan["solar_mw"] -= both * (1 - round_trip)
        if self.meter:
            self.meter.fill(plan, values)
        (evaluate_site_plan if self.meter else evaluate_plan)(model, self.periods, self.window.initial, plan)
        return plan


def solve_milp(window: Window, gap: float, time_limit_s: float) -> tuple[Records | None, Solution]:
    """Solve a window; returns the best plan found, if any, and the solution, whose cost is minus the plan's value."""
    program = Program()
    formulation = Formulation(program, window)
    solution = program.solve(gap, time_limit_s)
    return None if solution.values is None else formulation.plan(solution.values), solution
