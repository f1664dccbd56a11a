"""A collector that is a user's series of the heat on offer."""

import datetime as dt

import numpy as np

from yieldengine._kernels.jit import Floats, record_type
from yieldengine._kernels.offer import Offer
from yieldengine.parts.collector import NO_PUMP, Collected, CollectorInputs, CollectorState
from yieldengine.parts.heat_series.keys import HeatSeries
from yieldengine.timeline.steps import Timeline, series_over

_BOOK = record_type("sunlight")  # the loss table begins at the heat itself


def _first_s(timeline: Timeline, series: HeatSeries, state: CollectorState | None) -> float:
    """A series without a start of its own begins with the run, and keeps that place when the run is resumed."""
    return (
        series.start.timestamp()
        if series.start
        else float(dict(state or ()).get("first_s", timeline.edges_s[0]))
    )


def series_heat(timeline: Timeline, series: HeatSeries, state: CollectorState | None) -> Floats:
    start = dt.datetime.fromtimestamp(0, dt.UTC) + dt.timedelta(seconds=_first_s(timeline, series, state))
    heat_mw = series_over(series.heat_mw, series.step_minutes, start, timeline.edges_s, "heat_series.heat_mw")
    return timeline.sunlight_on(heat_mw) * series.scale


def collect_series(timeline: Timeline, inputs: CollectorInputs, series: HeatSeries) -> Collected:
    heat_mw, nothing = inputs.source * inputs.scale, np.zeros(len(timeline))
    book = np.add.reduceat(heat_mw * timeline.hours, inputs.bounds[:-1]).view(_BOOK)
    ended = (("first_s", _first_s(timeline, series, inputs.state)),)
    return Collected(Offer(heat_mw, nothing, nothing), NO_PUMP, (book,), ended)
