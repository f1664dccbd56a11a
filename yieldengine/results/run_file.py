"""The HDF5 file of a single run."""

import os

import h5py
import pandas as pd

from yieldengine.results import store, stored_inputs, stored_prices
from yieldengine.results.result import Result


def write_run(group: h5py.Group, result: Result) -> None:
    store.write_summary(group, result.summary)
    store.write_json(group, "notes", result.notes)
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
    stored_inputs.write_state(group, "initial_state", result.initial_state)
    stored_inputs.write_state(group, "final_state", result.final_state)
    group.attrs.update(
        engine_version=result.engine_version,
        case_sha256=group["case"].attrs["sha256"],
        weather_sha256=result.weather.sha256,
    )


def read_run(group: h5py.Group) -> Result:
    tables = {name: store.read_frame(group[name]) for name in ("series", "monthly")}
    tables["windows"] = store.read_frame(group["windows"]) if "windows" in group else pd.DataFrame()
    return Result(
        prices=stored_prices.read_prices(group["prices"]) if "prices" in group else None,
        summary=store.read_json(group["summary/json"]),
        case=stored_inputs.read_case(group),
        weather=stored_inputs.read_weather(group["weather"]),
        initial_state=stored_inputs.read_state(group["initial_state"]),
        final_state=stored_inputs.read_state(group["final_state"]),
        notes=tuple(store.read_json(group["notes"])),
        _table=tables.__getitem__,
        engine_version=group.attrs["engine_version"],
    )


def save_run(result: Result, path: str | os.PathLike[str], overwrite: bool = False) -> None:
    with store.creating(path, "run", overwrite) as file:
        write_run(file, result)
