"""The values of a case while they are being derived."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Annotated, Any

from pydantic import TypeAdapter, ValidationError

from yieldengine.errors import InputError
from yieldengine.parts.design_keys import Design
from yieldengine.parts.fluids import SALTS
from yieldengine.parts.typical import Typical, typical_values
from yieldengine.schema.messages import section_in
from yieldengine.schema.section import Section, within
from yieldengine.schema.tables import Origin

DESIGN_KW_M2 = 0.95


@cache
def _checker(case_model: type[Section], key: str) -> TypeAdapter[Any]:
    model: Any = case_model
    for name in key.split("."):
        field = model.model_fields[name]
        model = section_in(field.annotation)
    checked: Any = Annotated[field.annotation, None, *field.metadata]
    return TypeAdapter(checked)


class DataSheet:
    """The parts' rules set keys here and read them back. A key that the case gives itself keeps that value."""

    # What the rules of the collector and the power block find, for the rules that run after them.
    hot_c: float
    cold_c: float
    turbine_heat_mw: float  # at the design point
    field_heat_mw: float

    def __init__(
        self,
        design: Design,
        gross_mw: float,
        given: Mapping[str, Any],
        origin: Origin,
        case_model: type[Section],
        table_name: str,
    ) -> None:
        self._case_model, self._table_name = case_model, table_name
        self.design, self.given, self.origin = design, given, origin
        self.gross_mw = gross_mw  # the data sheet's own, or the one that gives its net rating
        self.own_use_mw = 0.0  # each rule adds its part's typical use at the design point
        self.values: dict[str, Any] = {}
        self.sources: dict[str, str] = {}  # of the keys that were derived
        self.followed: set[str] = set()  # the keys that a rule has read
        self.medium = ""  # "salt" or "oil", once the collector has chosen its fluid

    @property
    def table(self) -> dict[str, Typical]:
        return typical_values(
            self._table_name, self.design.collector, self.design.condition, self.design.cooling, self.medium
        )

    def use_fluid(self, fluid: str) -> None:
        self.medium = "salt" if fluid in SALTS else "oil"

    def typical(self, name: str) -> Any:
        return self.table[name].value

    def set(self, key: str, value: Any, source: str) -> None:
        self.values[key] = value
        if key not in self.given:
            self.sources[key] = source

    def scale(self, key: str, name: str, by: float, what: str) -> None:
        """Set a key to a typical figure times `by`, which `what` describes."""
        value, source = self.table[name]
        self.set(key, value * by, f"{value:g} × {what} ({source})")

    def choose(self, key: str, design_key: str, name: str) -> None:
        """Set a key to the data sheet's value, or else to a typical one."""
        value = getattr(self.design, design_key)
        self.set(key, *(self.table[name] if value is None else (value, f"design.{design_key}")))

    def copy_typical(self) -> None:
        """Set every case key that the tables of typical values give outright."""
        for name, (value, source) in self.table.items():
            if "." in name:
                self.set(name, value, source)

    def gives(self, key: str) -> bool:
        """Whether the case gives this key itself."""
        self.followed.add(key)
        return key in self.given

    def drop(self, *parts: str) -> None:
        """Derive nothing in these keys or sections."""
        for key in [key for key in self.sources if any(within(key, part) for part in parts)]:
            del self.sources[key]

    def __getitem__(self, key: str) -> Any:
        """The case's own value, or else the derived one. A bad value is skipped: the case's own check names it."""
        self.followed.add(key)
        if key in self.given:
            try:
                return _checker(self._case_model, key).validate_python(
                    self.given[key], context=replace(self.origin, notes=[])
                )
            except ValidationError:
                pass
        return self.values.get(key)

    @property
    def heat_taken_mw(self) -> float:
        """The field's heat that the turbine and any tank take at the design point.

        Oil comes back warm from the tank's exchanger, so its flow carries less than all of the surplus.
        """
        given_mwh = self["storage.capacity_mwh"]
        stores = self.design.storage_h if given_mwh is None else given_mwh
        stored = 1 - 2 * self.typical("approach_share") if self.medium == "oil" else 1
        surplus_mw = max(self.field_heat_mw - self.turbine_heat_mw, 0)
        return float(self.field_heat_mw - surplus_mw * (1 - stored if stores else 1))

    def refuse(self, problem: str) -> InputError:
        return InputError(f"{self.origin.label}: {problem}.")
