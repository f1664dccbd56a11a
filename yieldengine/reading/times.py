"""The one reading of a table's times, for weather, prices, meters and every series of a case or a hub.

times = read_times(table, columns_of_values, given, errors)   # stamps, ranges or numbered periods
times = settle_zone(times, given, errors)                     # the weather settles its own, with its header
errors.raise_if_any()
intervals, values = times.arranged(column)
"""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.reading import numbered, stated_clock, time_columns
from yieldengine.reading.clock import is_skipped, offsets_at, zone_with_offsets
from yieldengine.reading.error_collector import ErrorCollector
from yieldengine.reading.intervals import (
    RepeatedTimeError,
    RowIntervals,
    intervals_from_stamps,
    lengths_by_day,
)
from yieldengine.reading.markets import MarketLayout, columns_labelled, market_of
from yieldengine.reading.numbered import PeriodNumbers
from yieldengine.reading.ranges import is_short_range
from yieldengine.reading.selection import several_series_error
from yieldengine.reading.stamps import DAY_S, Int64s, RowLocator, Stamps
from yieldengine.reading.table import TextTable
from yieldengine.reading.time_columns import NO_TIME_ADVICE, TimeColumns
from yieldengine.reading.zones import is_same_clock, parse_timezone, possible_zones, zone_in_label
from yieldengine.support.notes import Note


@dataclass(frozen=True)
class TimeOptions:
    """What the user says of a table's times: their zone, what they mark, the order of dates, and their columns."""

    zone: dt.tzinfo | None = None
    convention: str | None = None
    dayfirst: bool | None = None
    columns: TimeColumns = field(default_factory=dict)


