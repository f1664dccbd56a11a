"""The two ways of keeping a commitment that is made the day before.

They follow Vasallo, Bravo, Cojocaru and Gegúndez, Planificación de la producción basada en control predictivo para
plantas termosolares. Both commit what the plant loop delivers in a rehearsal on the forecast.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from yieldengine._kernels.block.plant import PLANT_BOOK
from yieldengine._kernels.jit import Floats, Records
from yieldengine._kernels.planners.planning import PLAN
from yieldengine._kernels.planners.trial_run import profit
from yieldengine.strategies.dispatch.dispatcher import Dispatcher
from yieldengine.strategies.dispatch.forecasts import Forecaster
from yieldengine.strategies.dispatch.planner import Planner
from yieldengine.support.progress import Progress
from yieldengine.timeline.clock import wall_clock_s

_SKIES = (0.0, 0.25, 0.5, 1.0, -0.5, -1.0)  # the forecast, towards a clear sky, and towards none
_LEAST_GAIN = 0.02  # of what is still committed, before a commitment is left on an unsure forecast
_A_DEPARTURE = 0.97  # of the commitment; the planner's straight lines are no better than that


class _Outcome(NamedTuple):
    earned: float
    level_mwh: float
    battery_mwh: float
    net_mw: Floats


class Commitments:
    """The market's days, and what has been committed for them. The first day is committed as it begins."""

    def __init__(self, dispatcher: Dispatcher, planner: Planner, forecaster: Forecaster) -> None:
        self.dispatcher, self.planner, self.forecaster, run_inputs = (
            dispatcher,
            planner,
            forecaster,
            dispatcher.run_inputs,
        )
        clock_s = wall_clock_s(
            run_inputs.timeline.edges_s[dispatcher.bounds[:-1]], run_inputs.prices.timezone
        )
        day = clock_s // 86_400
        opens = np.append(np.flatnonzero(np.diff(day, prepend=day[0] - 1)), dispatcher.count).tolist()
        self.until, self.horizon = 0, dispatcher.in_periods(run_inputs.case.dispatch.horizon_hours)
        self.penalty = run_inputs.case.dispatch.shortfall_penalty
        self.course, self.planned_mw = np.zeros(dispatcher.count, PLAN), np.zeros(dispatcher.count)
        self.gates = {0: opens[1]}  # a period -> the end of what is committed as it begins
        for first, tomorrow, after in zip(opens, opens[1:], opens[2:], strict=False):
            before_gate = np.count_nonzero(
                clock_s[first:tomorrow] % 86_400 < 3600 * run_inputs.case.dispatch.gate_hour
            )
            self.gates[min(first + int(before_gate), tomorrow - 1)] = after

    @property
    def commitment_mw(self) -> Floats:
        return self.course["net_mw"].clip(0)

    def _offer(self, now: int, departure: Records | None, blended: bool) -> Records:
        """The next day's course, from its gate. The horizon counts from the start of that day."""
        dispatcher, first, stop = self.dispatcher, self.until, self.gates[now]
        seen = self.forecaster.window(now, max(first + self.horizon, stop), blended)
        steps, at = self.forecaster.steps(now, seen), dispatcher.position
        if now < first:
            today = self.course[now:first]
            at, _ = dispatcher.rehearse(
                steps, dispatcher.schedule(now, today if departure is None else departure, seen, today)
            )
        window, book = seen[first - now :], np.empty(stop - first, PLANT_BOOK)
        plan = self.planner.solve(first, window, at.origin, at.gas_allowed_mwh)
        dispatcher.carry_out(at, steps, dispatcher.schedule(first, plan, window), self.planner.space, book)
        course, hours = np.zeros(len(book), PLAN), dispatcher.lengths_h[first:stop]
        course["on"], course["rehearsed"] = (
            book["turbine_heat"] + book["steam_warming"] > 0,
            self.forecaster.perfect,
        )
        course["net_mw"], course["gas_mw"] = (
            (book["exported"] - book["imported"]) / hours,
            book["gas_heat"] / hours,
        )
        course["heater_mw"], course["battery_mw"] = (
            book["heater"] / hours,
            (book["battery_out"] - book["battery_in"]) / hours,
        )
        stores = book["heater"] + book["battery_in"] > 0
        course["firm"] = stores & (
            (course["net_mw"] < 0) | (book["battery_in"] > window["pv_mw"][: len(book)] * hours)
        )
        return course

    def _would_spill_mwh(self, now: int, course: Records, blended: bool) -> float:
        whole = np.concatenate([self.course[now : self.until], course])
        seen = self.forecaster.window(now, now + len(whole), blended)
        _, book = self.dispatcher.rehearse(
            self.forecaster.steps(now, seen), self.dispatcher.schedule(now, whole, seen, whole)
        )
        full = book["stored_mwh"] >= 0.999 * self.dispatcher.model.capacity_mwh
        return float(book["defocus"][full].sum())

    def _commit(self, now: int, departure: Records | None = None) -> None:
        """A short-term forecast may only add to it, and only heat that would otherwise be lost.

        A MWh too many costs the penalty, and one too few its price.
        """
        course = self._offer(now, departure, blended=False)
        if self.forecaster.blend and self._would_spill_mwh(now, course, True) > self._would_spill_mwh(
            now, course, False
        ):
            more = self._offer(now, departure, blended=True)
            del self.dispatcher.log[-1]
            sure_mw, more_mw = course["net_mw"].clip(0), more["net_mw"].clip(0)
            if (more_mw >= _A_DEPARTURE * sure_mw).all() and _A_DEPARTURE * more_mw.sum() > sure_mw.sum():
                course = more
        span = slice(self.until, self.gates[now])
        self.course[span], self.planned_mw[span], self.until = course, course["net_mw"], span.stop

    def _keep(self, now: int, count: int) -> None:
        course = self.course[now : self.until]
        self.dispatcher.execute(
            self.dispatcher.schedule(now, course, self.forecaster.true[now:], course), count
        )

    def day_ahead(self, progress: Progress) -> None:
        gates = sorted(self.gates)
        for now, then in zip(gates, [*gates[1:], self.dispatcher.count], strict=True):
            self._commit(now)
            self._keep(now, then - now)
            progress(then, self.dispatcher.count)

    def _rehearsed(self, now: int, plan: Records, seen: Records, sky: float) -> _Outcome:
        dispatcher, course = self.dispatcher, self.course[now : now + len(plan)]
        at, book = dispatcher.rehearse(
            self.forecaster.steps(now, seen, sky), dispatcher.schedule(now, plan, seen, course)
        )
        net_mwh = book["exported"] - book["imported"]
        short_mwh = (course["net_mw"] * dispatcher.hours - net_mwh.clip(0)).clip(0).sum()
        earned = (
            profit(dispatcher.stage.costs, book, dispatcher.position.origin.gross_mw)
            - self.penalty * short_mwh
        )
        return _Outcome(
            earned,
            at.origin.level_mwh,
            at.origin.battery_mwh,
            net_mwh / dispatcher.lengths_h[now : now + len(plan)],
        )

    def _choose(self, now: int, plans: list[Records], seen: Records) -> Records | None:
        """The best of the plans that earn more than keeping every commitment would, whatever the sky does.

        Heat that a plan leaves for later counts for nothing, and heat that it uses up for the dearest price.
        """
        course, skies = self.course[now : self.until], _SKIES[:1] if self.forecaster.perfect else _SKIES
        kept = cache(lambda sky: self._rehearsed(now, course, seen, sky))
        dearest = float((seen["sale"] * seen["net_slope"]).max(initial=0))

        def gain(own: _Outcome, sky: float) -> float:
            used_up = dearest * max(kept(sky).level_mwh - own.level_mwh, 0)
            used_up += seen["sale"].max(initial=0) * max(kept(sky).battery_mwh - own.battery_mwh, 0)
            return float(own.earned - kept(sky).earned - used_up)

        stake = float(course["net_mw"].clip(0) @ abs(seen["sale"][: len(course)])) * self.dispatcher.hours
        best, most, expected = None, _LEAST_GAIN * stake * (len(skies) > 1), kept(0.0)
        for plan in plans:
            own = self._rehearsed(now, plan, seen, 0.0)
            if gain(own, 0.0) > most and all(
                gain(self._rehearsed(now, plan, seen, sky), sky) > -1e-6 for sky in skies[1:]
            ):
                best, most, expected = plan, gain(own, 0.0), own
        self.planned_mw[now : self.until] = expected.net_mw
        return best

    def _replan(self, now: int, departure: Records | None) -> tuple[Records | None, Records]:
        """The plan to follow in place of the commitments, if any, and its periods. `departure` is the last one."""
        seen, at = self.forecaster.window(now, max(now + self.horizon, self.until)), self.dispatcher.position
        due, promised_mw = seen[: self.until - now], self.course["net_mw"][now : self.until].clip(0)
        due["sale"] += self.penalty * (promised_mw > 0)  # each MWh that is delivered saves the penalty
        if self.dispatcher.model.shared:
            due["cap_mw"] = np.minimum(due["cap_mw"], promised_mw / self.dispatcher.model.availability)
        else:
            due["max_export_mw"] = np.minimum(due["max_export_mw"], promised_mw)
        plan = self.planner.solve(now, seen, at.origin, at.gas_allowed_mwh)[: len(due)]
        plans = (
            []
            if departure is None
            else [np.concatenate([departure, self.course[now + len(departure) : self.until]])]
        )
        if not plan["on"][0] or max(plan["net_mw"][0], 0) < _A_DEPARTURE * promised_mw[0]:
            plans.append(plan)
        return self._choose(now, plans, seen) if plans else None, seen

    def predictive(self, progress: Progress) -> None:
        departure: Records | None = None
        for now in range(self.dispatcher.count):
            if now in self.gates:
                self._commit(now, departure)
            if self.course["on"][now] or departure is not None:
                departure, seen = self._replan(now, departure)
            if departure is None:
                self._keep(now, 1)
            else:
                self.course["rehearsed"][now:] = departure["rehearsed"] = False
                self.dispatcher.execute(
                    self.dispatcher.schedule(now, departure, seen, self.course[now : self.until]), 1
                )
                departure = departure[1:] if len(departure) > 1 else None
            progress(now + 1, self.dispatcher.count)
