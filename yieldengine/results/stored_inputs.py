"""Writing and reading a result's inputs. Its file holds them whole, so that the file alone can be run again."""

import hashlib
from collections.abc import Iterator
from dataclasses import asdict, fields
from typing import Any

import h5py
import numpy as np
import pandas as pd

from yieldengine.case import Case
from yieldengine.case.toml_files import parse_toml
from yieldengine.reading import parse_timezone
from yieldengine.results.store import (
    read_json,
    read_stored_text,
    write_array,
    write_attributes,
    write_json,
    write_text,
)
from yieldengine.results.stored_notes import released_dni_scale, with_stored_codes, write_note_codes
from yieldengine.results.stored_prices import read_stored_prices
from yieldengine.schema.tables import Origin
from yieldengine.weather import Location, Repair, Weather


def _numeric_tables(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each table of numbers among a case's values, as an array, with its path in the file."""
    for name, value in values.items():
        if isinstance(value, dict):
            yield from _numeric_tables(value, f"{prefix}{name}/")
        elif isinstance(value, list) and value and np.array(value).dtype.kind == "f":
            yield prefix + name, np.array(value)


def write_case(parent: h5py.Group, case: Case) -> None:
    """Write the resolved case as TOML, and its tables once more as arrays, for readers without a TOML parser."""
    group, text = parent.create_group("case"), case.to_toml()
    write_text(group, "toml", text)
    group.attrs["sha256"] = hashlib.sha256(text.encode()).hexdigest()
    write_json(group, "input_sha256", case.input_hashes)
    for name, table in _numeric_tables(case.to_dict()):
        write_array(group, f"tables/{name}", table)


def read_case(parent: h5py.Group) -> Case:
    origin = Origin(f"the case in {parent.file.filename}", sha256=read_json(parent["case/input_sha256"]))
    return Case.from_dict(parse_toml(read_stored_text(parent["case/toml"]), origin.label), origin)


def write_weather(parent: h5py.Group, name: str, weather: Weather) -> None:
    """Write a weather record: an array for each column, and its other fields as JSON in `about`."""
    group = parent.create_group(name)
    write_attributes(group, {"source": weather.source, "sha256": weather.sha256})
    about = {item.name: getattr(weather, item.name) for item in fields(weather)}
    about |= {
        "start": weather.start.isoformat(),
        "timezone": str(weather.start.tz),
        "columns": list(weather.columns),
        "site": weather.site and asdict(weather.site),
        "repairs": [asdict(repair) for repair in weather.repairs],
    }
    write_json(group, "about", about)
    write_note_codes(group, weather.notes)
    for column, values in weather.columns.items():
        write_array(group, column, values)


def read_stored_weather(group: h5py.Group) -> Weather:
    about = read_json(group["about"])
    zone = parse_timezone(about.pop("timezone"))
    about |= {
        "start": pd.Timestamp(about["start"]).tz_convert(zone),
        "columns": {column: group[column][:] for column in about["columns"]},
        "site": about["site"] and Location(**about["site"]),
        "repairs": tuple(Repair(**repair) for repair in about["repairs"]),
        "notes": with_stored_codes(group, about["notes"]),
    }
    if "dni_scale" not in about:  # earlier releases kept the factor only in a note
        about["dni_scale"] = released_dni_scale(about["notes"])
    return Weather(**about)


def read_study_identity(file: h5py.File) -> dict[str, Any]:
    """The fields that tell one study from another: its inputs, its engine and its summary."""
    weathers = range(read_json(file["contents"])["weathers"])
    return {
        "kind": file.attrs["kind"],
        "engine_version": file.attrs["engine_version"],
        "summary": read_json(file["summary/json"]),
        "settings": read_json(file["settings"]),
        "case": read_case(file) if "case" in file else None,
        "weathers": tuple(read_stored_weather(file[f"weathers/{number}"]) for number in weathers),
        "prices": read_stored_prices(file["prices"]) if "prices" in file else None,
    }