@dataclass(frozen=True)
class RowTimes:
    """The times of a table's rows as they are written, and what is known of their clock.

    Attributes
    ----------
    found : the stamps or period numbers; None if they could not be read.
    places, values : the positions of the columns of times, and of those whose values are wanted.
    convention : what the stamps mark, where that is stated.
    zone : the clock of stamps that carry no UTC offset.
    local : the market's or the site's clock, where it is known and the stamps keep another.
    """

    table: TextTable
    found: Stamps | PeriodNumbers | None
    places: tuple[int, ...] = ()
    values: tuple[int, ...] = ()
    convention: str | None = None
    zone: dt.tzinfo | None = None
    local: dt.tzinfo | None = None
    notes: tuple[Note, ...] = ()

    @property
    def has_offsets(self) -> bool:
        """Whether the stamps carry their UTC offsets. Of stamps that cannot be read yet, the first row tells."""
        if self.found is None:
            return any(
                re.search(r":\d\d ?([-+]\d|z|utc|gmt)", self.table.first(p), re.I) for p in self.places
            )
        return isinstance(self.found, Stamps) and self.found.offset_s is not None

    @property
    def zone_of_offsets(self) -> dt.tzinfo | None:
        """A zone whose clock changes as the stamps' UTC offsets do, if they change."""
        if not isinstance(stamps := self.found, Stamps) or stamps.offset_s is None:
            return None
        return zone_with_offsets(stamps.wall_s - stamps.offset_s, stamps.offset_s)

    @property
    def form(self) -> str:
        """How the rows say when they are: "time stamps", "time ranges" or "numbered periods"."""
        if isinstance(self.found, PeriodNumbers):
            return "numbered periods"
        return "time stamps" if self.found is None or self.found.length_s is None else "time ranges"

    def intervals(self, usual: str = "start", may_be_samples: bool = False) -> RowIntervals:
        """The equal intervals that the rows lie on. Stamps mark what is `usual` unless something shows otherwise.

        Rows that `may_be_samples` of an instant are not taken to last until the next row, unless that is stated.
        """
        convention = self.convention if self.form == "time stamps" else "start"
        rows, stamps = self._existing_rows()
        where = self.table.where if rows is None else numbered.row_locator(self.table, rows)
        if self.form == "time ranges":
            stamps = replace(stamps, length_s=_range_lengths_s(stamps, self.zone, where))
        elif stamps.length_s is None and (
            convention in ("start", "end") or not (convention or may_be_samples)
        ):
            stamps = replace(stamps, length_s=lengths_by_day(stamps.wall_s, stamps.are_ends(convention)))
        found = intervals_from_stamps(stamps, self.zone, where, convention, usual)
        return (
            found if rows is None else replace(found, rows=rows if found.rows is None else rows[found.rows])
        )

    def arranged(self, place: int) -> tuple[RowIntervals, NDArray[np.float64]]:
        """The intervals, on the local clock if it is known and with all notes, and a column's value in each."""
        try:
            found = self.intervals()
            values = found.arrange(self.table.numbers(place), self.table.labels[place] or "value")
        except RepeatedTimeError as error:
            raise self.several_series_error(0) or error from None
        start = found.start.tz_convert(self.local) if self.local and not found.typical else found.start
        return replace(found, start=start, notes=(*self.notes, *found.notes)), values

    def several_series_error(self, share: float) -> InputError | None:
        """The error for a table of several series, if more than `share` of its rows repeat a time; else None."""
        table = self.table
        counters = (p for p, label in enumerate(table.labels) if numbered.is_period_label(label))
        places = {*self.places, *(place for place in counters if table.first(place).isdigit())}
        key = np.zeros(1, np.int64)  # a number for each row, the same where its time or its range's start is
        for place in places:
            codes, texts = pd.factorize(table.texts(place))
            starts, _ = pd.factorize(np.array([text.partition(" - ")[0] for text in texts], dtype=object))
            key = pd.factorize(key * len(texts) + starts[codes])[0]
        if 1 - (key.max() + 1) / len(key) <= share:
            return None
        return several_series_error(table, key, "--where", {*places, *self.values})

    def largest_values(self) -> NDArray[np.float64]:
        """The size of each row's largest value, NaN where the row is blank."""
        return np.asarray(np.fmax.reduce([np.abs(self.table.numbers(place)) for place in self.values]))

    def _existing_rows(self) -> tuple[Int64s | None, Stamps]:
        """The rows, or None for all, without those that some exports keep for the hour that the clock skips."""
        found, zone = self.found, self.zone
        assert found is not None
        if isinstance(found, PeriodNumbers):
            assert zone is not None
            return numbered.place_periods(self.table, found, zone, self.largest_values())
        if found.offset_s is not None or zone is None or zone.utcoffset(None) is not None:
            return None, found
        if not (blank := np.isnan(self.largest_values())).any():
            return None, found
        ends = found.length_s is None and (self.convention == "end" or found.hour_24)
        rows = np.flatnonzero(
            ~(blank & (is_skipped(found.wall_s, zone) | is_skipped(found.wall_s - ends, zone)))
        )
        return rows, found.at(rows)


def _range_lengths_s(ranges: Stamps, zone: dt.tzinfo | None, where: RowLocator) -> Int64s:
    """How long ranges last. One across a change of the clock may be written an hour longer or shorter."""
    assert ranges.length_s is not None
    length_s = (ranges.length_s - 1) % 3600 + 1
    for row in np.flatnonzero(length_s != ranges.length_s):
        before_s, after_s = offsets_at(ranges.wall_s[row] + np.array([-DAY_S, DAY_S]), zone or dt.UTC)
        if ranges.length_s[row] - length_s[row] != after_s - before_s:
            raise InputError(f"{where(int(row))}: its range is not a period of an hour or less; mend it.")
    return length_s


