"""Every key that a run reads, and other values to try for each."""

import typing

import numpy as np
from pydantic import BaseModel

import yieldengine as ye
from tests.diagnostics.busy_plants import NEEDS, OTHERS
from yieldengine.schema.messages import all_keys, section_in
from yieldengine.schema.section import within

OF_OTHER_COMMANDS = ("uncertainty", "economics", "finance", "acceptance")


WORDS = ("format_version", "name", "description", "notes", "market.tariff.seasons.name", "made_for")
WORDS += ("design",)  # it sets other keys, and is tried in tests/case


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


def changed(case, values):
    try:
        return case.with_values(values)
    except ye.InputError:
        return None


def needs(key):
    return NEEDS.get(max((part for part in NEEDS if within(key, part)), key=len, default=""), {})
