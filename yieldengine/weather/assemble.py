"""Turn a weather file's table into a `Weather`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from yieldengine.errors import InputError
from yieldengine.reading.dialect import parse_number
from yieldengine.reading.intervals import ASSUMED_CONVENTION_CODES, RowIntervals
from yieldengine.reading.selection import pick_rows
from yieldengine.reading.units import Unit, unit_spelled
from yieldengine.support.notes import Note
from yieldengine.weather import columns, quality
from yieldengine.weather.components import component_warnings, refuse_horizontal_beam
from yieldengine.weather.formats import RawWeather
from yieldengine.weather.gaps import MAX_GAP_DAYS, fill_gaps
from yieldengine.weather.header import Header
from yieldengine.weather.layout import find_layout
from yieldengine.weather.model import REQUIRED_COLUMNS, Repair, Weather
from yieldengine.weather.options import WeatherOptions
from yieldengine.weather.quantities import IRRADIANCES, QUANTITIES
from yieldengine.weather.solar_days import Flags
from yieldengine.weather.stamping import with_inferred_convention, with_sampling_moment
from yieldengine.weather.sun_check import clock_warnings
from yieldengine.weather.sunlight import clock_evidence
from yieldengine.weather.tracker import tracker_notes, with_rebuilt_dni

if TYPE_CHECKING:  # the kernels load numba, which reading a file does not need
    from yieldengine._kernels.jit import Floats


def _fitted_to_sunlight(
    weather: Weather, raw: RawWeather, intervals: RowIntervals, stated: bool
) -> tuple[Weather, Note | None, list[Note]]:
    """Compare the record's clock with its own sunlight.

    Returns the record, a note if its timing was corrected from the sunlight, and warnings of what does not fit.
    `stated` is whether the user or the file has said what the stamps mark.
    """
    if weather.check_sun:
        refuse_horizontal_beam(weather)
    if not (weather.site and weather.check_sun):
        return weather, None, []
    evidence, shown = clock_evidence(weather, weather.site), None
    doubts = component_warnings(weather, weather.site, evidence)
    if evidence and not stated:
        shown = with_inferred_convention(weather, intervals, evidence)
    elif evidence and raw.header.provider.samples and "sample_offset_h" not in raw.header.facts:
        shown = with_sampling_moment(weather, evidence)
    return (*shown, doubts) if shown else (weather, None, clock_warnings(weather, evidence) + doubts)


def assemble(raw: RawWeather, options: WeatherOptions, sha256: str) -> Weather:
    """Find the columns, place the rows in time, repair the values, and record each step."""
    if options.where:
        if raw.stamps is not None:
            raise InputError(
                f"{raw.table.name}: holds one record, so where= (--where) has nothing to pick; remove it."
            )
        raw = replace(raw, table=pick_rows(raw.table, options.where))
    table, header = raw.table, raw.header
    positions, site, intervals, stated, local, notes = find_layout(raw, options)
    _check_extent(intervals, raw)
    sun_offset_s, sun_notes = _sun_offset(intervals, header, stated, table.name)
    values, filled, repairs, value_notes = _read_values(raw, positions, intervals, options)

    notes += [*intervals.notes, *sun_notes, *value_notes]
    for name, value in options.constants.items():
        values[name] = np.full(len(intervals), float(value))
        notes.append(
            Note(
                f"constant:{name}",
                f"{name} is {value:g} {QUANTITIES[name].units[0].symbol} throughout, as given.",
            )
        )
    if options.shift_minutes:
        notes.append(
            Note("stamps_shifted", f"The stamps are moved by {options.shift_minutes:+} minutes, as asked.")
        )
    if not options.check_sun:
        notes.append(Note("sun_not_checked", "DNI is not checked against the sun, as asked."))
    weather = Weather(
        start=intervals.start + pd.Timedelta(minutes=options.shift_minutes),
        step_minutes=intervals.step_minutes,
        columns=values,
        site=site,
        sun_offset_s=sun_offset_s,
        local_timezone=str(local)
        if options.local_timezone or (local and str(local) != str(intervals.start.tz))
        else None,
        typical=intervals.typical,
        source=table.name,
        format=header.provider.name,
        stamps=intervals.convention,
        sha256=sha256,
        repairs=(*_row_repairs(intervals), *repairs),
        check_sun=options.check_sun,
    )
    is_stated = bool(options.stamps or stated or options.shift_minutes)
    weather, shown, warnings = _fitted_to_sunlight(weather, raw, intervals, is_stated)
    if shown:
        notes = [note for note in notes if note.code not in ASSUMED_CONVENTION_CODES.values()]
        notes.append(shown)
    weather = replace(weather, notes=(*notes, *warnings, *quality.plausibility_notes(weather)))
    if options.rebuild_dni:
        return with_rebuilt_dni(weather, filled.get("ghi", False))
    return replace(weather, notes=(*weather.notes, *tracker_notes(weather)))


def _check_extent(intervals: RowIntervals, raw: RawWeather) -> None:
    """Refuse a record with a gap too long to fill, or one that stops part-way through a day where it should not."""
    order = np.argsort(intervals.slots, kind="stable")
    holes = np.flatnonzero(
        (np.diff(intervals.slots[order]) - 1) * intervals.step_minutes > MAX_GAP_DAYS * 1440
    )
    if holes.size:
        before, after = order[holes[0]], order[holes[0] + 1]
        raise InputError(
            f"{intervals.where(int(after))}: there are no rows from "
            f"{intervals.show(intervals.slots[before] + 1)} to {intervals.show(intervals.slots[after])}; "
            "correct the date, or read the parts as separate files."
        )
    if raw.header.provider.whole_days and len(intervals) * intervals.step_minutes % 1440:
        raise InputError(
            f"{intervals.where(intervals.slots.size - 1)}: this {raw.header.provider.name} file stops part-way "
            "through a day, so it is cut off; get a whole copy, or trim it to whole days."
        )


def _sun_offset(
    intervals: RowIntervals, header: Header, stated: str | None, source: str
) -> tuple[float, list[Note]]:
    """Seconds from the middle of an interval to its irradiance sample, and notes."""
    from_middle = float(intervals.stamp_offset_s - 30 * intervals.step_minutes)
    plain = from_middle if intervals.convention == "instant" else 0.0
    if stated and intervals.convention != stated:
        return plain, [
            Note(
                f"stamps_as_given:{intervals.convention}",
                f"The stamps are read as {intervals.convention!r} as given, in place of {stated!r}.",
            )
        ]
    if "sample_offset_h" not in header.facts:
        return plain, []
    text = header.facts["sample_offset_h"]
    hours = parse_number(text, ",") if "," in text else parse_number(text)
    if hours is None or abs(hours) > 1:
        raise InputError(f"{source}: the irradiance time offset {text!r} is not -1 to 1 hours; correct it.")
    note = Note(
        "sampling_time_declared",
        f"Irradiance was sampled {hours:+g} h from each stamp, as the file declares.",
    )
    return round(from_middle + 3600 * hours, 3), [note]


def _row_repairs(intervals: RowIntervals) -> list[Repair]:
    """The repairs made to rows that were out of order, repeated or missing."""
    present = int(np.count_nonzero(np.bincount(intervals.slots)))
    repairs = [
        Repair("order", "time", int((np.diff(intervals.slots) < 0).sum()), "rows put in order of time"),
        Repair("duplicate", "time", intervals.slots.size - present, "repeated rows dropped"),
        Repair("missing_row", "time", len(intervals) - present, "intervals with no row, taken as gaps"),
    ]
    return [repair for repair in repairs if repair.count]


def _unit(raw: RawWeather, name: str, position: int, options: WeatherOptions) -> Unit | None:
    """The unit of a column as the user gives it, or else as the file declares it; None if neither does."""
    if name not in options.units:
        return columns.declared_unit(raw.table, name, position, raw.header.facts.get(f"{name}_unit", ""))
    if unit := unit_spelled(QUANTITIES[name].units, options.units[name]):
        return unit
    raise InputError(
        f"{raw.table.name}: {options.units[name]!r} is no unit of {name}; {columns.unit_advice(name)}"
    )


def _read_values(
    raw: RawWeather, positions: dict[str, int], intervals: RowIntervals, options: WeatherOptions
) -> tuple[dict[str, Floats], dict[str, Flags], list[Repair], list[Note]]:
    """Each quantity in the engine's unit and with its gaps filled, the filled rows, the repairs made, and notes."""
    table, step = raw.table, intervals.step_minutes
    as_written = {}
    for name, position in positions.items():
        as_written[name] = intervals.arrange(table.numbers(position), name)
        table.release(place for later, place in positions.items() if later not in as_written)
    values: dict[str, Floats] = {}
    repairs: list[Repair] = []
    notes, filled = [], {}
    for name, written in as_written.items():
        if name not in REQUIRED_COLUMNS and np.isnan(written).all():
            continue
        made = []
        if name in IRRADIANCES:
            coded = quality.coded_999(name, as_written, step) | (
                written == (raw.header.provider.no_data or np.nan)
            )
            if coded.any():
                made.append(
                    Repair("sentinel", name, int(coded.sum()), f"{written[coded][0]:g} taken as missing")
                )
                written = np.where(coded, np.nan, written)
        try:
            unit = _unit(raw, name, positions[name], options)
            cleaned, changes = quality.clean_column(
                name, written, unit, name in options.units, intervals, table.name
            )
            values[name], fills = fill_gaps(name, cleaned, intervals, options.gaps, table.name)
        except InputError:
            if name in REQUIRED_COLUMNS or name in options.units:
                raise
            notes.append(
                Note(f"column_left_out:{name}", f"{name} is left out: it has long gaps or an unknown unit.")
            )
            continue
        values[name].setflags(write=False)  # so that the record need not copy it
        repairs += [*made, *changes, *fills]
        if fills:
            filled[name] = np.isnan(cleaned)
    if required := [filled[name] for name in REQUIRED_COLUMNS if name in filled]:
        values["filled"] = np.any(required, axis=0).astype(float)
    return values, filled, repairs, notes
