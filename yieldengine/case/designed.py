"""Converts a case with `[design]` between its three forms: as it is given, as it is run, and as it is stored.

The stored form holds every value, so that a result opens as it was run whatever the typical values have since become.
`design.given` tells the case's own keys from the rest, and a seal shows that no derived value was edited by hand.
`Case` calls these functions, and passes its own class as `model`.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ValidationError

from yieldengine.case.stored_design import carried_over_values
from yieldengine.errors import InputError
from yieldengine.parts.data_sheet import DataSheet
from yieldengine.parts.design_keys import EITHER_OR, Design
from yieldengine.parts.power_block.part import POWER_BLOCK
from yieldengine.parts.storage.part import STORAGE
from yieldengine.parts.table import COLLECTORS, HYBRID_PARTS, PARTS
from yieldengine.schema.messages import explain
from yieldengine.schema.section import SUBSECTIONS, within
from yieldengine.schema.tables import Origin

if TYPE_CHECKING:
    from yieldengine.case.model import Case

_UNSEALED = (
    "name",
    "description",
    "notes",
    "simulation",
    "operation",
    "dispatch",
    "market",
    "forecast",
    "grid",
)
_SERIES = ("delivery.power_mw", "forecast.heat_mw", "forecast.dni")
_USUAL_NET_SHARE = 0.9  # where the search for the gross rating begins
_MOST_ROUNDS, _SETTLED = 8, 2e-3
_SIZES = (*(key for pair in EITHER_OR for key in pair), "tower_height_m", "heliostat_m2")


def _flattened(values: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each dotted key with its value. A validated section gives only the keys that were set in it."""
    if isinstance(values, BaseModel):
        values = {name: getattr(values, name) for name in values.model_fields_set}
    for name, value in values.items():
        if isinstance(value, Mapping | BaseModel) and (not prefix or name in SUBSECTIONS):
            yield from list(_flattened(value, f"{prefix}{name}.")) or [(prefix + name, {})]
        elif value is not None:
            yield prefix + name, value


def _whole_key(key: str) -> str:
    """The key of the list or table that `key` points into, or `key` itself."""
    names = key.split(".")
    if names[0] == "notes":
        return names[0]
    return ".".join(names[: 3 if names[1:2] and names[1] in SUBSECTIONS else 2])


def _nested(flat: Mapping[str, Any]) -> dict[str, Any]:
    """Dotted keys and their values as nested dicts."""
    found: dict[str, Any] = {}
    for key, value in flat.items():
        *sections, name = key.split(".")
        node = found
        for section in sections:
            node = node.setdefault(section, {})
            if not isinstance(node, dict):
                break  # a value stands where a section should, which the case's check will name
        else:
            if value == {}:
                node.setdefault(name, {})
            else:
                node[name] = value
    return found


def _at(values: Any, key: str) -> Any:
    for name in key.split("."):
        values = values.get(name) if isinstance(values, Mapping) else getattr(values, name, None)
    return values


def _picked(values: Any, keys: tuple[str, ...]) -> dict[str, Any]:
    """The values of these keys. A section that was given empty stays empty."""
    return {key: {} if _is_section(key) else _at(values, key) for key in keys}


def _is_section(key: str) -> bool:
    name = key.rpartition(".")[2]
    return name in SUBSECTIONS or (
        name == key and name not in ("name", "description", "notes", "format_version")
    )


def _design(model: type[Case], values: Any, origin: Origin) -> Design:
    try:
        return Design.model_validate(values)
    except ValidationError as error:
        raise InputError(explain(error, model, origin.label, "design")) from None


def _without_typical_evidence(sheet: DataSheet) -> None:
    """A model error of the case's own lacks the typical basis; with a basis of its own, the typical skew too."""
    if sheet.gives("uncertainty.model_sd"):
        sheet.drop("uncertainty.model_basis")
        if sheet.gives("uncertainty.model_basis"):
            sheet.drop("uncertainty.model_best")


