"""Notes on the keys that were set or varied, and cannot act."""

from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from typing import Any

from yieldengine.case import Case
from yieldengine.case.provenance import set_values
from yieldengine.case.toml_files import examples
from yieldengine.diagnostics.inactive_keys import Use, any_inactive, inactive_rule
from yieldengine.schema.section import Section, within
from yieldengine.support.notes import Note


def listed(items: Collection[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


@lru_cache(maxsize=64)
def _set_in_example(name: str, example: str) -> dict[str, Any]:
    theirs = getattr(examples(Case).get(example), name, None)
    return dict(set_values(theirs, f"{name}.")) if theirs else {}


@lru_cache(maxsize=64)
def _chosen_in(name: str, section: Section, example: str, _identity: int) -> tuple[str, ...]:
    """The keys of one section that the user chose. Its `id` is in the cache's key, as comparing sections is slow."""
    known = _set_in_example(name, example)
    return tuple(key for key, value in set_values(section, f"{name}.") if known.get(key) != value)


def _chosen(case: Case) -> Iterator[tuple[str, ...]]:
    """By section, the keys that hold neither their default nor the value of the example whose name the case bears.

    A value that was derived from `[design]` is not the user's choice.
    """
    for name, section in vars(case).items():
        if Section in type(section).__mro__:  # isinstance is slow on pydantic's classes
            keys = _chosen_in(name, section, case.name, id(section))
            if case.design and name != "design":
                keys = tuple(key for key in keys if key in case.design.given)
            if keys:
                yield keys


def ignored_notes(uses: Sequence[Use], varied: Collection[str] = ()) -> list[Note]:
    """Notes on the keys that were set or varied and cannot act, one for each reason.

    `uses` is one run, or the points that stand for a study which varies the keys in `varied`.
    """
    found: dict[tuple[str, str], list[str]] = {}
    sections = dict.fromkeys(keys for use in uses for keys in _chosen(use.case))
    chosen = (key for keys in sections if any(any_inactive(keys, use) for use in uses) for key in keys)
    for key in dict.fromkeys((*varied, *chosen)):
        idle = [(row, use) for use in uses if (row := inactive_rule(key, use))]
        if not idle:
            continue
        moves = any(within(key, part) for part in varied)
        if key in varied or (len(idle) == len(uses) and (moves or not all(row.routine for row, _ in idle))):
            whys = dict.fromkeys(row.why.format_map(vars(use.case)) for row, use in idle)
            where = "" if len(idle) == len(uses) else " at some points"
            found.setdefault((where, ", or ".join(whys)), []).append(key)
    return [
        Note(
            "key_has_no_effect",
            f"{listed(keys)} {'has' if len(keys) == 1 else 'have'} no effect{where}, since {why}.",
        )
        for (where, why), keys in found.items()
    ]
