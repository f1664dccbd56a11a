"""Writing the HDF5 file of a single run or a study."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py

from yieldengine.errors import InputError
from yieldengine.results import store, stored_inputs, stored_prices
from yieldengine.results.stored_notes import write_note_codes
from yieldengine.support.files import check_writable, study_in
from yieldengine.support.text import all_printable

if TYPE_CHECKING:
    from yieldengine.results.result import Result
    from yieldengine.results.study import Study


def write_run(group: h5py.Group, result: Result) -> None:
    """Write a run into an open file, or into the group `run` of a study's file."""
    store.write_summary(group, result.summary)
    store.write_json(group, "notes", result.notes)
    write_note_codes(group, result.notes)
    store.write_frame(group, "series", result.series)
    store.write_frame(group, "monthly", result.monthly)
    store.write_frame(group, "losses", result.losses)
    if len(result.windows):
        store.write_frame(group, "windows", result.windows)
    if result.prices is not None:
        stored_prices.write_prices(group, "prices", result.prices)
        group.attrs["prices_sha256"] = result.prices.sha256
    stored_inputs.write_case(group, result.case)
    stored_inputs.write_weather(group, "weather", result.weather)
    store.write_json(group, "initial_state", result.initial_state.to_dict())
    store.write_json(group, "final_state", result.final_state.to_dict())
    group.attrs.update(
        engine_version=result.engine_version,
        case_sha256=group["case"].attrs["sha256"],
        weather_sha256=result.weather.sha256,
    )


def save_run(result: Result, path: str | os.PathLike[str], overwrite: bool = False) -> None:
    with store.creating(path, "run", overwrite) as file:
        write_run(file, result)


def write_study(
    file: h5py.Group, study: Study, streamed: Mapping[str, Iterable[tuple[str, Any]]] | None = None
) -> None:
    """Write a study into an open file. For a table named in `streamed`, those columns are written instead."""
    file.attrs["engine_version"] = study.engine_version
    store.write_summary(file, study.summary)
    store.write_json(file, "settings", study.settings)
    store.write_json(file, "notes", study.notes)
    write_note_codes(file, study.notes)
    store.write_json(file, "warnings", study.warnings)
    store.write_json(file, "contents", {"tables": list(study.tables), "weathers": len(study.weathers)})
    for name, table in study.tables.items():
        if streamed and name in streamed:
            store.write_columns(file, f"tables/{name}", streamed[name])
        else:
            store.write_frame(file, f"tables/{name}", table)
    for number, weather in enumerate(study.weathers):
        stored_inputs.write_weather(file, f"weathers/{number}", weather)
    if study.case is not None:
        stored_inputs.write_case(file, study.case)
    if study.prices is not None:
        stored_prices.write_prices(file, "prices", study.prices)
    if study.run is not None:
        write_run(file.create_group("run"), study.run)


def _identity(study: Mapping[str, Any]) -> str:
    """A text that is the same for two studies with the same inputs and figures. It is made from a study's fields."""
    figures = {
        key: value for key, value in study["summary"].items() if not key.endswith("_s")
    }  # no solver times
    files = [given.fingerprint for given in (*study["weathers"], study["prices"]) if given is not None]
    case = study["case"] and study["case"].to_dict()
    fields = [study["kind"], study["engine_version"], study["settings"], case, files, figures]
    return json.dumps(all_printable(fields), sort_keys=True)


def _holds_same_study(path: Path, study: Study) -> bool:
    with suppress(InputError), store.opening(path) as file:
        return _identity(stored_inputs.read_study_identity(file)) == _identity(vars(study))
    return False


def save_study(study: Study, path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """Write a study's file.

    A study may be saved over itself without `overwrite`. The file then keeps its fingerprint, so that the command
    that made it still knows it as finished.
    """
    check_writable(Path(path))
    held = study_in(Path(path))
    again = held is not None and held[0] == study.kind and _holds_same_study(Path(path), study)
    with store.creating(path, study.kind, overwrite or again) as file:
        if again and held and held[1]:
            file.attrs["fingerprint"] = held[1]
        write_study(file, study)