def read_times(
    table: TextTable,
    values: Sequence[int],
    given: TimeOptions,
    errors: ErrorCollector,
    advice: str = NO_TIME_ADVICE,
    header_zone: dt.tzinfo | None = None,
) -> RowTimes:
    """The rows' times, with the zone and the convention that the table itself states. Errors are added to `errors`.

    `values` are the columns that are wanted. `advice` ends the error for a table without times. `header_zone` is a
    zone that the caller knows from elsewhere in the file.
    """
    market, times = market_of(table), RowTimes(table, None, values=tuple(values))
    with errors.collecting():
        at = time_columns.find_time_columns(table, given.columns or _usual_columns(table, market), advice)
        label = time_columns.headings_of(table, at.values())
        convention = time_columns.convention_in_label(label) or market.stamps
        times = replace(times, places=tuple(at.values()), convention=convention, zone=zone_in_label(label))
        # To save memory, a long table's values are parsed only after its stamps.
        table.load(
            at.values() if table.is_long else [*at.values(), *values],
            [at[role] for role in ("date", "time") if role in at],
        )
        dayfirst = time_columns.dayfirst_in_label(label) if given.dayfirst is None else given.dayfirst
        zone = given.zone or times.zone or header_zone
        steady = zone is not None and zone.utcoffset(None) is not None
        times = replace(
            times,
            found=_stamps_or_periods(table, at, given.convention or convention, dayfirst, market, steady),
        )
        if not (given.columns or market.name):
            times = _with_second_column(times, given.zone, dayfirst)
        if not (zone or times.has_offsets or market.clock) and values:
            times = _on_the_clock_that_fits(times, possible_zones(label), given.convention)
    return times


def _usual_columns(table: TextTable, market: MarketLayout) -> TimeColumns:
    """The time columns that go before any label: ranges, those of a market's files, or numbers of periods."""
    ranged = [place for place in range(len(table.labels)) if is_short_range(table.first(place))]
    if stamp := ranged or columns_labelled(table, market.stamp):
        return {"date": stamp[0]}
    return numbered.period_column_as_hour(table, *columns_labelled(table, market.date)[:1])


def _stamps_or_periods(
    table: TextTable,
    at: TimeColumns,
    convention: str | None,
    dayfirst: bool | None,
    market: MarketLayout,
    steady: bool,
) -> Stamps | PeriodNumbers:
    """The rows' period numbers or stamps, with any flags of the repeated autumn hour.

    A market's order of day and month decides only where the dates do not, since spreadsheets swap it.
    """
    try:
        numbers = numbered.read_period_numbers(table, at, convention, dayfirst, steady)
        stamps = numbers.dates if numbers else time_columns.read_stamps(table, at, dayfirst)
    except InputError:
        if dayfirst is not None or market.dayfirst is None:
            raise
        return _stamps_or_periods(table, at, convention, market.dayfirst, market, steady)
    if not steady and (flagged := numbered.flagged_repeats(table)) is not None:
        stamps = replace(stamps, second_pass=flagged)
    return replace(numbers, dates=stamps) if numbers else stamps


def _with_second_column(times: RowTimes, given: dt.tzinfo | None, dayfirst: bool | None) -> RowTimes:
    """The times with what a second column of them shows: the local clock, or the UTC offset of each stamp."""
    table, stamps = times.table, times.found
    if not isinstance(stamps, Stamps):
        return times
    pair = stated_clock.second_column(table, times.places, stamps, times.zone, times.convention, dayfirst)
    if pair is None:
        return times
    both = f"{table.labels[times.places[0]]!r} and {table.labels[pair.place]!r}"
    note = Note(
        "zone_from_second_column",
        f"The columns {both} show the local clock, which is that of {pair.local_zone}.",
    )
    unzoned = not (times.zone or times.has_offsets)
    if given and unzoned and np.mean(offsets_at(pair.unix_s, given) != pair.offset_s) > 0.02:
        if pair.convention != times.convention:  # the other column is the other end of each row
            return times
        raise InputError(
            f"{table.name}: its columns {both} show the clock of {pair.local_zone}, and not that of {given}; "
            "if they hold the same times, leave out timezone (--timezone), and if not, remove the second."
        )
    return replace(
        times,
        found=replace(stamps, offset_s=stamps.wall_s - pair.unix_s),
        places=(*times.places, pair.place),
        convention=pair.convention,
        local=pair.local_zone,
        notes=() if given else (note,),
    )


