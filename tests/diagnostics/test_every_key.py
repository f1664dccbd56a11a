"""Each key, in each collector and strategy, changes a result, is refused, is named in a note, or is listed here."""

import itertools
import typing
from functools import cache

import numpy as np
import pytest
from pydantic import BaseModel

import yieldengine as ye
from tests.diagnostics.busy_plants import BUSY, NEEDS, OTHERS, WEATHER
from tests.support import made_prices
from yieldengine.diagnostics.inactive_keys import INACTIVE_KEYS, Use, inactive_rule, within
from yieldengine.schema.messages import all_keys, section_in

OF_OTHER_COMMANDS = ("uncertainty", "economics", "finance")
WORDS = ("format_version", "name", "description", "notes", "market.tariff.seasons.name", "made_for")
WORDS += ("design",)  # it sets other keys, and is tried in tests/design
ALL = list(all_keys(ye.Case))
KEYS = [
    key
    for key in ALL
    if not any(other.startswith(f"{key}.") for other in ALL)
    and not any(within(key, part) for part in OF_OTHER_COMMANDS + WORDS)
]
KEYS += [f"auxiliaries.{state}_mw" for state in ("starting", "stopping", "night")]  # a number, or a curve


def choices(key):
    model = ye.Case
    for name in key.split("."):
        annotation = model.model_fields[name].annotation
        model = section_in(annotation)
    return typing.get_args(annotation) if typing.get_origin(annotation) is typing.Literal else ()


WEATHERS = WEATHER.rows(6, 18), WEATHER.rows(6, 42), WEATHER  # half a day shows most keys, and is far quicker
worked = {}  # the weather and value that last showed a key's effect, which are tried first
STRATEGIES = choices("operation.strategy")


def scaled(value, factor):
    if isinstance(value, tuple):
        return [scaled(item, factor) for item in value]
    return value if isinstance(value, str) else type(value)(value * factor)


def other_values(key, value):
    """Bold ones first, since a limit may lie far from where it binds."""
    if key in OTHERS:
        return OTHERS[key]
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, str):
        return [choice for choice in choices(key) if choice != value]
    if not value or isinstance(value, BaseModel):
        return [20, 0.9, 2, 0.3, 300, 3000, 1e-9]
    found = [scaled(value, factor) for factor in (0.3, 10, 2, 0.9, 1.02, 100, 0.01, 1e4, 1e-9)]
    return found + ([[np.roll(row, 2).tolist() for row in value]] if key.endswith("flux_map") else [])


@cache
def outcome(case, weather, prices):
    """The figures and the notes, or None for a refusal."""
    try:
        result = ye.simulate(case, weather, prices)
    except ye.InputError:
        return None
    figures = {key: value for key, value in result.summary.items() if key != "balance_residual"}
    return figures, " ".join(result.notes)


def changed(case, values):
    try:
        return case.with_values(values)
    except ye.InputError:
        return None


def verdict(case, key, prices=None):
    """What becomes of a key: it "acts", is "named" or "refused", or else is "silent" or "named, but acts"."""
    path, found = key.replace("seasons.", "seasons.0.").replace("variants.", "variants.0."), "refused"
    values = other_values(key, case.value(path)) if case else []
    trials = itertools.product(WEATHERS, range(len(values)))
    for weather, place in sorted(trials, key=lambda trial: trial != worked.get(key)):
        other = changed(case, {path: values[place]})
        if other is None or other == case:
            continue
        if not ((before := outcome(case, weather, prices)) and (after := outcome(other, weather, prices))):
            continue
        moved = after[0] != before[0]
        if all(inactive_rule(key, Use(each, (weather,), prices)) for each in (case, other)):
            if moved:
                return "named, but acts"
            if (
                key in after[1] or key.rpartition(".")[0] in after[1].replace(",", "").split()
            ):  # a table is one value
                return "named"
        elif moved:
            worked[key] = weather, place
            return "acts"
        found = "silent"
    return found


def needs(key):
    return NEEDS.get(max((part for part in NEEDS if within(key, part)), key=len, default=""), {})


@cache
def verdicts(collector):
    """The strategy changes fastest, so that a key's collector is worked out once."""
    found = {}
    for key in KEYS:
        if collector == "fresnel" and not within(key, "fresnel"):
            continue  # the plant cannot tell its heat from a trough's
        if collector != "tower" and key.partition(".")[0] in ("pv", "heater", "battery", "delivery"):
            continue  # and these cannot tell one collector from another
        case = changed(BUSY[collector], needs(key))
        for strategy in STRATEGIES:
            found[key, strategy] = verdict(case and case.with_values({"operation.strategy": strategy}), key)
    return found


def faults(found):
    return {place: word for place, word in found.items() if word not in ("acts", "named", "refused")}


@pytest.mark.parametrize("collector", BUSY)
def test_every_key_acts_or_is_refused_or_is_named(collector):
    assert faults(verdicts(collector)) == {}


def test_every_key_acts_somewhere():
    """So a key cannot pass because every value that was tried is out of its range."""
    acting = {key for collector in BUSY for (key, _), word in verdicts(collector).items() if word == "acts"}
    assert verdict(BUSY["tower"], "market.match", made_prices(WEATHER)) == "acts"
    ends = {"market.tariff.seasons.0.first_day": "04-30", "market.tariff.seasons.1.last_day": "04-29"}
    assert outcome(BUSY["tower"].with_values(ends), WEATHER, None) != outcome(BUSY["tower"], WEATHER, None)
    assert set(KEYS) - acting == {
        "market.match",
        "market.tariff.seasons.first_day",
        "market.tariff.seasons.last_day",
    }


def test_the_table_names_keys_of_the_format():
    assert {key for row in INACTIVE_KEYS for key in row.keys} <= set(ALL)