def _derive(model: type[Case], design: Design, given: Mapping[str, Any], origin: Origin) -> DataSheet:
    """Fill in all that the case does not give.

    A net rating is that of the new plant, so that both conditions have the same turbine. Own use grows with the
    plant, but is a small share of it, so a few rounds find the gross rating.
    """
    if design.net_mw is None:
        assert design.gross_mw
        return _run_rules(model, design, design.gross_mw, given, origin)
    new, gross_mw = design.model_copy(update={"condition": "as_new"}), design.net_mw / _USUAL_NET_SHARE
    for _ in range(_MOST_ROUNDS):
        tried_mw, gross_mw = (
            gross_mw,
            design.net_mw + _run_rules(model, new, gross_mw, given, origin).own_use_mw,
        )
        if abs(gross_mw / tried_mw - 1) < _SETTLED:
            return _run_rules(model, design, gross_mw, given, origin)
    raise InputError(
        f"{origin.label}: design.net_mw cannot be reached, since the pumps of so large a field take much of the "
        "turbine's power; make the field smaller, or give design.gross_mw."
    )


def _run_rules(
    model: type[Case], design: Design, gross_mw: float, given: Mapping[str, Any], origin: Origin
) -> DataSheet:
    """Run the parts' rules for a plant of this gross rating."""
    collector = COLLECTORS[design.collector]
    sheet = DataSheet(design, gross_mw, given, origin, model, collector.typical_values)
    of_others = {name for part in COLLECTORS.values() if part is not collector for name in part.sections}
    for key in given:
        if key.partition(".")[0] in of_others:
            raise sheet.refuse(
                f"{key} is for another collector than design.collector, {design.collector}; remove it"
            )
    assert collector.derive_temperatures
    sheet.hot_c, sheet.cold_c = collector.derive_temperatures(sheet)
    sheet.copy_typical()
    sections = {key.partition(".")[0] for key in (*given, *sheet.sources)}
    core = POWER_BLOCK, collector, STORAGE
    for part in (*core, *(part for part in PARTS if part.sections[0] in sections and part not in core)):
        if part.derive:
            part.derive(sheet)
    _without_typical_evidence(sheet)
    for part in HYBRID_PARTS:
        if part.sections[0] not in sections:
            sheet.drop(*(key for key in sheet.sources if key.startswith(f"economics.{part.name}_")))
    return sheet


def _resolved(
    model: type[Case], design: Design, given: Mapping[str, Any], origin: Origin, changed: Case | None = None
) -> dict[str, Any]:
    """Every value of a case with these keys. `changed` is the case that it is made from, if there is one."""
    sheet = _derive(model, design, given, origin)
    derived = {key: sheet.values[key] for key in sheet.sources}
    if changed:
        derived = carried_over_values(partial(_at, changed), sheet_of(changed), sheet)
    flat = {**given, **derived}
    own = tuple(sorted(given.keys() - {"format_version"}))  # which saving adds
    return _nested(flat) | {"design": Design.model_validate(dict(design) | {"given": own})}


def with_its_cause(message: str, design: Mapping[str, Any] | None) -> str:
    """A case's refusal. If it is only about derived keys, it also names the data sheet's sizes that they follow."""
    sheet = dict(design or {})
    if (
        not sheet
        or "design." in message
        or any(key.rpartition(".")[2] in message for key in sheet.get("given", ()))
    ):
        return message
    sizes = " and ".join(f"design.{key}" for key in _SIZES if sheet.get(key))
    return f"{message} The engine derived that from the data sheet, so check {sizes} first."


def _seal(values: Mapping[str, Any]) -> str:
    sealed = {name: value for name, value in values.items() if name not in _UNSEALED}
    return hashlib.sha256(json.dumps(sealed, sort_keys=True, default=str).encode()).hexdigest()[:16]


def sealed(values: dict[str, Any]) -> dict[str, Any]:
    """The stored form of a case: all its values, with a hash of them in `design.seal`."""
    return values | {"design": values["design"] | {"seal": _seal(values)}}


