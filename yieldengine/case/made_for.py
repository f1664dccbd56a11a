"""The plant that each fixed table of a case was made for, so that a run can say when the case differs from it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from yieldengine.case.toml_files import examples
from yieldengine.schema.section import Count, Number, Positive, Section, entries_of, within

if TYPE_CHECKING:
    from yieldengine.case.model import Case


class TowerHeight(Section):
    """The tower that a pump curve was made for."""

    tower_height_m: Positive | None = None
    """The `receiver.tower_height_m` that the table was made for."""


class Geometry(TowerHeight):
    """The tower, receiver and heliostats that a table was made for."""

    diameter_m: Positive | None = None
    """The `receiver.diameter_m` that the table was made for."""

    height_m: Positive | None = None
    """The `receiver.height_m` that the table was made for."""

    heliostats: Count | None = None
    """The `field.heliostats` that the table was made for. Unit: count."""

    heliostat_width_m: Positive | None = None
    """The `field.heliostat_width_m` that the table was made for."""

    heliostat_height_m: Positive | None = None
    """The `field.heliostat_height_m` that the table was made for."""


class Temperatures(Section):
    """The collector's temperatures that `cycle.efficiency` was made for. The table is adapted if the case has
    others."""

    hot_c: Number | None = None
    """The temperature of the hot salt or oil that the table was made for."""

    cold_c: Number | None = None
    """The temperature of the cold salt or oil that the table was made for."""


class Aperture(Section):
    """The collector that `trough.geometry_factor` was made for."""

    aperture_width_m: Positive | None = None
    """The `trough.aperture_width_m` that the factor was made for."""

    focal_length_m: Positive | None = None
    """The `trough.focal_length_m` that the factor was made for."""

    outer_diameter_mm: Positive | None = None
    """The `trough.absorber.outer_diameter_mm` that the factor was made for."""


class MadeFor(Section):
    """The plant that each fixed table was made for, so that a run can say when the case differs from it. A
    value that is left out is not compared, unless the table is an example's."""

    field_efficiency: Geometry | None = None
    """The tower, receiver and heliostats that `field.efficiency` was made for."""

    flux_map: Geometry | None = None
    """The tower, receiver and heliostats that `receiver.flux_map` was made for."""

    flux_maps: Geometry | None = None
    """The tower, receiver and heliostats that `receiver.flux_maps` were made for."""

    pump: TowerHeight | None = None
    """The tower that `receiver.pump` was made for."""

    cycle_efficiency: Temperatures | None = None
    geometry_factor: Aperture | None = None


class FixedTable(NamedTuple):
    """A table that was made for certain values of some keys, and does not change when they do."""

    key: str
    depends_on: Mapping[str, str]  # a case key -> its name in `made_for`
    misses: str  # the effects that the yield misses when those keys change
    mend: str  # the advice in the note
    follows: float = 0.0  # a change up to this size gets no note, since the model adapts the table


def _short_names(*keys: str) -> dict[str, str]:
    """Map each dotted key to its last part, which is its name in `made_for`."""
    return {key: key.rpartition(".")[2] for key in keys}


_GEOMETRY = _short_names(
    *(f"receiver.{name}" for name in ("tower_height_m", "diameter_m", "height_m")),
    *(f"field.{name}" for name in ("heliostats", "heliostat_width_m", "heliostat_height_m")),
)
_TEMPERATURES = dict.fromkeys(("receiver.salt_hot_c", "trough.outlet_c", "fresnel.outlet_c"), "hot_c")
_TEMPERATURES |= dict.fromkeys(("receiver.salt_cold_c", "trough.inlet_c", "fresnel.inlet_c"), "cold_c")
_APERTURE = _short_names(
    "trough.aperture_width_m", "trough.focal_length_m", "trough.absorber.outer_diameter_mm"
)
_LAYOUT = "Give tables for this geometry, or field.layout and no flux map"

FIXED = {  # by the name in `made_for`
    "field_efficiency": FixedTable(
        "field.efficiency", _GEOMETRY, "spillage, blocking and attenuation", _LAYOUT
    ),
    "flux_map": FixedTable("receiver.flux_map", _GEOMETRY, "the shape of the flux", _LAYOUT),
    "flux_maps": FixedTable("receiver.flux_maps", _GEOMETRY, "the shape of the flux", _LAYOUT),
    "pump": FixedTable("receiver.pump", _short_names("receiver.tower_height_m"), "the pump's lift", _LAYOUT),
    "cycle_efficiency": FixedTable(
        "cycle.efficiency",
        _TEMPERATURES,
        "the cycle's design, beyond what an ideal cycle would gain or lose",
        "Give a table for these temperatures",
        30.0,
    ),
    "geometry_factor": FixedTable(
        "trough.geometry_factor", _APERTURE, "the light that misses the tube", "Give this collector's factor"
    ),
}


