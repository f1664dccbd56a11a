"""The calendar year in which a review ends, with the energy of all its time that is known by then."""

import datetime as dt
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from yieldengine._kernels.jit import Floats
from yieldengine.meters.readings import OTHER_CLOCK_H, Readings
from yieldengine.reading.clock import midnights
from yieldengine.studies.shared.metered_period import MeteredPeriod

_OTHER_CLOCK_S = 3600 * OTHER_CLOCK_H


class YearSoFar(NamedTuple):
    year: int
    pieces: Readings  # the whole year without a gap; NaN where its energy is not known
    months: pd.Index  # of each piece
    until_s: float  # the end of the review
    modelled_mwh: float  # the part of the known energy that is the model's, for want of a trusted reading


def _month_edges_s(year: int, records: MeteredPeriod, reviewed: Readings, opens: dt.date | None) -> Floats:
    """The Unix times between the year's months. A record that all but meets an end of the year sets that end."""
    first_days = pd.period_range(f"{year}-01", periods=13, freq="M").asfreq("D", "start")
    edges_s = midnights(first_days.asi8, reviewed.zone).astype(float)
    for end, time_s in ((0, records.readings.start_s[0]), (-1, reviewed.end_s[-1])):
        if abs(time_s - edges_s[end]) < _OTHER_CLOCK_S:
            edges_s[end] = time_s
    opens_s = dt.datetime.combine(opens, dt.time(), reviewed.zone).timestamp() if opens else -np.inf
    return (
        edges_s.clip(min(opens_s, reviewed.start_s[0])) if opens_s > edges_s[0] + _OTHER_CLOCK_S else edges_s
    )


def _power_in(pieces: Readings, readings: Readings) -> Floats:
    """For each piece, the MW of the reading in which it lies; NaN where there is none."""
    if not len(readings.mw):
        return pieces.start_s * np.nan
    own = readings.start_s.searchsorted(pieces.start_s, "right") - 1
    return np.where((own >= 0) & (pieces.end_s <= readings.end_s[own]), readings.mw[own], np.nan)


def year_so_far(
    records: MeteredPeriod, reviewed: Readings, model_mwh: Floats, opens: dt.date | None
) -> YearSoFar:
    """The year at the end of the `reviewed` readings, from the day on which the plant `opens` if that is later.

    The meter counts with or without weather. `model_mwh` fills those of the records' intervals that have no trusted
    reading.
    """
    until_s, readings, outside = reviewed.end_s[-1], records.readings, records.outside
    year = dt.datetime.fromtimestamp(max(until_s - _OTHER_CLOCK_S, reviewed.start_s[0]), reviewed.zone).year
    edges_s = _month_edges_s(year, records, reviewed, opens)
    cuts_s = np.concatenate([edges_s, readings.start_s, readings.end_s, outside.start_s, outside.end_s])
    pieces = Readings(edges_s[:1], edges_s[-1:], np.zeros(1), reviewed.zone).split_at(cuts_s)
    metered = _power_in(pieces, readings.where(records.status != "excluded"))
    metered = np.where(np.isnan(metered), _power_in(pieces, outside), metered)
    model = _power_in(
        pieces, replace(readings, mw=model_mwh / readings.hours).where(records.status != "partial")
    )
    known = replace(
        pieces, mw=np.where(pieces.end_s <= until_s, np.where(np.isnan(metered), model, metered), np.nan)
    )
    months = pd.Index([f"{year}-{month:02}" for month in range(1, 13)], name="month")
    of_piece = months[edges_s[1:].searchsorted(pieces.start_s, "right")]
    return YearSoFar(year, known, of_piece, until_s, float(np.nansum(known.mwh[np.isnan(metered)])))
