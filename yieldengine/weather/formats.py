"""Recognise a weather file's format by its content, and read it into a table and a header.

pvlib reads TMY2, EPW and PVGIS JSON. Tables under a row of labels, TMY3 among them, go through the reading layer,
because pvlib's readers take only the provider's exact layout.
"""

from __future__ import annotations

import io
import json
import re
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from yieldengine.errors import InputError
from yieldengine.reading import Document, dialect
from yieldengine.reading.lines import lines_at
from yieldengine.reading.numbered import ending_minutes
from yieldengine.reading.stamps import Stamps, stamps_from_fields
from yieldengine.reading.table import TextTable, check_widths, data_lines, is_data, read_table
from yieldengine.reading.time_columns import stamps_of_index
from yieldengine.support.files import temporary_file
from yieldengine.support.notes import Note
from yieldengine.support.parsing import json_values
from yieldengine.weather.columns import header_tests
from yieldengine.weather.header import Header, key_of, plain_facts, read_header
from yieldengine.weather.providers import WeatherProvider, labels_for, weather_provider_of

_TMY2_HEADER = re.compile(r"\s*\d{5}.*?\s(-?\d+) +([NS]) *(\d+) +(\d+) +([EW]) *(\d+) +(\d+) +(-?\d+) *\n")
_TMY2_ROW_LENGTH = 142
_MOST_TITLE_ROWS = 200
_PVGIS_PLACE = re.compile(r"location,unknown,-,unknown,", re.IGNORECASE)  # it names no place
_EPW_HEADER_LINES = 8
_EPW_CELLS = 35
_EPW_ROW = re.compile(r"( *\d{1,4} *,){4}")


@dataclass
class RawWeather:
    """A weather file's table and header. `stamps` is set where the format gives them without a search for columns."""

    table: TextTable
    header: Header
    stamps: Stamps | None = None


def recognise(document: Document, named: Mapping[str, str | int]) -> RawWeather:
    """Read a file of any known format. `named` holds the labels of the columns that the user named."""
    opening = document.text[:2000].lstrip()
    if not opening:
        raise InputError(f"{document.name}: is empty; give a weather file.")
    if opening.startswith("{"):
        try:
            return _open_meteo_json(document) if "utc_offset_seconds" in opening else _pvgis_json(document)
        except (InputError, RecursionError, OverflowError):
            with suppress(json.JSONDecodeError):
                json_values(document.text, document.name)  # names the limit, if one was the cause
            raise
    if (
        re.match(r'(sep=.\n)?"?location"?[,;\t]', opening, re.IGNORECASE)
        and "design conditions" in opening.lower()
    ):
        return _epw(document)
    if match := _TMY2_HEADER.match(opening):
        return _tmy2(document, " ".join(["00000 city state", *match.groups()]))
    if "utc_offset_seconds" in opening and (blocks := list(re.finditer(r"\n\s*\ntime\W", document.text)))[1:]:
        raw = recognise(replace(document, text=document.text[: blocks[1].start()]), named)
        raw.header.notes.append(Note("first_table_only", "Only the first of the file's tables is read."))
        return raw
    if labels := labels_for(opening):
        table = _unlabelled(document, labels)
    else:
        table = next(filter(None, (read_table(document, test) for test in header_tests(named))), None)
        if table is None and any(str(label).isdigit() for label in named.values()):
            table = _unlabelled(document, [])
    if table is None:
        raise InputError(
            f"{document.name}: is in no known weather format, and no row labels the columns dni, temp_air "
            f"and wind_speed (it begins {opening.splitlines()[0][:80]!r}); add such a row, or give the columns "
            'by label or by number from 1, as in columns={"dni": "LABEL"} (--column dni=LABEL).'
        )
    return RawWeather(table, read_header(table))


