"""The stops that the meter shows and the log lacks."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.meters.readings import Readings
from yieldengine.strategies.table import strategy_of

# By the meter's period: the share of the turbine's rating above which it counts as running, and the share of the
# model's energy below which it counts as stopped.
_RUNNING_AND_STOPPED = {None: (0.1, 0.15), "day": (0.04, 0.5)}
_LEAST_FULL_LOAD_H = 0.75  # a smaller stop is not listed
_AFTERMATH_H, _AFTERMATH_WITH_STORAGE_H = 3, 24
_NEARBY_DAYS = 14
_NOISE_SD, _SD_OF_MEDIAN = 2.5, 1.4826


class _Idle(NamedTuple):
    """A run of intervals in which the model generates and the plant does not."""

    first: int
    last: int
    gap_mwh: float
    in_sun: bool


def _idle_runs(
    readings: Readings, due: Floats, made: Floats, sunlight: Floats, rating_mw: float
) -> list[_Idle]:
    """The runs that are large enough to be stops. Hours in which neither generates do not end one."""
    running_share, stopped_share = _RUNNING_AND_STOPPED[readings.period]
    least_mwh = running_share * rating_mw * readings.hours
    idle = (due > least_mwh) & (made < stopped_share * due)
    after_gap = np.append(False, readings.start_s[1:] - readings.end_s[:-1] > 86_400)
    run_of = np.cumsum((~idle & (made > least_mwh)) | after_gap)
    found = []
    for first, last in (
        pd.Series(np.flatnonzero(idle)).groupby(run_of[idle]).agg(["min", "max"]).to_numpy().tolist()
    ):
        span = slice(first, last + 1)
        found.append(_Idle(first, last, float((due - made)[span].sum()), bool(sunlight[span].any())))
    return [run for run in found if run.gap_mwh >= _LEAST_FULL_LOAD_H * rating_mw]


def _usual_level(days: pd.DataFrame, day: float) -> tuple[float, float]:
    """The plant's usual share of the model around a day, and the standard deviation of a day's MWh about that."""
    nearby = days.iloc[np.argsort(abs(days.index - day), kind="stable")[:_NEARBY_DAYS]]
    if len(nearby) < 3:
        return 1.0, 0.0
    level = float((nearby.made / nearby.due).median())
    return level, _SD_OF_MEDIAN * float((nearby.made - level * nearby.due).abs().median())


def find_stops(
    case: Case, readings: Readings, model_mwh: Floats, stopped_mwh: Floats, sunlight: Floats
) -> pd.DataFrame:
    """A row for each stop, with its start, its end and the energy that it cost. A monthly meter shows none.

    `stopped_mwh` is what the meter would read with the turbine stopped. A stop's cost is all that the plant made less
    than usual, during the stop and while its field and storage recover. So a late start or an empty tank, which
    only move energy or come from a steady shortfall, are no stops.
    """
    rating_mw, start_s, end_s = case.turbine.gross_mw, readings.start_s, readings.end_s
    due, made = model_mwh - stopped_mwh, readings.mwh - stopped_mwh
    runs = _idle_runs(readings, due, made, sunlight, rating_mw) if readings.period != "month" else []
    day = readings.index.tz_localize(None).to_period("D").asi8
    days = pd.DataFrame({"due": due, "made": made}).groupby(day).sum()
    days = days[(days.due > 2 * rating_mw) & (days.made > 0.6 * days.due)]
    after_h = _AFTERMATH_WITH_STORAGE_H if case.storage.capacity_mwh or case.battery else _AFTERMATH_H
    before_h = after_h if strategy_of(case).optimises else 1  # a plan may foresee the stop
    free, stops = np.ones(len(due), bool), []
    for run in sorted(runs, key=lambda run: -run.gap_mwh):
        if not free[run.first : run.last + 1].all():
            continue
        own = (
            free
            & (start_s >= start_s[run.first] - 3600 * before_h)
            & (end_s <= end_s[run.last] + 3600 * after_h)
        )
        for other in (other for other in runs if other.in_sun and other.gap_mwh > run.gap_mwh / 10):
            if other.first > run.last:
                own[other.first :] = False
            elif other.last < run.first:
                own[: other.last + 1] = False
        level, daily_sd = _usual_level(days, day[run.first])
        cost_mwh = float((level * due - made)[own].sum())
        noise_mwh = _NOISE_SD * daily_sd * ((before_h + after_h) / 24) ** 0.5
        noise_mwh += abs(1 - level) / 2 * due[own].sum()  # a steady shortfall is not the same on every day
        if cost_mwh > max(noise_mwh, _LEAST_FULL_LOAD_H * rating_mw / 2):
            free &= ~own
            stops.append((start_s[run.first], end_s[run.last], cost_mwh))
    first_s, last_s, mwh = np.array(sorted(stops)).reshape(-1, 3).T
    start, end = (
        np.array([pd.Timestamp(time, unit="s", tz=readings.zone).isoformat() for time in times], object)
        for times in (first_s, last_s)
    )
    return pd.DataFrame(
        {"start": start, "end": end, "length_h": (last_s - first_s) / 3600, "energy_mwh": mwh}
    )
