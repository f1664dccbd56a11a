"""The strategies that plan: rolling dispatch with perfect foresight, and the two that keep a commitment."""

import time

import numpy as np

from yieldengine.plant.loop import Operation, Setting
from yieldengine.strategies.dispatch.commitments import Market
from yieldengine.strategies.dispatch.dispatcher import Desk, Position
from yieldengine.strategies.dispatch.forecasts import BLEND_NOTE, Forecaster
from yieldengine.strategies.dispatch.planner import Planner
from yieldengine.support.progress import Progress

_WINDOWS_AT_ONCE = 128  # between two reports of progress


def _rolling(desk: Desk, planner: Planner, progress: Progress) -> None:
    settings, periods = desk.setting.case.dispatch, desk.periods(desk.truth)
    horizon, keep = desk.in_periods(settings.horizon_hours), desk.in_periods(settings.keep_h)
    firsts = range(0, desk.count, keep)
    if planner.solver == "optimal":
        for done in range(0, len(firsts), _WINDOWS_AT_ONCE):
            batch, began = firsts[done : done + _WINDOWS_AT_ONCE], time.perf_counter()
            log = desk.roll(batch.start, len(batch), keep, periods, horizon, planner.space)
            planner.solved(batch, log["feasible"].tolist(), time.perf_counter() - began)
            progress(min(batch[-1] + keep, desk.count), desk.count)
        return
    for first in firsts:
        window, at = periods[first : first + horizon], desk.position
        schedule = desk.schedule(first, planner.solve(first, window, at.origin, at.gas_allowed_mwh), window)
        book = desk.book[first : first + keep]
        desk.position = desk.carry_out(at, desk.setting.steps, schedule, planner.space, book)
        progress(min(first + keep, desk.count), desk.count)


def dispatch(setting: Setting, progress: Progress) -> Operation:
    case = setting.case
    strategy, settings = case.operation.strategy, case.dispatch
    desk = Desk(setting, committed=strategy in ("day_ahead", "mpc"))
    planner, notes, market = Planner(case, desk.model), [], None
    if desk.committed:
        market = Market(desk, planner, Forecaster(desk, blends=strategy == "mpc"))
        (market.predictive if strategy == "mpc" else market.day_ahead)(progress)
        notes += [BLEND_NOTE] if market.forecaster.blend else []
    else:
        start = Position(desk.position.states.copy(), desk.position.origin)
        _rolling(desk, planner, progress)
        desk.fall_back_on_the_sun(start)
    net_mw = (desk.book["exported"] - desk.book["imported"]) / desk.lengths_h  # the meter is read by period
    by_period = {}
    if market:
        short_mw = (market.commitment_mw - net_mw.clip(0)).clip(0)
        by_period = {"committed_mw": market.commitment_mw, "deviation_mw": short_mw}
    by_period["planned_net_mw"], log = market.planned_mw if market else net_mw, np.concatenate(desk.log)
    summary = planner.summary() | {
        "dispatch_followed_sun": int(log["followed_sun"].sum()),
        "dispatch_solver_net_mwh": float(log["solver_mwh"].sum()),
        **{f"{name}h": float(values @ desk.lengths_h) for name, values in by_period.items()},
    }
    if market:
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
