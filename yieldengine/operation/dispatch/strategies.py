"""Rolling dispatch with perfect foresight, and the two ways of keeping a commitment made the day before.

The latter follow Vasallo, Bravo, Cojocaru and Gegúndez, Planificación de la producción basada en control
predictivo para plantas termosolares.
"""

import numpy as np

from kernels.jit import Floats, Records
from kernels.planning import PLAN
from yieldengine.clock import wall_clock_s
from yieldengine.operation.dispatch.desk import Desk
from yieldengine.operation.dispatch.forecasts import BLEND_NOTE, Forecaster
from yieldengine.operation.dispatch.planner import Planner
from yieldengine.operation.loop import Operation, Progress, Setting


def _rolling(desk: Desk, planner: Planner, progress: Progress) -> None:
    settings, periods = desk.setting.case.dispatch, desk.periods(desk.truth)
    horizon, keep = desk.in_periods(settings.horizon_hours), desk.in_periods(settings.keep_h)
    for first in range(0, desk.count, keep):
        window = periods[first : first + horizon]
        plan = planner.solve(first, window, desk.position.origin, desk.position.gas_allowed_mwh, keep + 1)
        desk.execute(first, keep, plan, window, np.empty(0))
        progress(min(first + keep, desk.count), desk.count)


class _Market:
    """The market's days, and what has been committed for them. The first day is committed as it begins."""

    def __init__(self, desk: Desk) -> None:
        setting = desk.setting
        clock_s = wall_clock_s(setting.timeline.edges_s[desk.bounds[:-1]], setting.prices.timezone)
        day = clock_s // 86_400
        opens = np.append(np.flatnonzero(np.diff(day, prepend=day[0] - 1)), desk.count).tolist()
        self.until, self.horizon = 0, desk.in_periods(setting.case.dispatch.horizon_hours)
        self.plan, self.commitment_mw = np.zeros(desk.count, PLAN), np.zeros(desk.count)
        self.gates = {0: opens[1]}  # a period -> the end of what is committed as it begins
        for first, tomorrow, after in zip(opens, opens[1:], opens[2:], strict=False):
            before_gate = np.count_nonzero(
                clock_s[first:tomorrow] % 86_400 < 3600 * setting.case.dispatch.gate_hour
            )
            self.gates[min(first + int(before_gate), tomorrow - 1)] = after

    def reach(self, now: int) -> int:
        """The end of the window. At a gate the horizon counts from the start of the day to be committed."""
        return max(self.until + self.horizon, self.gates[now]) if now in self.gates else now + self.horizon

    def commit(self, plan: Records) -> None:
        """Add a plan that begins where the commitments end."""
        span = slice(self.until, self.until + len(plan))
        self.plan[span], self.commitment_mw[span] = plan, plan["net_mw"].clip(0) * plan["on"]
        self.until = span.stop


def _day_ahead(
    desk: Desk, planner: Planner, forecaster: Forecaster, market: _Market, progress: Progress
) -> None:
    steps, gates = desk.setting.steps, sorted(market.gates)
    if not forecaster.perfect:  # the rest of today is rehearsed on the forecast
        solar, air, power, _, limit = (desk.by_step(values) for values in forecaster.outlooks[0])
        steps = steps._replace(
            solar_mw=solar,
            air_c=air,
            collector_power_mw=power,
            limit_mw=limit,
            solar_delay_h=np.zeros(len(air)),
        )
    scratch = desk.blank_orders()
    for now, then in zip(gates, [*gates[1:], desk.count], strict=True):
        seen = forecaster.window(now, market.reach(now))
        today, at = slice(now, market.until), desk.position
        if now < market.until:
            at = desk.rehearse(steps, scratch, now, market.plan[today], seen, market.commitment_mw[today])
        count = market.gates[now] - market.until
        market.commit(
            planner.solve(market.until, seen[market.until - now :], at.origin, at.gas_allowed_mwh, count)[
                :count
            ]
        )
        desk.execute(now, then - now, market.plan[now:], forecaster.true[now:], market.commitment_mw[now:])
        progress(then, desk.count)


def _predictive(
    desk: Desk, planner: Planner, forecaster: Forecaster, market: _Market, progress: Progress
) -> None:
    penalty = desk.setting.case.dispatch.shortfall_penalty
    for now in range(desk.count):
        until = market.gates.get(now, market.until)
        seen = forecaster.window(now, market.reach(now))
        promised = market.commitment_mw[now : market.until][: len(seen)]
        # Each MWh that is promised and delivered earns its price and saves the penalty.
        seen["sale"][: len(promised)] += penalty * (promised > 0)
        seen["max_export_mw"][: len(promised)] = np.minimum(seen["max_export_mw"][: len(promised)], promised)
        at = desk.position
        plan = planner.solve(
            now, seen, at.origin, at.gas_allowed_mwh, until - now if until > market.until else 1
        )
        if until > market.until:
            market.commit(plan[market.until - now : until - now])
        desk.execute(now, 1, plan, seen, market.commitment_mw[now:])
        progress(now + 1, desk.count)


def _settlement(desk: Desk, commitment_mw: Floats) -> dict[str, Floats]:
    """Powers by period. The meter is read over the whole period."""
    delivered = (desk.book["exported"] - desk.book["imported"]) / desk.lengths_h
    return {"committed_mw": commitment_mw, "deviation_mw": (commitment_mw - delivered.clip(0)).clip(0)}


def dispatch(setting: Setting, progress: Progress) -> Operation:
    case = setting.case
    strategy, settings = case.operation.strategy, case.dispatch
    desk = Desk(setting, committed=strategy in ("day_ahead", "mpc"))
    planner, notes, by_period = Planner(case, desk.model), [], {}
    if desk.committed:
        forecaster, market = Forecaster(desk, blends=strategy == "mpc"), _Market(desk)
        (_predictive if strategy == "mpc" else _day_ahead)(desk, planner, forecaster, market, progress)
        by_period = _settlement(desk, market.commitment_mw)
        notes += [BLEND_NOTE] if forecaster.blend else []
    else:
        _rolling(desk, planner, progress)
    by_period["planned_net_mw"] = desk.planned_mw
    summary = planner.summary() | {
        f"{name}h": float(values @ desk.lengths_h) for name, values in by_period.items()
    }
    summary["ramp_cost"] = settings.ramp_cost * float(
        abs(np.diff(desk.book["gross"] / desk.lengths_h, prepend=0)).sum()
    )
    if desk.committed:
        summary["penalties"] = settings.shortfall_penalty * summary["deviation_mwh"]
    if summary["dispatch_time_outs"] or summary["dispatch_failures"]:
        notes.append(
            f"Of {summary['dispatch_windows']} dispatch windows, {summary['dispatch_time_outs']} timed out and "
            f"{summary['dispatch_failures']} failed. {summary['dispatch_fallbacks']} had no plan and fell back on the "
            "optimal solver, without gas, ramp limits or a cap on hours; the others kept their best plan."
        )
    series = {name: desk.by_step(values) for name, values in by_period.items()}
    return Operation(
        desk.orders,
        summary,
        series,
        lambda: planner.windows(setting.timeline.index[desk.bounds[:-1]]),
        tuple(notes),
    )