@lru_cache(maxsize=1024)
def is_watched(key: str, stated: bool) -> bool:
    """Whether setting this key may change a case's `[made_for]`. `stated` says that the case has one."""
    watched = [other for row in FIXED.values() for other in row.depends_on]
    watched += ["made_for", *(row.key for row in FIXED.values())] if stated else []
    return any(within(key, other) or within(other, key) for other in watched)


_SECTIONS = {  # for each table, the sections that hold it or a key that it depends on
    name: frozenset(key.partition(".")[0] for key in (row.key, *row.depends_on))
    for name, row in FIXED.items()
}
_EVERY_SECTION = frozenset().union(*_SECTIONS.values())


@cache
def _path(key: str) -> tuple[str, ...]:
    return tuple(key.split("."))


def own_values(case: Case, name: str, sections: Collection[str] = _EVERY_SECTION) -> dict[str, float]:
    """The case's values of the keys that one table depends on, by their names in `made_for`.

    Only keys in the given sections are looked at.
    """
    return {
        short: value
        for key, short in FIXED[name].depends_on.items()
        if _path(key)[0] in sections and (value := value_at(case, key)) is not None
    }


def value_at(case: Case, key: str) -> Any:
    """The value of a dotted key that is known to exist. It equals `case.value(key)`, and is ten times as fast."""
    found: Any = case
    for name in _path(key):
        if (found := getattr(found, name)) is None:
            break
    return found


@cache
def _example_tables(model: type[Case], name: str) -> list[tuple[str, Any, dict[str, float]]]:
    """For each example: its name, its own version of one table, and the values that this was made for."""
    return [
        (label, value_at(case, FIXED[name].key), own_values(case, name))
        for label, case in examples(model).items()
    ]


@lru_cache(maxsize=256)  # a study builds a batch of cases on each thread before it runs them
def _made_for_in_example(
    model: type[Case], case_name: str, name: str, table: Any, _identity: int
) -> dict[str, float]:
    """What a table was made for if it is an example's, and otherwise nothing.

    A table is recognised by its values in any case. A single number, such as `geometry_factor`, is recognised only
    in a case that bears the example's name. `_identity` spares the cache a slow comparison of equal tables.
    """
    for label, known, values in _example_tables(model, name):
        if known == table and (label == case_name or not isinstance(table, float)):
            return values
    return {}


def _stated(case: Case, name: str) -> dict[str, float]:
    """What the case's `[made_for]` says of one table."""
    stated = case.made_for and getattr(case.made_for, name)
    return (
        {short: value for short, value in entries_of(stated).items() if value is not None} if stated else {}
    )


def made_for(case: Case, name: str) -> dict[str, float]:
    """The values that one table was made for: those in `[made_for]`, and otherwise those of its example."""
    table = value_at(case, FIXED[name].key)
    return (
        {}
        if table is None
        else _made_for_in_example(type(case), case.name, name, table, id(table)) | _stated(case, name)
    )


def made_for_this_case(case: Case) -> dict[str, dict[str, float]]:
    """The `[made_for]` which says that every table of the case was made for the case as it now is."""
    return {
        name: own_values(case, name) for name, row in FIXED.items() if value_at(case, row.key) is not None
    }


def carried_over(old: Case, new: Case, keys: Collection[str]) -> MadeFor | None:
    """The `[made_for]` of a case after `keys` were set in it.

    A table that was kept is still made for the old plant, so the old value of each changed key is recorded. A table
    that was replaced is taken to be made for the new plant, so its entry is cleared.
    """
    found, given = {}, {}
    changed = {name for name in _EVERY_SECTION if getattr(new, name) is not getattr(old, name)}
    restated = [key for key in keys if key.startswith("made_for")]
    for name, row in FIXED.items():
        stated, table = _stated(new, name), value_at(new, row.key)
        if new.made_for and getattr(new.made_for, name):
            given[name] = dict(stated)
        if restated and any(
            within(f"made_for.{name}", key) or within(key, f"made_for.{name}") for key in restated
        ):
            pass  # the user has set this table's entry, so it stands as given
        elif table is None or (table is not (former := value_at(old, row.key)) and table != former):
            stated = {}
        elif not changed.isdisjoint(_SECTIONS[name]):
            before = own_values(old, name, changed)
            known = _made_for_in_example(type(new), new.name, name, table, id(table))
            for short, value in own_values(new, name, changed).items():
                moved = short not in known and before.get(short, value) != value
                if moved and stated.setdefault(short, before[short]) == value:
                    del stated[short]  # the key is back at the value that the table was made for
        if stated:
            found[name] = stated
    if not found:
        return None
    return new.made_for if found == given else MadeFor.model_validate(found)