def _on_the_clock_that_fits(times: RowTimes, zones: Sequence[dt.tzinfo], convention: str | None) -> RowTimes:
    """The times in that one of a label's possible zones which leaves the fewest gaps and repeats.

    They get no zone if the rows fit two zones equally well, and those would place them differently.
    """
    misfits, spans = {}, set()
    for zone in zones:
        with suppress(InputError):
            found = replace(times, zone=zone, convention=convention or times.convention).intervals()
            filled = ~np.isnan(times.largest_values())
            known = found.slots[filled if found.rows is None else filled[found.rows]]
            misfits[zone] = len(found) + known.size - 2 * np.unique(known).size
            spans.add((found.start, len(found)))
    best = [zone for zone, misfit in misfits.items() if misfit == min(misfits.values())]
    if not best or (len(best) > 1 and len(spans) > 1):
        return times
    note = Note("zone_from_rows", f"The label's zone is read as {best[0]}, which fits the rows.")
    return replace(times, zone=best[0], notes=(note,))


def settle_zone(times: RowTimes, given: TimeOptions, errors: ErrorCollector) -> RowTimes:
    """The times under the user's options, the title rows and the market's habits. A missing zone is added to `errors`.

    Stamps that are labelled UTC stay in UTC, like stamps with an offset: a zone that is given is then the local clock.
    """
    table, market, notes = times.table, market_of(times.table), list(times.notes)
    stated, local = times.zone or stated_clock.zone_in_titles(table.titles), times.local
    if market.local:
        stated, local = dt.UTC, parse_timezone(market.local)
    usual = parse_timezone(market.clock) if market.clock else None
    zone = given.zone or stated or usual
    if times.has_offsets:
        zone, local = zone or local, given.zone or local
    elif given.zone and given.zone != dt.UTC and (market.local or _keeps_to_utc(times, given, errors)):
        zone, local = dt.UTC, given.zone
        text = f"The stamps are labelled UTC and are read so; timezone {local} sets only the local clock."
        notes.append(Note("zone_sets_local_clock", text))
    elif zone and (written := stated or usual) and not is_same_clock(zone, written):
        text = f"The stamps are read on {zone}, though {market.name or 'the file'} has them on {written}."
        notes.append(Note("zone_as_given", text))
    elif usual and not (given.zone or stated):
        text = (
            f"The stamps are read as {market.name} writes them, on {zone}; timezone= (--timezone) overrides."
        )
        notes.append(Note("zone_from_provider", text))
    elif stated and not (given.zone or times.zone or market.local):
        notes.append(Note("zone_from_title", f"The stamps are read on {zone}, as a title row says."))
    elif zone is None and times.places:
        errors.add(no_zone_error(table.name, table.labels[times.places[0]]))
    if errors.messages and times.places:
        errors.add(times.several_series_error(0.25))

    return _settle_convention(replace(times, zone=zone, local=local, notes=tuple(notes)), given.convention)


def _keeps_to_utc(times: RowTimes, given: TimeOptions, errors: ErrorCollector) -> bool:
    """Whether the stamps are labelled UTC, and do not skip or repeat an hour as the clock of the given zone does."""
    if times.zone != dt.UTC or errors.messages or given.zone is None:
        return times.zone == dt.UTC
    return _on_the_clock_that_fits(times, [dt.UTC, given.zone], given.convention).zone == dt.UTC


def _settle_convention(times: RowTimes, given: str | None) -> RowTimes:
    """The times with what their stamps mark, as the user says, or else their label, or else a title row."""
    if times.form == "time ranges" and given not in (None, "start"):
        note = Note("stamps_cannot_act", "The rows are ranges of time, so stamps= (--stamps) has no effect.")
        return replace(times, notes=(*times.notes, note))
    titled = stated_clock.convention_in_titles(times.table.titles)
    if given or times.convention or not titled or times.form != "time stamps":
        return replace(times, convention=given or times.convention)
    note = Note("stamps_from_title", f"The stamps are read as interval {titled}s, as a title row says.")
    return replace(times, convention=titled, notes=(*times.notes, note))


def no_zone_error(source: str, label: str = "") -> InputError:
    """The error for times whose zone is not known."""
    return InputError(
        f"{source}: the stamps{f' under {label!r}' if label else ''} have no time zone; pass timezone= (--timezone) "
        'with the clock that they are written in, which need not be the local one: "UTC", "UTC-8" for standard time '
        'all year, or "Europe/Madrid" for a clock with daylight saving.'
    )