def _unlabelled(document: Document, labels: list[str]) -> TextTable | None:
    """The table of a file with no row of labels. Columns beyond `labels` are numbered.

    It starts at the first row that has numbers and the usual count of cells.
    """
    lines = dialect.table_lines(document.text)
    separator = dialect.find_separator(lines)
    sample = [
        dialect.split_cells(line, separator)
        for line in dialect.sample_lines(lines)
        if dialect.has_content(line)
    ]
    width = Counter(map(len, sample)).most_common(1)[0][0] if sample else 0
    above: list[list[str]] = []
    for line in lines[:_MOST_TITLE_ROWS]:
        cells = dialect.split_cells(line, separator)
        if dialect.has_content(line) and len(cells) == width and is_data(cells):
            break
        above.append(dialect.split_cells(line, "," if separator == " " and "," in line else separator))
    else:
        return None
    numbers, notes = data_lines(lines, dialect.content_lines(lines, len(above))[0], separator, by_order=True)
    labels = labels[:width] + [f"column {number + 1}" for number in range(len(labels), width)]
    decimal = dialect.find_decimal_mark({cell for cells in sample for cell in cells}, separator)
    preamble = [cells for cells in above if any(cells)]
    body, notes = lines_at(lines, numbers), [*document.notes, *notes]
    table = TextTable(
        document.name, labels, {}, preamble, [], numbers, body, separator, decimal, notes, document.sheets
    )
    check_widths(table, width)
    return table


def _open_meteo_json(document: Document) -> RawWeather:
    try:
        whole = json.loads(document.text)
        part = "minutely_15" if "minutely_15" in whole else "hourly"
        units = whole[f"{part}_units"]
        frame = pd.DataFrame({k if k == "time" else f"{k} ({units[k]})": v for k, v in whole[part].items()})
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"{document.name}: is damaged, or has no hourly values ({error}); get it again."
        ) from None
    return from_frame(frame, whole, document.name, weather_provider_of("utc_offset_seconds", ()))


def from_frame(
    frame: pd.DataFrame, metadata: Mapping[str, Any], name: str, provider: WeatherProvider
) -> RawWeather:
    """The table and header of a DataFrame, given the metadata that pvlib's readers return beside it."""
    if frame.empty:
        raise InputError(f"{name}: has no rows; give some.")
    inputs = metadata.get("inputs", {})
    stated = {**metadata, **inputs, **inputs.get("location", {})}
    facts = plain_facts({key: str(value) for label, value in stated.items() if (key := key_of(str(label)))})
    if "months_selected" in metadata:
        provider = replace(provider, convention="instant", samples=True)
    if facts.get("source") == "NSRDB":
        provider = replace(provider, usual="instant")
    header = Header(provider, facts, provider.convention)
    if "DryBulbSource" in frame.columns:  # pvlib leaves TMY2 in its own units
        header.facts |= {"temp_air_unit": "0.1C", "wind_speed_unit": "0.1m/s"}
    if not isinstance(frame.index, pd.DatetimeIndex):
        return RawWeather(TextTable.from_frame(frame.reset_index(allow_duplicates=True), name), header)
    if frame.index.tz is not None:
        header.facts["timezone"] = str(frame.index.tz) if frame.index.tz.utcoffset(None) is None else ""
    return RawWeather(TextTable.from_frame(frame, name), header, stamps_of_index(frame.index, name))


