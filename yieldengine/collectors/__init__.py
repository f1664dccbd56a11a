"""From sunlight to the heat on offer at the tank."""

from yieldengine._stages import stage
from yieldengine.case import Case
from yieldengine.collectors.base import Collected, CollectorState
from yieldengine.collectors.receiver import ReceiverPoint, solve_receiver
from yieldengine.collectors.tower import collect_tower
from yieldengine.timeline import Timeline

__all__ = ["Collected", "ReceiverPoint", "collect", "solve_receiver"]

_remembered_tower = stage(keep=2)(collect_tower)


def collect(
    case: Case, timeline: Timeline, state: CollectorState | None = None, by_step: bool = False
) -> Collected:
    """Run the case's collector. Its losses are booked by month, or with `by_step` for every step."""
    run = collect_tower if by_step else _remembered_tower
    return run(timeline, case.field, case.receiver, case.simulation.receiver_mode == "exact", state, by_step)
