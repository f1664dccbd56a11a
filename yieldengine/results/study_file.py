"""Reading the HDF5 file of a study or a single run, as `writing` lays it out."""

import os

import h5py
import pandas as pd

from yieldengine._moved import moved_from
from yieldengine.errors import InputError
from yieldengine.plant.loop import PlantState
from yieldengine.results import store, stored_inputs, stored_prices
from yieldengine.results.kind import Kind
from yieldengine.results.result import Result
from yieldengine.results.stored_notes import with_stored_codes
from yieldengine.results.study import Study
from yieldengine.support.files import UNFINISHED

__getattr__ = moved_from(__name__)


def read_run(group: h5py.Group) -> Result:
    tables = {name: store.read_frame(group[name]) for name in ("series", "monthly")}
    tables["windows"] = store.read_frame(group["windows"]) if "windows" in group else pd.DataFrame()
    return Result(
        prices=stored_prices.read_stored_prices(group["prices"]) if "prices" in group else None,
        summary=store.read_json(group["summary/json"]),
        case=stored_inputs.read_case(group),
        weather=stored_inputs.read_stored_weather(group["weather"]),
        initial_state=PlantState.from_dict(store.read_json(group["initial_state"])),
        final_state=PlantState.from_dict(store.read_json(group["final_state"])),
        notes=with_stored_codes(group, store.read_json(group["notes"])),
        _table=tables.__getitem__,
        engine_version=group.attrs["engine_version"],
    )


def read_study(file: h5py.File, kind: Kind | None = None) -> Study:
    notes = with_stored_codes(file, store.read_json(file["notes"]))
    warnings = tuple(store.read_json(file["warnings"])) if "warnings" in file else ()
    return Study(
        **stored_inputs.read_study_identity(file),
        tables={
            name: store.read_frame(file[f"tables/{name}"])
            for name in store.read_json(file["contents"])["tables"]
        },
        run=read_run(file["run"]) if "run" in file else None,
        notes=notes,
        warnings=warnings,
        _kind=kind,
    )


def _runs_done(file: h5py.File) -> str:
    """How many runs an unfinished file holds. A journal knows how many there will be, and a log does not."""
    if "log" in file:
        return f"{file['used'][1]:,} of its"
    done = file["width"][:] > 0
    return f"{done.sum():,} of its {done.size:,}"


def read_result(path: str | os.PathLike[str]) -> Result | Study:
    """The run or the study in a file. A study does not get its `Kind` here; `open_result` adds that."""
    with store.opening(path) as file:
        if file.attrs["kind"] == UNFINISHED:
            raise InputError(
                f"{path}: is a study with {_runs_done(file)} runs done; run it again to finish it."
            )
        return read_run(file) if file.attrs["kind"] == "run" else read_study(file)
