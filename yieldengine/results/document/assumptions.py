"""The case as it was used: under plain names, with scaled figures scaled, and with whose each value is."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from yieldengine.case import Case
from yieldengine.case.provenance import Provenance
from yieldengine.diagnostics.inactive_keys import Use, idle_keys
from yieldengine.report import words
from yieldengine.report.blocks import Block, Table, Text
from yieldengine.results import Result
from yieldengine.results.study import Study
from yieldengine.studies.runner.diagnostics import extreme_cases
from yieldengine.studies.sweep.study import swept_values

_MOST_CELLS, _GRID_COLUMNS = 1500, 14
_PLAIN = {
    "auxiliaries.factor": "Factor on all auxiliaries",
    "auxiliaries.includes_pump": "Running auxiliaries include the collector's pump",
    "auxiliaries.night_mw": "Consumption at rest, MW",
    "auxiliaries.running_mw": "Consumption while running, MW",
    "auxiliaries.starting_mw": "Consumption while starting, MW",
    "auxiliaries.stopping_mw": "Consumption while stopping, MW",
    "cycle.efficiency": "Cycle efficiency",
    "cycle.extrapolate_down_to_c": "Coldest air that the cycle gains from, °C",
    "cycle.load_basis": "The table's load is a share of",
    "field.efficiency": "Optical efficiency of the field",
    "grid.availability": "Flat availability",
    "market.match": "How prices meet the weather",
    "receiver.cooling_per_h": "Rate of cooling when off, per hour",
    "receiver.hellmann_exponent": "Exponent of wind with height",
    "receiver.max_partial_h": "Longest time at a loss, h",
    "receiver.min_fraction_of_max": "Least power, as a share of the greatest",
    "receiver.mixing_exponent": "Exponent of mixed convection",
    "receiver.partial_below_mw": "Runs at a loss below, MW",
    "service.dates": "Dates that the weather stands for",
    "service.start": "First day of operation",
    "service.year": "Year of operation",
    "simulation.dni_shape": "Shape of DNI within an interval",
    "storage.mixed_limit_mw": "Solar heat at which discharge ends, MW",
    "storage.pump_kw_per_mw": "Storage pumps, kW for each MW moved",
    "turbine.reference_gross_mw": "Rating that the file's figures in MW are for, MW",
    "turbine.standstill_h": "Longest standstill for each kind of start, h",
    "uncertainty.least_weather_sd": "Least year-to-year spread of DNI",
    "uncertainty.model_sd": "Model error",
    "uncertainty.resource_sd": "Error of the measured resource",
    "uncertainty.weather_sd": "Year-to-year spread of DNI",
}
_LEGEND = (
    "Given values are the user's, and defaults are the engine's. Figures in MW are those that were run, after any "
    "scaling to the turbine's rating and by auxiliaries.factor."
)


def leaves(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Dotted keys and their values. A grid stays whole, with its axes."""
    for name, value in values.items():
        if isinstance(value, list) and 0 < len(value) <= 100 and all(isinstance(v, dict) for v in value):
            value = dict(enumerate(value))
        if isinstance(value, dict) and not _is_matrix(value.get("values")) and not _is_short(prefix, value):
            yield from leaves(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _is_short(prefix: str, values: dict[str, Any]) -> bool:
    """Whether a table inside a section, such as a curve, reads well on one line."""
    return bool(prefix) and len(words.exact(values)) < 110


def _is_matrix(rows: Any) -> bool:
    return (
        isinstance(rows, list)
        and bool(rows)
        and all(isinstance(row, list) and len(row) == len(rows[0]) > 0 for row in rows)
        and all(isinstance(cell, int | float) for row in rows for cell in row)
    )


def _label(key: str) -> str:
    names = (str(int(name) + 1) if name.isdigit() else name for name in key.split(".")[1:])
    return _PLAIN.get(key) or words.label(" ".join(names))


def _grid(case: Case, key: str, grid: dict[str, Any], whose: str) -> Iterator[Block]:
    """A grid with its axes, in as many strips as the page's width asks for."""
    rows = grid["values"]
    down, across = getattr(case.value(key), "AXES", ("row", "column"))
    axes = grid.get(down, range(1, len(rows) + 1)), grid.get(across, range(1, len(rows[0]) + 1))
    rest = words.exact({name: v for name, v in grid.items() if name not in ("values", down, across)})
    caption = f"{_label(key)} ({key}; {whose}): {down} down, {across} across. {rest}".strip()
    if len(rows) * len(rows[0]) > _MOST_CELLS:
        yield Text(f"{caption} {words.summarised(rows)}; the result file holds them all.")
        return
    strips = -(-len(rows[0]) // _GRID_COLUMNS)
    width = -(-len(rows[0]) // strips)
    for first in range(0, len(rows[0]), width):
        part = slice(first, first + width)
        cells = [[f"{v:.6g}" for v in (at, *row[part])] for at, row in zip(axes[0], rows, strict=True)]
        head = ["", *(f"{v:.6g}" for v in axes[1][part])]
        yield Table(head, cells, f"{key}, continued." if first else caption, compact=True)


def _scales(case: Case) -> dict[str, float]:
    size, own_use = case.turbine.scale, case.turbine.scale * case.auxiliaries.factor
    scales = dict.fromkeys(("turbine.min_heat_mw", "steam_generator.min_heat_mw"), size)
    scales |= {f"auxiliaries.{name}_mw": own_use for name in ("running", "starting", "stopping", "night")}
    return {key: scale for key, scale in scales.items() if scale != 1}


def _scaled(value: Any, scale: float) -> Any:
    if isinstance(value, dict):
        return value | {name: _scaled(value[name], scale) for name in ("values", "power_mw") if name in value}
    return np.round(np.multiply(value, scale), 6).tolist()


def _unused(result: Result | Study, case: Case) -> list[str]:
    """The sections and keys that had no part in this result."""
    if isinstance(result, Result):
        return list(idle_keys([Use(case, (result.weather,), result.prices)]))
    kind = result.settings.get("of", result.kind)  # a baseline or a comparison is of a run or a guarantee
    use = Use(case, result.weathers, result.prices, kind, result.settings.get("stage", "plant"))
    varied = swept_values(result) if result.kind == "sweep" else {}
    if result.kind == "guarantee":
        varied = {each.key: result["samples"][each.key].to_numpy() for each in case.uncertainty.parameters}
    return list(idle_keys([use._replace(case=own) for own in extreme_cases(case, varied)] or [use]))


def assumptions(result: Result | Study, case: Case) -> list[Block]:
    values, whose, scales = case.to_dict(), Provenance(case), _scales(case)
    for key in ("given", "seal"):
        values.get("design", {}).pop(key, None)
    idle: dict[str, list[str]] = {}
    for key in _unused(result, case):
        section, *path = key.split(".")
        own = values.get(section, {})
        for name in path[:-1]:
            own = own.get(name, {})
        for name in path[-1:] or list(own):
            if own.pop(name, None) is not None:
                idle.setdefault(section, []).append(".".join([*path[:-1], name]))
    for key, scale in scales.items():
        section, name = key.split(".")
        if name in values[section]:
            values[section][name] = _scaled(values[section][name], scale)
    rows: dict[str, list[list[str]]] = {}
    grids: list[Block] = []
    for key, value in leaves(values):
        section, _, name = key.partition(".")
        mark = whose.of(key) + (f", scaled by {scales[key]:.4g}" if key in scales else "")
        if _is_matrix(value) or (isinstance(value, dict) and _is_matrix(value.get("values"))):
            grids += _grid(case, key, value if isinstance(value, dict) else {"values": value}, mark)
        elif name:
            rows.setdefault(section, []).append([_label(key), name, words.exact(value) or "none", mark])
    example = (
        f" Example values are the same as in the example {whose.example}, and assumed ones are those that it has "
        "from no source: check both against the real plant."
    )
    derived = " Derived values come from the data sheet and from typical values, and not from this plant."
    blocks: list[Block] = [Text(_LEGEND + example * bool(whose.example) + derived * bool(case.design))]
    if case.description:
        blocks.append(
            Text(f"The case describes itself, perhaps from before it was changed, as: {case.description}")
        )
    blocks += [
        Table(
            [words.label(section), f"Key in [{section}]", "Value", "From"],
            own,
            text_columns=4,
            compact=True,
            look="keys",
        )
        for section, own in rows.items()
    ]
    unused = "; ".join(f"[{section}] {', '.join(names)}" for section, names in idle.items() if names)
    return [*blocks, *grids, *([Text(f"Not used in this result: {unused}.")] if unused else [])]
