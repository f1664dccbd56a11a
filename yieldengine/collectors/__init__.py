"""From sunlight to the heat on offer at the tank."""

from collections.abc import Callable
from typing import Any

from yieldengine._stages import stage
from yieldengine.case import Case
from yieldengine.collectors.base import Collected, CollectorState
from yieldengine.collectors.heat_series import collect_series
from yieldengine.collectors.receiver import ReceiverPoint, solve_receiver
from yieldengine.collectors.tower import collect_tower
from yieldengine.collectors.trough import collect_trough
from yieldengine.errors import InputError
from yieldengine.timeline import Timeline

__all__ = ["Collected", "ReceiverPoint", "collect", "solve_receiver"]


@stage(keep=2)
def _remembered(timeline: Timeline, run: Callable[..., Collected], *arguments: Any) -> Collected:
    return run(timeline, *arguments, False)


def _kind(case: Case) -> tuple[Callable[..., Collected], tuple[Any, ...]]:
    if case.trough:
        return collect_trough, (case.trough,)
    if case.heat_series:
        return collect_series, (case.heat_series,)
    return collect_tower, (case.field, case.receiver, case.simulation.receiver_mode == "exact")


def collect(
    case: Case, timeline: Timeline, state: CollectorState | None = None, by_step: bool = False
) -> Collected:
    """Run the case's collector. Its losses are booked by month, or with `by_step` for every step."""
    run, sections = _kind(case)
    try:
        return (
            run(timeline, *sections, state, True) if by_step else _remembered(timeline, run, *sections, state)
        )
    except InputError as error:
        raise InputError(f"{case.label}: {error}") from None
