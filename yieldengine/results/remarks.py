"""All that was repaired or assumed on the way to a result."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

from yieldengine.results.result import Result
from yieldengine.results.study import Study
from yieldengine.weather import Weather

_COUNTS_AND_DATES = re.compile(r"\d{4}-\d\d-\d\d(, )?| and \d+ more|\b[\d,]+(?= (day|value|row|hour))")


def _of_weather(weather: Weather) -> tuple[list[str], tuple[str, ...]]:
    """Its repairs, and its notes."""
    repairs: dict[str, list[str]] = {}
    for repair in weather.repairs:
        repairs.setdefault(repair.detail, []).append(f"{repair.count:,} values of {repair.column}")
    return [f"repaired {', '.join(values)}: {detail}" for detail, values in repairs.items()], weather.notes


def _of_weathers(weathers: Sequence[Weather]) -> Iterator[str]:
    """What several files have in common is said once, even where its counts and dates differ."""
    if len(weathers) == 1:
        repairs, notes = _of_weather(weathers[0])
        yield from (*(f"{weathers[0].source}: {text}" for text in repairs), *notes)
        return
    alike: dict[str, list[tuple[str, str]]] = {}
    for weather in weathers:
        for text in dict.fromkeys(chain(*_of_weather(weather))):
            alike.setdefault(_COUNTS_AND_DATES.sub("", text), []).append((weather.source, text))
    for found in alike.values():
        text = found[0][1]
        same, others = ([name for name, own in found if (own == text) == wanted] for wanted in (True, False))
        more = f" Likewise {', '.join(others)}; `yieldengine weather` gives the figures of each."
        yield f"{'Every weather file' if len(same) == len(weathers) else ', '.join(same)}: {text}{more * bool(others)}"


def remarks(result: Result | Study) -> list[str]:
    weathers = (result.weather,) if isinstance(result, Result) else result.weathers
    found = [*(result.case.notes if result.case else ()), *_of_weathers(weathers)]
    if result.prices is not None:
        found += [
            f"{result.prices.source}: repaired {r.count:,} values: {r.detail}" for r in result.prices.repairs
        ]
    if isinstance(result, Study) and result.run is not None:
        found += result.run.notes
    return list(dict.fromkeys([*found, *result.notes]))
