"""A collector that is a user's series of the heat on offer."""

import numpy as np
import pandas as pd

from kernels.jit import record_type
from kernels.offer import Offer
from yieldengine.case.trough import HeatSeries
from yieldengine.collectors.base import NO_PUMP, Collected, CollectorState
from yieldengine.errors import InputError
from yieldengine.timeline import Timeline, mean_over

_BOOK = record_type("sunlight")  # the loss table begins at the heat itself


def collect_series(
    timeline: Timeline, series: HeatSeries, state: CollectorState | None, by_step: bool
) -> Collected:
    """A series without a start of its own begins with the run, and keeps that place when the run is resumed."""
    first_s = (
        series.start.timestamp() if series.start else dict(state or ()).get("first_s", timeline.edges_s[0])
    )
    edges = first_s + 60.0 * series.step_minutes * np.arange(len(series.heat_mw) + 1)
    if edges[0] > timeline.edges_s[0] or edges[-1] < timeline.edges_s[-1]:
        ends = [
            f"{pd.Timestamp(s, unit='s', tz=timeline.timezone):%Y-%m-%d %H:%M}"
            for s in (*edges[[0, -1]], *timeline.edges_s[[0, -1]])
        ]
        raise InputError(
            f"heat_series.heat_mw runs from {ends[0]} to {ends[1]}, but the weather from {ends[2]} to {ends[3]}; "
            "give heat for all of it, or check heat_series.step_minutes and heat_series.start."
        )
    heat, nothing = (
        mean_over(edges, np.array(series.heat_mw), timeline.edges_s) * series.scale,
        np.zeros(len(timeline)),
    )
    book = np.add.reduceat(heat * timeline.hours, timeline.bounds(by_step)[:-1]).view(_BOOK)
    return Collected(Offer(heat, nothing, nothing), NO_PUMP, book, (("first_s", float(first_s)),))
