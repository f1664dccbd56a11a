"""A result in words: its figures as text, and all that was repaired or assumed on the way to it."""

import math
from typing import Any

from yieldengine.results.result import Result
from yieldengine.results.study import Study


def plain(value: Any) -> str:
    """A figure to four digits, or to the unit; anything else as it is."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return "" if value is None else str(value)
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"


def remarks(result: Result | Study) -> list[str]:
    weathers = (result.weather,) if isinstance(result, Result) else result.weathers
    found = list(result.case.notes if result.case else ())
    for weather in weathers:
        found += [
            f"{weather.source}: repaired {r.count:,} values of {r.column}: {r.detail}"
            for r in weather.repairs
        ]
        found += [f"{weather.source}: {note}" if len(weathers) > 1 else note for note in weather.notes]
    if result.prices is not None:
        found += [
            f"{result.prices.source}: repaired {r.count:,} values: {r.detail}" for r in result.prices.repairs
        ]
    if isinstance(result, Study) and result.run is not None:
        found += result.run.notes
    return list(dict.fromkeys([*found, *result.notes]))
