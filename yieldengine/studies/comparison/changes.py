"""Which inputs differ between two sides, and the first side's inputs with only some of those changes made."""

from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

from yieldengine.case import Case
from yieldengine.case.derived import full_case
from yieldengine.case.designed import as_given
from yieldengine.case.made_for import carried_over
from yieldengine.case.model import with_value
from yieldengine.errors import InputError
from yieldengine.plant.loop import PlantState
from yieldengine.prices import Prices
from yieldengine.schema.section import SUBSECTIONS
from yieldengine.schema.tables import Origin
from yieldengine.studies.comparison.sides import SideInputs
from yieldengine.weather import Weather

_LABELS = ("name", "description", "notes", "format_version")
_LONGEST_TEXT = 48
# The inputs that are not in the case, by their names in `SideInputs`.
_OUTSIDE = {"weather": "weathers", "prices": "prices", "initial state": "state", "sampling": "sampling"}


@dataclass(frozen=True)
class InputChange:
    """One changed input, with its two values as text.

    `key` is a dotted case key, a whole section, or an input outside the case, such as "weather".
    """

    key: str
    before: str
    after: str


def _value_at(values: Any, key: str) -> Any:
    for name in key.split("."):
        values = values.get(name) if isinstance(values, dict) else None
    return values


def _is_section(key: str) -> bool:
    return "." not in key or key.rpartition(".")[2] in SUBSECTIONS


def _differing_keys(given: tuple[Any, Any], whole: tuple[Any, Any], prefix: str = "") -> Iterator[str]:
    """The keys whose `given` values differ between the sides. `whole` has the defaults and derived values too.

    A table counts as one key, and so does a section that only one side has.
    """
    first, second = (values or {} for values in given)
    for name in first | second:
        key, pair = prefix + name, (first.get(name), second.get(name))
        if pair[0] == pair[1] or key in _LABELS:
            continue
        if _is_section(key) and all(isinstance(_value_at(values, key), dict) for values in whole):
            yield from _differing_keys(pair, whole, f"{key}.")
        else:
            yield key


def _cells(value: Any, place: str = "") -> dict[str, Any]:
    """Every single value within a table or a list, by its dotted place."""
    if not isinstance(value, dict | list | tuple):
        return {place: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {at: cell for name, item in items for at, cell in _cells(item, f"{place}.{name}").items()}


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} = {_text(item)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, float):
        return f"{value:.10g}"
    return "not set" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _values_as_text(before: Any, after: Any) -> tuple[str, str]:
    """Two values as text. Short ones are given whole, and long ones at the first place where they differ."""
    texts = _text(before), _text(after)
    if max(map(len, texts)) <= _LONGEST_TEXT:
        return texts
    old, new = _cells(before), _cells(after)
    places = [place for place in old if old[place] != new.get(place)]
    if places and old.keys() == new.keys():
        first = places[0]
        more = f" ({len(places):,} of {len(old):,} values differ)" if len(places) > 1 else ""
        return f"{first[1:]} = {_text(old[first])}", f"{first[1:]} = {_text(new[first])}{more}"
    short = [
        text if len(text) <= _LONGEST_TEXT else f"{len(cells):,} values"
        for text, cells in zip(texts, (old, new), strict=True)
    ]
    return short[0], short[1]


def _weather_text(weathers: tuple[Weather, ...]) -> str:
    dni = sum(weather.dni_kwh_m2 for weather in weathers) / len(weathers)
    name = weathers[0].source if len(weathers) == 1 else f"{len(weathers)} years"
    return f"{name} (DNI {dni:,.1f} kWh/m²)"


def _prices_text(prices: Prices | None) -> str:
    if prices is None:
        return "no price series"
    return f"{prices.source} (mean {prices.mean_price:,.2f} {prices.currency or 'currency'}/MWh)"


def _state_text(state: PlantState | None) -> str:
    return "as the case says" if state is None else f"given, with {state.stored_mwh:,.1f} MWh stored"


