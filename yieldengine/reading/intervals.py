"""Turn a stamp for each row into equal intervals, each known by its start."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading import clock
from yieldengine.reading.files import MAX_ROWS
from yieldengine.reading.stamps import DAY_S, Int64s, RowLocator, Stamps, calendar_fields
from yieldengine.reading.zones import fixed_zone
from yieldengine.support.notes import Note

CONVENTIONS = ("start", "middle", "end", "instant")
# The code of the note that says what the stamps were taken to mark, by the convention that was assumed.
ASSUMED_CONVENTION_CODES = {name: f"stamps_assumed:{name}" for name in CONVENTIONS}
_SAVING_ADVICE = 'name the zone, as in timezone="Europe/Madrid" (--timezone)'


class RepeatedTimeError(InputError):
    """Two rows give one interval different values. A caller that has the table may be able to say why."""


@dataclass(frozen=True)
class RowIntervals:
    """Equal intervals, and the one that each row belongs to.

    Attributes
    ----------
    slots : the index of each row's interval, counted from `start`. They may repeat, skip, or be out of order.
    convention : what the stamps mark, as one of `CONVENTIONS`.
    stamp_offset_s : where the stamps lie, in seconds after the start of their intervals.
    typical : the dates were moved to the nominal year.
    where : names the row of an entry of `slots`, for a message.
    rows : the table's row for each entry of `slots`, where some are left out or are split into several intervals.
    length_s : how long that row lasts, where rows differ in length.
    """

    start: pd.Timestamp
    step_minutes: int
    slots: Int64s
    convention: str
    stamp_offset_s: int
    typical: bool
    notes: tuple[Note, ...]
    where: RowLocator
    rows: Int64s | None = None
    length_s: Int64s | None = None

    def __len__(self) -> int:
        return int(self.slots.max()) + 1

    def show(self, slot: int) -> str:
        """The start of an interval as text, for a message."""
        return f"{self.start + pd.Timedelta(minutes=int(slot) * self.step_minutes):%Y-%m-%d %H:%M}"

    @property
    def row_minutes(self) -> float | NDArray[np.float64]:
        """The minutes over which each interval's value was taken: its own, or those of the row that it is a part of."""
        if self.length_s is None:
            return self.step_minutes
        minutes = np.full(len(self), float(self.step_minutes))
        minutes[self.slots] = self.length_s / 60
        return minutes

    def arrange(self, values: NDArray[np.float64], label: str) -> NDArray[np.float64]:
        """A column's value for each interval, NaN where there is no row. Rows of one interval must agree."""
        values = values if self.rows is None else values[self.rows]
        arranged = np.full(len(self), np.nan)
        known = ~np.isnan(values)
        arranged[self.slots[known][::-1]] = values[known][::-1]
        if (clash := known & (arranged[self.slots] != values)).any():
            row = int(clash.argmax())
            saving = f" or, if the clock follows daylight saving, {_SAVING_ADVICE}"
            raise RepeatedTimeError(
                f"{self.where(row)}: repeats the interval from {self.show(self.slots[row])} with another {label}; "
                f"remove one of the rows{saving if self._may_be_autumn_hour(int(self.slots[row])) else ''}."
            )
        return arranged

    def _may_be_autumn_hour(self, slot: int) -> bool:
        """Whether a repeated interval could be the hour that repeats when daylight saving ends.

        That is so if the file was read on a fixed offset, at most an hour repeats, and it is a night on which clocks
        may go back.
        """
        when = self.start + pd.Timedelta(minutes=slot * self.step_minutes + 120)
        near = self.slots[np.abs(self.slots - slot) * self.step_minutes <= 720]
        repeated = near.size - np.unique(near).size
        return (
            self.start.tzinfo.utcoffset(None) is not None
            and repeated <= max(60 // self.step_minutes, 1)
            and when.month in (2, 3, 4, 9, 10, 11)
            and when.hour < 6
            and (self.typical or when.day_of_week >= 4)
        )


def intervals_from_stamps(
    stamps: Stamps,
    zone: dt.tzinfo | None,
    where: RowLocator,
    convention: str | None = None,
    usual: str = "start",
    real_dates: bool = False,
) -> RowIntervals:
    """Place stamps on equal intervals. Where rows differ in length, the longer are split into the shortest.

    `zone` is the time zone of stamps that carry no UTC offset; stamps that carry one are converted to it.
    `convention` says what the stamps mark. Without it, that is inferred from the stamps, or else taken to be `usual`.
    With `real_dates` they are never taken for a typical year.
    """
    if stamps.length_s is None:
        return _equal_rows(stamps, zone, where, convention, usual, real_dates, None)
    step_s = int(np.gcd.reduce(np.r_[stamps.length_s, stamps.wall_s % 3600, 3600]))
    counts = stamps.length_s // step_s
    if step_s % 60 or counts.sum() > MAX_ROWS:
        row = int(np.argmax((stamps.wall_s % 60 != 0) | (stamps.length_s % 60 != 0)))
        raise InputError(f"{where(row)}: the periods do not lie on one grid of whole minutes; mend them.")
    rows = np.repeat(np.arange(len(counts)), counts)
    part = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    if stamps.are_ends(convention):
        part += 1 - counts[rows]
    parts = stamps.at(rows)
    parts = replace(parts, wall_s=parts.wall_s + part * step_s)
    found = _equal_rows(parts, zone, lambda row: where(int(rows[row])), convention, usual, real_dates, step_s)
    if counts.max() == 1:
        return found
    split = Note(
        "periods_split",
        f"Longer periods are split into steps of {step_s // 60} minutes, at the same power or price.",
    )
    return replace(found, rows=rows, length_s=parts.length_s, notes=(*found.notes, split))


def lengths_by_day(wall_s: Int64s, ends: bool) -> Int64s | None:
    """How long each row lasts, if whole days have a longer step than others, as when a market went to quarter-hours."""
    steps = np.diff(wall_s)
    if np.count_nonzero(steps != steps[:1]) < 22:  # too few other steps for even one day of hours
        return None
    day = (wall_s - ends) // DAY_S
    day -= day.min()
    count = np.bincount(day)
    step_s = np.full(len(count), 3600)
    np.gcd.at(step_s, day, wall_s % 3600)
    shortest_s, covered_s = step_s.min(), count * step_s
    longer = (step_s > shortest_s) & (covered_s >= DAY_S - 3600)
    if not longer.any() or shortest_s % 60 or covered_s[step_s == shortest_s].max() < DAY_S / 2:
        return None  # a stray stamp makes no finer day
    return np.where(longer, step_s, shortest_s)[day]


def _equal_rows(
    stamps: Stamps,
    zone: dt.tzinfo | None,
    where: RowLocator,
    convention: str | None,
    usual: str,
    real_dates: bool,
    step_s: int | None,
) -> RowIntervals:
    """Place rows of one length, which is `step_s` if that is known."""
    notes = list(stamps.notes)
    wall_s = _without_jitter(stamps.wall_s)
    offset_s = stamps.offset_s
    if offset_s is None:
        assert zone is not None
        ends_s = (
            0
            if zone.utcoffset(None) is not None
            else _step_if_ends_s(wall_s, stamps.hour_24, convention, usual)
        )
        offset_s = clock.offsets_in_zone(wall_s, zone, where, ends_s, stamps.second_pass)
    steady = fixed_zone(offset_s.min())
    wall_s = wall_s - offset_s + offset_s.min()
    reason = None if real_dates else clock.typical_year_reason(wall_s, stamps.has_year)
    if reason:
        wall_s = clock.on_nominal_year(wall_s)
        year = calendar_fields(wall_s[wall_s.size // 2 :][:1])[0][0]
        notes.append(reason.reworded(f"{reason}, so the rows are put on the nominal year {year}."))
    if (reason or zone is None) and np.ptp(offset_s):
        notes.append(
            Note(
                "utc_offset_changes",
                f"The stamps' UTC offset changes; times are shown on standard time, {steady}.",
            )
        )
    step_s = step_s or _step_s(wall_s, where)
    if np.ptp(wall_s) // step_s > MAX_ROWS:
        raise InputError(
            f"{where(int(wall_s.argmax()))}: from {clock.show_time(wall_s.min())} to here is more than the limit of "
            f"{MAX_ROWS:,} steps; correct the date."
        )
    if clock.shows_daylight_saving(wall_s, step_s):
        raise InputError(
            f"{where(int(np.diff(wall_s).argmin()) + 1)}: an hour is repeated here and another skipped, so "
            f"the clock follows daylight saving; {_SAVING_ADVICE}."
        )
    first_s = int(wall_s.min())
    if convention is None:
        outer = np.array([wall_s.argmin(), wall_s.argmax()])
        ahead_s = None if stamps.offset_s is None else int(offset_s[outer[0]])
        written_s = wall_s[outer] + offset_s[outer] - offset_s.min()
        convention, why = _inferred_convention(written_s, ahead_s, step_s, stamps.hour_24, usual)
        notes.append(Note(ASSUMED_CONVENTION_CODES[convention], why))
    offsets = {"start": 0, "middle": step_s // 2, "end": step_s, "instant": first_s % step_s}
    start = pd.Timestamp(first_s - offsets[convention], unit="s").tz_localize(steady)
    return RowIntervals(
        start if reason or zone is None else start.tz_convert(zone),
        step_s // 60,
        (wall_s - first_s) // step_s,
        convention,
        offsets[convention],
        bool(reason),
        tuple(notes),
        where,
    )


def _step_if_ends_s(wall_s: Int64s, hour_24: bool, convention: str | None, usual: str) -> int:
    """The step (s) if the stamps mark the ends of intervals, and 0 otherwise."""
    steps = np.diff(np.sort(wall_s)).astype(np.int64, copy=False)
    if not steps.any():
        return 0
    step_s = _commonest(steps[steps > 0])
    return (
        step_s
        if (convention or _inferred_convention(wall_s, None, step_s, hour_24, usual)[0]) == "end"
        else 0
    )


def _without_jitter(wall_s: Int64s) -> Int64s:
    """Round stamps within 2 s of a half minute to it: spreadsheets and loggers write 12:59:59 for 13:00."""
    rounded = (wall_s + 15) // 30 * 30
    return np.where(np.abs(rounded - wall_s) <= 2, rounded, wall_s)


def _step_s(wall_s: Int64s, where: RowLocator) -> int:
    """The commonest step (s) between stamps. It must be 1 to 60 whole minutes, and every stamp must lie on it."""
    ordered = np.sort(wall_s)
    steps = ordered[1:] - ordered[:-1]
    if not steps.any():
        raise InputError(f"{where(0)}: the step cannot be told from a single time; give two times or more.")
    step_s = _commonest(steps[steps > 0])
    if step_s % 60 or step_s > 3600:
        raise InputError(
            f"{where(1)}: the rows are {step_s / 60:g} minutes apart; give a step of 1 to 60 whole minutes."
        )
    phase = wall_s % step_s
    if np.ptp(phase):
        row = int((phase != _commonest(phase)).argmax())
        raise InputError(
            f"{where(row)}: {clock.show_time(wall_s[row])} is off the {step_s // 60}-minute step of the "
            "other rows; correct it, or average the file to one step."
        )
    return step_s


def _commonest(values: Int64s) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def _inferred_convention(
    wall_s: Int64s, ahead_s: int | None, step_s: int, hour_24: bool, usual: str
) -> tuple[str, str]:
    """Infer what the stamps mark, and return that with the text of a note.

    `ahead_s` is the UTC offset that the stamps carry, if any. Starts that are round in UTC can look like ends or
    middles in another zone, so those are not taken for ends or middles.
    """
    otherwise = "; if that is wrong, pass stamps= (--stamps)."
    first_s = int(wall_s.min())
    utc_s = first_s - ahead_s if ahead_s else None
    closes_days = first_s % DAY_S == step_s and wall_s.max() % DAY_S == 0
    if hour_24 or (closes_days and (utc_s is None or utc_s % DAY_S)):
        return "end", "The stamps are read as interval ends, as days close at 24:00" + otherwise
    if first_s % step_s == step_s / 2 and (utc_s is None or utc_s % step_s):
        return "middle", "The stamps are read as interval middles, as they fall on the half step" + otherwise
    meaning = "instantaneous samples" if usual == "instant" else f"interval {usual}s"
    return usual, f"The file does not say what its stamps mark; they are read as {meaning}" + otherwise
