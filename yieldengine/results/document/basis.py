"""What a result was computed from, in one form for a run and for a study."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from yieldengine.case import Case
from yieldengine.prices import Prices
from yieldengine.weather import Weather

if TYPE_CHECKING:
    from yieldengine.results.result import Result


class Basis(NamedTuple):
    """The inputs of a result, from which its facts, its data and its assumptions are written."""

    kind: str  # "run", or the kind of study
    engine_version: str
    case: Case | None
    weathers: tuple[Weather, ...]
    prices: Prices | None
    run: Result | None  # the run itself, or a study's representative run
    settings: Mapping[str, Any]  # of a study
    # For a study that varies keys: the cases at the ends of their ranges. A key is unused if it acts in none of them.
    varied_cases: Callable[[], Iterable[Case]] = tuple