def _changes_outside_the_case(before: SideInputs, after: SideInputs) -> Iterator[InputChange]:
    sides = before, after
    weathers = [[weather.fingerprint for weather in side.weathers] for side in sides]
    prices = [
        None if side.prices is None else (side.prices.fingerprint, side.prices.currency) for side in sides
    ]
    if weathers[0] != weathers[1]:
        yield InputChange("weather", _weather_text(before.weathers), _weather_text(after.weathers))
    if prices[0] != prices[1]:
        yield InputChange("prices", _prices_text(before.prices), _prices_text(after.prices))
    if before.state != after.state:
        if before.state and after.state:
            yield InputChange("initial state", *_values_as_text(asdict(before.state), asdict(after.state)))
        else:
            yield InputChange("initial state", _state_text(before.state), _state_text(after.state))
    if before.sampling != after.sampling:
        yield InputChange("sampling", *_values_as_text(before.sampling, after.sampling))


def _values(case: Case) -> dict[str, Any]:
    values = case.model_dump(mode="json", exclude_none=True)
    values.get("design", {}).pop("given", None)
    return values


def rederived_case(case: Case) -> tuple[Case, list[str]]:
    """A stored data-sheet case as this version derives it, and the derived keys that differ from the stored ones."""
    if case.design is None:
        return case, []
    fresh = Case.from_dict(as_given(case), Origin(case.label))
    pair = _values(case), _values(fresh)
    keys = list(_differing_keys(pair, pair))
    return (fresh if keys else case), keys


class InputDiff:
    """The changes that lead from one side's inputs to the other's.

    Two data sheets are compared by the values that they give, and their derived values follow. If this version
    derives other values than a side stored, that counts as a change of the engine: `before` and `after` have today's
    values, and `rederived` names those keys. A data sheet and an ordinary case are compared by all their values.
    """

    def __init__(self, before: SideInputs, after: SideInputs) -> None:
        self.rederived: list[str] = []
        if before.case.design and after.case.design:
            before, after = self._today(before), self._today(after)
            cases = before.case, after.case
        else:
            cases = full_case(before.case), full_case(after.case)
        self.before, self.after, self._case = before, after, cases[0]
        whole = _values(cases[0]), _values(cases[1])
        self._given = (as_given(cases[0]), as_given(cases[1])) if cases[0].design else whole
        keys = list(_differing_keys(self._given, whole)) if any(_differing_keys(whole, whole)) else []
        own = [key for key in keys if not key.startswith("made_for")]
        # Setting a key also records in [made_for] what the tables were made for. That is no change of its own.
        self._carries = own != keys and self._is_carried(own, cases[1])
        self.changes = [self._change(key, whole) for key in (own if self._carries else keys)]
        self.changes += _changes_outside_the_case(before, after)

    def _today(self, inputs: SideInputs) -> SideInputs:
        try:
            case, keys = rederived_case(inputs.case)
        except InputError:  # today's rules refuse the sheet, so every case on the way will say why
            return inputs
        self.rederived += [key for key in keys if key not in self.rederived]
        return replace(inputs, case=case)

    def _is_carried(self, keys: list[str], wanted: Case) -> bool:
        """Whether setting these keys on the first case gives the `[made_for]` of the `wanted` one."""
        try:
            return self._case_with(keys, carry=True).made_for == wanted.made_for
        except InputError:
            return False

    def _change(self, key: str, whole: tuple[Any, Any]) -> InputChange:
        values = [_value_at(side, key) for side in whole]
        if _is_section(key) and None in values:
            before, after = ("absent" if value is None else "present" for value in values)
            return InputChange(key, before, after)
        before, after = (
            f"{text} (not given)" if value is not None and _value_at(given, key) is None else text
            for text, value, given in zip(_values_as_text(*values), values, self._given, strict=True)
        )
        return InputChange(key, before, after)

    def _case_with(self, keys: Collection[str], carry: bool) -> Case:
        values = self._given[0]
        for key in keys:
            values = with_value(values, key.split("."), _value_at(self._given[1], key))
        case = Case.from_dict(values, Origin(self._case.label))
        return case.model_copy(update={"made_for": carried_over(self._case, case, keys)}) if carry else case

    def inputs(self, keys: Collection[str]) -> SideInputs:
        """The first side's inputs with these changes made. Raises InputError if they make no valid case."""
        if len(keys) == len(self.changes):
            return self.after
        own = [key for key in keys if key not in _OUTSIDE]
        outside = {name: getattr(self.after, name) for key, name in _OUTSIDE.items() if key in keys}
        case = self._case_with(own, self._carries) if own else self.before.case
        return replace(self.before, case=case, **outside)