def _by_pvlib(
    document: Document, kind: str, read: Callable[[Any], Any]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Call `read` with `pvlib.iotools`, and turn any failure into an InputError that names the file."""
    from pvlib import iotools

    try:
        with warnings.catch_warnings(action="ignore"):
            return read(iotools)
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        detail = " ".join(str(error).split())[:160]
        raise InputError(
            f"{document.name}: is damaged, or is not {kind} ({detail}); get the whole file from its provider."
        ) from None


def _pvgis_json(document: Document) -> RawWeather:
    frame, metadata = _by_pvlib(
        document,
        "a PVGIS typical year in JSON",
        lambda tools: tools.read_pvgis_tmy(io.StringIO(document.text), pvgis_format="json"),
    )
    return from_frame(frame, metadata, document.name, WeatherProvider("PVGIS JSON", whole_days=True))


def _tmy2(document: Document, first_line: str) -> RawWeather:
    """Read a TMY2 file. `first_line` stands in for its own, with a one-word city, since pvlib splits it at spaces."""
    numbered = [(n, line) for n, line in enumerate(document.text.split("\n"), 1) if line.strip()][1:]
    for number, line in numbered:
        if len(line.rstrip()) != _TMY2_ROW_LENGTH:
            raise InputError(f"{document.name}, line {number}: is cut off or damaged; get a whole copy.")
    text = "\n".join([first_line, *(line for _, line in numbered)])
    with temporary_file("weather.tm2", text.encode("ascii", "replace")) as path:
        frame, metadata = _by_pvlib(document, "TMY2", lambda tools: tools.read_tmy2(path))
    raw = from_frame(
        frame, metadata, document.name, WeatherProvider("TMY2", convention="end", whole_days=True)
    )
    raw.table.lines = [number for number, _ in numbered]
    return _with_ending_stamps(raw, frame, metadata["TZ"], 60 * frame["hour"])


def _as_published_epw(document: Document) -> tuple[list[str], list[str], list[int]]:
    """The header lines, the rows and their line numbers, with commas and decimal points as pvlib needs."""
    numbered = {
        n: line for n, line in enumerate(dialect.split_lines(document.text), 1) if dialect.has_content(line)
    }
    lines = list(numbered.values())
    if len(lines) <= _EPW_HEADER_LINES or "data periods" not in lines[_EPW_HEADER_LINES - 1].lower():
        raise InputError(f"{document.name}: needs EPW's eight header lines and then data; get a whole copy.")
    separator = dialect.find_separator(lines)
    head, body = lines[:_EPW_HEADER_LINES], lines[_EPW_HEADER_LINES:]
    rows = TextTable(
        document.name, [], lines=list(numbered)[_EPW_HEADER_LINES:], body=body, separator=separator
    )
    check_widths(rows, _EPW_CELLS)

    def plain(line: str) -> str:
        return ",".join(cell.replace(",", ".") for cell in dialect.split_cells(line, separator)[:_EPW_CELLS])

    if separator != "," or '"' in document.text or any(line.count(",") >= _EPW_CELLS for line in body):
        head, body = [plain(line) for line in head], [plain(line) for line in body]
    for row, line in enumerate(body):
        if re.match(r"( *\d+ *,){3} *0+ *,", line):
            raise InputError(
                f"{rows.where(row)}: has hour 0, but EPW counts hours from 1 to 24; renumber them."
            )
        if not _EPW_ROW.match(line):
            raise InputError(f"{rows.where(row)}: must open with year, month, day and hour as whole numbers.")
    return head, body, list(numbered)[_EPW_HEADER_LINES:]


def _epw(document: Document) -> RawWeather:
    head, body, lines = _as_published_epw(document)
    text = "\n".join([head[0], *["-"] * (_EPW_HEADER_LINES - 2), "," * (_EPW_CELLS - 1), *body])
    frame, metadata = _by_pvlib(document, "EPW", lambda tools: tools.read_epw(io.StringIO(text)))
    raw = from_frame(
        frame, metadata, document.name, WeatherProvider("EPW", convention="end", whole_days=True)
    )
    raw.table.lines = lines
    zone = metadata["TZ"]
    offset = re.search(r"Irradiance Time Offset \(h\): *([-+.\d]+)", "\n".join(head), re.IGNORECASE)
    if offset or _PVGIS_PLACE.match(head[0]):
        raw.header.provider, zone = replace(raw.header.provider, name="PVGIS EPW", samples=True), 0
        raw.header.facts |= {"sample_offset_h": offset[1]} if offset else {}
        raw.header.notes.append(
            Note(
                "pvgis_epw_in_utc",
                f"PVGIS writes its EPW rows in UTC; the header's UTC{metadata['TZ']:+g} is not used.",
            )
        )
    minutes = 60 * frame["hour"]
    per_hour = dialect.parse_number([*head[-1].split(","), "", ""][2]) or 1
    if frame["minute"].nunique() > 1 or (per_hour > 1 and frame["hour"].diff().eq(0).any()):
        hour, minute = (raw.table.numbers(raw.table.labels.index(name)) for name in ("hour", "minute"))
        minutes = minutes - 60 + ending_minutes(hour, minute, per_hour)
        raw.header.notes.append(
            Note("epw_mean_power", "Irradiance in this sub-hourly EPW is read as mean power, W/m².")
        )
    return _with_ending_stamps(raw, frame, zone, minutes)


def _with_ending_stamps(
    raw: RawWeather, frame: pd.DataFrame, zone_hours: float, minutes: pd.Series
) -> RawWeather:
    """Stamp rows as the file does: pvlib's index drops EPW's minutes and TMY2's years."""
    year, month, day = (frame[name].to_numpy(np.int64) for name in ("year", "month", "day"))
    raw.stamps = stamps_from_fields(year, month, day, 60 * minutes.to_numpy(np.int64), raw.table.where)
    raw.header.facts["timezone"] = str(zone_hours)
    return raw
