"""A collector that is a user's series of the heat on offer."""

import datetime as dt

import numpy as np

from kernels.jit import record_type
from kernels.offer import Offer
from yieldengine.case.trough import HeatSeries
from yieldengine.collectors.base import NO_PUMP, Collected, CollectorState
from yieldengine.timeline import Timeline, series_over

_BOOK = record_type("sunlight")  # the loss table begins at the heat itself


def collect_series(
    timeline: Timeline, series: HeatSeries, state: CollectorState | None, by_step: bool
) -> Collected:
    """A series without a start of its own begins with the run, and keeps that place when the run is resumed."""
    first_s = (
        series.start.timestamp() if series.start else dict(state or ()).get("first_s", timeline.edges_s[0])
    )
    start = dt.datetime.fromtimestamp(0, dt.UTC) + dt.timedelta(seconds=first_s)
    heat = (
        series_over(series.heat_mw, series.step_minutes, start, timeline.edges_s, "heat_series.heat_mw")
        * series.scale
    )
    nothing = np.zeros(len(timeline))
    book = np.add.reduceat(heat * timeline.hours, timeline.bounds(by_step)[:-1]).view(_BOOK)
    return Collected(Offer(heat, nothing, nothing), NO_PUMP, book, (("first_s", float(first_s)),))
