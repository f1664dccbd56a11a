"""All that was repaired or assumed on the way to a result: the notes of its inputs, of its run and its own."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from yieldengine.results.notes import prefixed, weight_of
from yieldengine.support.notes import Note, code_of
from yieldengine.weather import Weather

if TYPE_CHECKING:
    from yieldengine.results.result import Result
    from yieldengine.results.study import Study

_COUNTS_AND_DATES = re.compile(r"\d{4}-\d\d-\d\d(, )?| and \d+ more|\b[\d,]+(?= (day|value|row|hour))")


def _repair_notes(weather: Weather) -> Iterator[Note]:
    """A note for each way in which the weather was repaired, with the count of values in each column."""
    for detail in dict.fromkeys(repair.detail for repair in weather.repairs):
        repairs = [repair for repair in weather.repairs if repair.detail == detail]
        counts = ", ".join(f"{repair.count:,} values of {repair.column}" for repair in repairs)
        columns = ",".join(repair.column for repair in repairs)
        yield Note(f"repaired:{columns}:{detail}", f"repaired {counts}: {detail}")


def _subject(note: str) -> str:
    """What alike notes of different weather files have in common: their code.

    A user's own note has no code, nor has one from an earlier release's file. There it is the text without its
    counts and dates.
    """
    return code_of(note) or _COUNTS_AND_DATES.sub("", note)


def _weather_notes(weathers: Sequence[Weather]) -> Iterator[str]:
    """The repairs and notes of the weather. What several files have in common is said once, with their names."""
    if len(weathers) == 1:
        yield from (prefixed(weathers[0].source, note) for note in _repair_notes(weathers[0]))
        yield from weathers[0].notes
        return
    by_subject: dict[str, list[tuple[str, str]]] = {}
    for weather in weathers:
        for note in dict.fromkeys((*_repair_notes(weather), *weather.notes)):
            by_subject.setdefault(_subject(note), []).append((weather.source, note))
    for alike in by_subject.values():
        first = alike[0][1]
        same = [source for source, note in alike if note == first]
        others = [source for source, note in alike if note != first]
        text = f"{'Every weather file' if len(same) == len(weathers) else ', '.join(same)}: {first}"
        if others:
            text += f" Likewise {', '.join(others)}; `yieldengine weather` gives the figures of each."
        yield Note(code_of(first), text, weight_of(first))


def all_notes(result: Result | Study) -> list[str]:
    """Every note that bears on a result, once each: those of its case, weather, prices and run, and its own."""
    weathers = result.weathers if hasattr(result, "weathers") else (result.weather,)
    found = [*(result.case.notes if result.case else ()), *_weather_notes(weathers)]
    if result.prices is not None:
        for repair in result.prices.repairs:
            text = f"{result.prices.source}: repaired {repair.count:,} values: {repair.detail}"
            found.append(Note(f"prices_repaired:{repair.kind}", text))
    if (run := getattr(result, "run", None)) is not None:
        found += run.notes
    return list(dict.fromkeys([*found, *result.notes]))