def resolved(model: type[Case], values: Mapping[str, Any], origin: Origin) -> Mapping[str, Any]:
    """Every value of a case with `[design]`, from its given form or its stored one."""
    design = values["design"]
    if not isinstance(design, Mapping) or "given" not in design:
        given = dict(_flattened({name: value for name, value in values.items() if name != "design"}))
        return _resolved(model, _design(model, design, origin), given, origin)
    bare = {**values, "design": {name: value for name, value in design.items() if name != "seal"}}
    if design.get("seal") != _seal(bare):
        raise InputError(
            f"{origin.label}: is a designed case with all its derived values, and has been edited, so they may no "
            "longer follow from [design]. Edit the data sheet's own case, or remove [design] to keep these values."
        )
    unsealed = dict(_flattened({name: values[name] for name in _UNSEALED if name in values}))
    defaults = {key for key, value in unsealed.items() if _is_default(model, key, value)}
    keys = {*design["given"], *unsealed.keys() - defaults}
    return bare | {
        "design": bare["design"] | {"given": sorted(key for key in keys if _at(values, key) is not None)}
    }


def with_times_of_files(case: Case, values: Mapping[str, Any]) -> Case:
    """Count the start and step that a series took from its file's stamps as given keys.

    Deriving the case again would otherwise lose them.
    """
    assert case.design
    read = {key.partition(".")[0] for key in _SERIES if isinstance(_at(values, key), str | Path)}
    if not read:
        return case
    given = set(case.design.given)
    for section in read:
        given -= {f"{section}.{name}" for name in ("column", "timezone", "stamps")}
        if getattr(case, section).start:
            given |= {f"{section}.start", f"{section}.step_minutes"}
    return case.model_copy(update={"design": case.design.model_copy(update={"given": tuple(sorted(given))})})


def _is_default(model: type[Case], key: str, value: Any) -> bool:
    section, _, name = key.partition(".")
    default = model.model_fields[section].get_default(call_default_factory=True)
    return bool(
        value == (default.model_dump(mode="json").get(name) if name else [] if default == () else default)
    )


@lru_cache(maxsize=8)
def _sheet_of(case: Case, _identity: int) -> DataSheet:
    assert case.design
    return _derive(type(case), case.design, _picked(case, case.design.given), Origin(case.label))


def sheet_of(case: Case) -> DataSheet:
    return _sheet_of(case, id(case))


def as_given(case: Case) -> dict[str, Any]:
    """The data sheet and the case's own keys, as plain data."""
    assert case.design
    values = case.model_dump(mode="json", exclude_none=True)
    del values["design"]["given"]
    keys = ("format_version", "name", *["notes"] * bool(case.notes), *case.design.given)
    own = {key: value for key, value in _picked(values, keys).items() if value is not None}
    return _nested(own) | {name: values[name] for name in ("design", "made_for") if name in values}


def after_setting(
    case: Case, opened: dict[str, Any], values: Mapping[str, Any], origin: Origin
) -> dict[str, Any]:
    """Every value of the case once `values` are set in it, as they are in `opened`.

    The rules run again only if one of them read a key that was set.
    """
    if case.design is None:
        raise InputError(
            f"{origin.label}: has no [design], and gives every value itself; set an ordinary key."
        )
    given, followed, again = set(case.design.given), sheet_of(case).followed, False
    for key, value in values.items():
        if key == "design.given":
            raise InputError(f"{origin.label}: design.given is filled in by the engine; leave it.")
        if key.partition(".")[0] == "design":
            again = True
            continue
        leaf = _whole_key(key)
        given = {other for other in given if not within(other, leaf)}
        if value is not None or leaf != key:
            whole = _is_section(leaf) and isinstance(value, Mapping | BaseModel)
            given |= {name for name, _ in _flattened(_nested({leaf: value}))} if whole else {leaf}
        again |= (
            value is None
            or leaf in followed
            or _is_section(leaf)
            or _at(case, leaf.partition(".")[0]) is None
        )
    sheet = opened["design"]
    for key, other in (*EITHER_OR, *(pair[::-1] for pair in EITHER_OR)):
        if values.get(f"design.{key}") is not None and f"design.{other}" not in values:
            sheet = dict(sheet) | {other: None}
    if not again:
        return opened | {"design": dict(sheet) | {"given": sorted(given)}}
    own = {key: value for key, value in _picked(opened, tuple(given)).items() if value is not None} | {
        key: opened[key] for key in ("name", "notes") if key in opened
    }
    own |= dict(_flattened({"made_for": opened.get("made_for")}))
    found = _resolved(type(case), _design(type(case), sheet, origin), own, replace(origin, notes=[]), case)
    return found | {"design": dict(found["design"]) | {"given": sorted(given)}}
