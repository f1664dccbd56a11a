"""Fill the gaps in a weather column, by stated rules."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading.intervals import RowIntervals
from yieldengine.weather.model import Repair
from yieldengine.weather.quantities import IRRADIANCES

if TYPE_CHECKING:  # the kernels load numba, which reading a file does not need
    from yieldengine._kernels.jit import Floats


LINE_HOURS = 3  # the longest gap that a straight line fills
AIR_HOURS = 24  # the longest gap in temperature or wind that is filled unasked
MAX_GAP_DAYS = 31
MAX_FILLED_SHARE = 0.05

_DARK_W_M2 = 5.0
_DETAILS = {
    "interpolated": f"gaps of up to {LINE_HOURS} h filled by a straight line",
    "night": "set to 0, as that time is dark on all the days around",
    "neighbours": "filled from the same time on the nearest day that has a value",
    "zero": "gaps taken as no sunshine",
}
_ADVICE = (
    'fill the file, or pick a rule: gaps="neighbours" (--gaps neighbours) copies the nearest day, and '
    'gaps="zero" takes the gaps as no sunshine.'
)


def true_runs(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The first and the stop index of each run of True."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def as_day_rows(values: Floats, step_minutes: int) -> Floats:
    """The values as a matrix with a row for each 24 hours, the last row padded with NaN."""
    per_day = round(1440 / step_minutes)
    return np.pad(values, (0, -values.size % per_day), constant_values=np.nan).reshape(-1, per_day)


def nearby_maximum(values: Floats, step_minutes: int, days: int) -> Floats:
    """The highest value at the same time of day within so many days; NaN where there is none."""
    padded = np.pad(as_day_rows(values, step_minutes), ((days, days), (0, 0)), constant_values=np.nan)
    return np.fmax.reduce(sliding_window_view(padded, 2 * days + 1, axis=0), axis=-1).ravel()[: values.size]


def fill_gaps(
    name: str, values: Floats, intervals: RowIntervals, rule: str, source: str
) -> tuple[Floats, list[Repair]]:
    """The column with its gaps filled, and the repairs made.

    Raises InputError, with the dates, for gaps that `rule` does not allow to be filled.
    """
    missing = np.isnan(values)
    if not missing.any():
        return values, []
    if missing.all():
        raise InputError(
            f"{source}: the column for {name} holds no values; fill it, or name another (--column)."
        )
    step, sunlight = intervals.step_minutes, name in IRRADIANCES
    if rule == "refuse":
        raise _gap_error(
            name, missing, intervals, source, 'fill the file, or pass gaps="short" (--gaps short).'
        )
    if (endless := _longer_than(24 * MAX_GAP_DAYS, missing, step)).any():
        raise _gap_error(
            name, endless, intervals, source, f"no rule fills over {MAX_GAP_DAYS} days; fill the file."
        )
    night = missing & (nearby_maximum(values, step, 7) < _DARK_W_M2) if sunlight else np.zeros_like(missing)
    night &= values.size * step >= 7 * 1440
    open_ = missing & ~night
    short = open_ & ~_longer_than(LINE_HOURS, open_, step)
    long = open_ & ~short
    if rule == "short":
        if (refused := long if sunlight else _longer_than(AIR_HOURS, missing, step)).any():
            raise _gap_error(
                name, missing & refused, intervals, source, f"that is too long to guess, so {_ADVICE}"
            )
        if open_.sum() > max(
            MAX_FILLED_SHARE * values.size, (LINE_HOURS if sunlight else AIR_HOURS) * 60 / step
        ):
            raise _gap_error(
                name, open_, intervals, source, f"that is {open_.mean():.0%} of the record, so {_ADVICE}"
            )
    filled = np.where(night, 0.0, values)
    if short.any():
        beside = np.unique(true_runs(open_) - (1, 0))
        beside = beside[(beside >= 0) & (beside < values.size)]
        filled[short] = np.interp(np.flatnonzero(short), beside, filled[beside])
    long_rule = "zero" if sunlight and rule == "zero" else "neighbours"
    if long.any():
        filled[long] = 0.0 if long_rule == "zero" else _nearest_day(values, step)[long]
    if (unfilled := np.isnan(filled)).any():
        raise _gap_error(name, unfilled, intervals, source, "no day has those times; fill the file.")
    counts = {"interpolated": short.sum(), "night": night.sum(), long_rule: long.sum()}
    return filled, [Repair(kind, name, int(count), _DETAILS[kind]) for kind, count in counts.items() if count]


def _longer_than(hours: float, missing: NDArray[np.bool_], step_minutes: int) -> NDArray[np.bool_]:
    """The rows that are in a gap of more than so many hours."""
    lengths = np.diff(true_runs(missing)).ravel()
    longer = np.zeros_like(missing)
    longer[missing] = np.repeat(lengths * step_minutes > 60 * hours, lengths)
    return longer


def _nearest_day(values: Floats, step_minutes: int) -> Floats:
    """For each row, the value at the same time of day on the nearest day that has one."""
    table = as_day_rows(values, step_minutes)
    day, far = np.arange(len(table), dtype=np.int32)[:, None], 3 * len(table)
    before = np.maximum.accumulate(np.where(np.isnan(table), -far, day), axis=0)
    after = np.minimum.accumulate(np.where(np.isnan(table), far, day)[::-1], axis=0)[::-1]
    nearest = np.where(day - before <= after - day, before, after).clip(0, len(table) - 1)
    return np.take_along_axis(table, nearest, axis=0).ravel()[: values.size]


def _gap_error(
    name: str, missing: NDArray[np.bool_], intervals: RowIntervals, source: str, advice: str
) -> InputError:
    """The error that names the dates of the gaps."""
    gaps = true_runs(missing)
    dates = ", ".join(f"from {intervals.show(first)} to {intervals.show(stop)}" for first, stop in gaps[:4])
    more = f" and in {len(gaps) - 4} more gaps" if len(gaps) > 4 else ""
    return InputError(f"{source}: {name} is missing {dates}{more}; {advice}")
