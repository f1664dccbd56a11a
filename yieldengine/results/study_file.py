"""The HDF5 file of a study, and the opening of a result file of any kind."""

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import h5py

from yieldengine._files import UNFINISHED, study_in
from yieldengine.errors import InputError
from yieldengine.results import store, stored_inputs, stored_prices
from yieldengine.results.result import Result
from yieldengine.results.run_file import read_run, write_run
from yieldengine.results.study import Study


def write_study(
    file: h5py.Group, study: Study, streamed: Mapping[str, Iterable[tuple[str, Any]]] | None = None
) -> None:
    """`streamed` gives columns to write in place of a table's own."""
    file.attrs["engine_version"] = study.engine_version
    store.write_summary(file, study.summary)
    store.write_json(file, "settings", study.settings)
    store.write_json(file, "notes", study.notes)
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


def read_study(file: h5py.File) -> Study:
    contents = store.read_json(file["contents"])
    return Study(
        kind=file.attrs["kind"],
        summary=store.read_json(file["summary/json"]),
        tables={name: store.read_frame(file[f"tables/{name}"]) for name in contents["tables"]},
        settings=store.read_json(file["settings"]),
        case=stored_inputs.read_case(file) if "case" in file else None,
        weathers=tuple(
            stored_inputs.read_weather(file[f"weathers/{number}"]) for number in range(contents["weathers"])
        ),
        prices=stored_prices.read_prices(file["prices"]) if "prices" in file else None,
        run=read_run(file["run"]) if "run" in file else None,
        notes=tuple(store.read_json(file["notes"])),
        engine_version=file.attrs["engine_version"],
        warnings=tuple(store.read_json(file["warnings"])) if "warnings" in file else (),
    )


def _identity(study: Study) -> str:
    """Its inputs and figures, without the time that any solver took."""
    figures = {key: value for key, value in study.summary.items() if not key.endswith("_s")}
    files = [given.fingerprint for given in (*study.weathers, study.prices) if given is not None]
    case = study.case and study.case.to_dict()
    return json.dumps(
        [study.kind, study.engine_version, study.settings, case, files, figures], sort_keys=True
    )


def _holds(path: Path, study: Study) -> bool:
    with suppress(InputError), store.opening(path) as file:
        return _identity(read_study(file)) == _identity(study)
    return False


def save_study(study: Study, path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """The very same study may be saved over itself, and stays known to the command that made it."""
    held = study_in(Path(path))
    again = held is not None and held[0] == study.kind and _holds(Path(path), study)
    with store.creating(path, study.kind, overwrite or again) as file:
        if again and held and held[1]:
            file.attrs["fingerprint"] = held[1]
        write_study(file, study)


def open_result(path: str | os.PathLike[str]) -> Result | Study:
    """Read a result file, whole: a `Result` for a single run, and a `Study` for any other kind."""
    with store.opening(path) as file:
        if file.attrs["kind"] == UNFINISHED:
            done = file["width"][:] > 0
            raise InputError(
                f"{path}: is a study with {done.sum():,} of its {done.size:,} runs done; run it again to finish it."
            )
        return read_run(file) if file.attrs["kind"] == "run" else read_study(file)
