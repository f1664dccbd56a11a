"""The plant as a dispatcher sees it: in periods, driven forward by one plan after another."""

from typing import NamedTuple

import numpy as np

from kernels.cycle import HEAT
from kernels.following import Schedule, follow
from kernels.jit import Floats, Records
from kernels.planning import Origin
from kernels.plant import PLANT_BOOK, Orders, Steps
from kernels.states import State
from yieldengine.operation.dispatch.problem import Outlook, planning_model, planning_periods
from yieldengine.operation.loop import Setting

_LONG = 10**6


class Position(NamedTuple):
    """The loop's own state, and what the planner makes of it."""

    states: Records
    origin: Origin

    @property
    def gas_allowed_mwh(self) -> float:
        return float(self.states["gas_allowed_mwh"][0])


class Desk:
    """A period is the whole number of steps nearest to `dispatch.period_minutes`."""

    def __init__(self, setting: Setting, committed: bool) -> None:
        case, timeline, steps = setting.case, setting.timeline, setting.steps
        self.setting, self.committed = setting, committed
        each = max(round(case.dispatch.period_minutes / timeline.step_minutes), 1)
        self.hours = each * timeline.step_minutes / 60
        self.bounds = np.append(np.arange(0, len(timeline), each), len(timeline)).astype(np.int32)
        self.count, self.lengths_h = len(self.bounds) - 1, np.add.reduceat(timeline.hours, self.bounds[:-1])
        self.model = planning_model(case, setting.plant, self.hours)
        self.truth = self.outlook(steps)
        self.sale, self.purchase = self.mean(steps.sale_price), self.mean(steps.purchase_price)
        self.orders = self.blank_orders()
        self.book, self.planned_mw = np.zeros(self.count, PLANT_BOOK), np.zeros(self.count)
        settings = case.dispatch
        strict = (
            settings.ramp_up_mw_h
            or settings.ramp_down_mw_h
            or settings.max_full_load_h
            or self.model.min_down > 1
        )
        self._saves_spills, self._edges = not (committed or strict), np.empty(2, np.int32)
        state = setting.state
        on = state.steam_state not in (State.OFF, State.STOPPING)
        age = _LONG if on else max(round(min(state.standstill_h / self.hours, _LONG)), 1)
        self.position = Position(state.record(), Origin(float(state.stored_mwh), on, age, 0.0))

    def mean(self, values: Floats) -> Floats:
        return np.add.reduceat(values * self.setting.timeline.hours, self.bounds[:-1]) / self.lengths_h

    def by_step(self, values: Floats) -> Floats:
        return np.repeat(values, np.diff(self.bounds))

    def outlook(self, steps: Steps) -> Outlook:
        solar = self.mean(steps.solar_mw)
        draw = self.by_step(solar.clip(max=self.setting.plant.cycle.mw[..., HEAT].max()))
        short = (draw - steps.solar_mw) * steps.hours
        owed = np.cumsum(short) - short  # as each step begins
        owed += np.maximum(short, draw * steps.solar_delay_h) - self.by_step(owed[self.bounds[:-1]])
        dips = (
            np.maximum.reduceat(owed, self.bounds[:-1]).clip(0) / self.setting.plant.tank.discharge_efficiency
        )
        limits = (
            np.minimum.reduceat(steps.limit_mw, self.bounds[:-1])
            if len(steps.limit_mw)
            else np.full(self.count, np.inf)
        )
        return Outlook(
            solar, self.mean(steps.air_c), self.mean(steps.collector_power_mw), np.append(dips[1:], 0), limits
        )

    def periods(self, outlook: Outlook) -> Records:
        return planning_periods(self.setting.case, self.setting.plant, outlook, self.sale, self.purchase)

    def in_periods(self, hours: float) -> int:
        return max(round(hours / self.hours), 1)

    def blank_orders(self) -> Orders:
        count, has_gas = len(self.setting.timeline), self.setting.case.backup is not None
        return Orders(np.zeros(count), np.zeros(count * has_gas), 0.0, np.zeros(count * self.committed))

    def _move(
        self,
        at: Position,
        steps: Steps,
        orders: Orders,
        book: Records,
        first: int,
        plan: Records,
        periods: Records,
        commitment: Floats,
    ) -> Position:
        states, count = at.states.copy(), len(book)
        if (
            self.model.min_heat_mw == 0
        ):  # a linear plan knows no least load: run where it is nearer that than nothing
            plan["on"] = plan["heat_mw"] >= self.setting.plant.turbine.min_heat_mw / 2
        schedule = Schedule(
            plan, periods, self.bounds[first : first + count + 1], commitment, self._saves_spills
        )
        follow(self.setting.plant, self.model, states, steps, schedule, orders, self._edges, book)
        on, age = at.origin.on, at.origin.age
        for state in book["steam_state"].tolist():
            was_on, on = on, state not in (State.OFF, State.STOPPING)
            age = age + 1 if on == was_on else 1
        if states["turbine_state"][0] in (
            State.PARTIAL,
            State.NOMINAL,
        ):  # a start may end sooner than planned
            age = max(age, len(self.model.start.lost_mw))
        gross = float(book["gross"][-1]) / self.hours if on else 0.0
        return Position(states, Origin(float(states["stored_mwh"][0]), on, age, gross))

    def execute(self, first: int, count: int, plan: Records, periods: Records, commitment_mw: Floats) -> None:
        """Run the real plant through `count` periods from `first`; the plan and periods begin there too."""
        book = self.book[first : first + count]
        self.position = self._move(
            self.position, self.setting.steps, self.orders, book, first, plan, periods, commitment_mw
        )
        self.planned_mw[first : first + len(book)] = plan["net_mw"][: len(book)]

    def rehearse(
        self, steps: Steps, orders: Orders, first: int, plan: Records, periods: Records, commitment_mw: Floats
    ) -> Position:
        """Where the plant would be after the whole plan, on other weather than the real."""
        return self._move(
            self.position, steps, orders, np.zeros(len(plan), PLANT_BOOK), first, plan, periods, commitment_mw
        )
