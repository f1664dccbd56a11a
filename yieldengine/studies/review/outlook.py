"""The outlook for the calendar year: what the meter has shown, and P50 and P90 of the rest."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.meters.readings import Readings, modelled_meter_mwh
from yieldengine.parts.table import changes_with_age
from yieldengine.prices import Prices
from yieldengine.reading.periods import midnights
from yieldengine.results import Result
from yieldengine.studies.guarantee.exceedance import p_values
from yieldengine.studies.guarantee.lifetimes import Lifetimes, case_values, climate_of
from yieldengine.studies.review.budget import on_dates
from yieldengine.studies.runner.job import Job, without_errors
from yieldengine.studies.runner.points import points_of
from yieldengine.studies.runner.workers import rows_of
from yieldengine.studies.shared.measured_weather import run_through, with_mean_outage_in_every_hour
from yieldengine.studies.shared.metered_period import MeteredPeriod
from yieldengine.support.notes import Note
from yieldengine.weather import Weather

_SAMPLES = 256
_USUAL_WEATHER_SD, _MOST_WEATHER_SD = 0.05, 0.25
_MUCH_MODELLED = 0.1  # of the actual energy
_ENOUGH_YEARS = 5  # to show their own spread
_OTHER_CLOCK_S = (
    15 * 3600
)  # a record of a whole year on another clock misses the site's year by less than this


class Outlook(NamedTuple):
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    notes: list[Note]


def _month_edges_s(reviewed: Readings, period: MeteredPeriod, opens: dt.date | None) -> tuple[int, Floats]:
    """The calendar year in which the review ends, and the Unix times between its months once the plant `opens`."""
    zone = reviewed.zone
    year = dt.datetime.fromtimestamp(max(reviewed.end_s[-1] - _OTHER_CLOCK_S, reviewed.start_s[0]), zone).year
    edges_s = midnights(
        pd.period_range(f"{year}-01", periods=13, freq="M").asfreq("D", "start").asi8, zone
    ).astype(float)
    for end, time_s in ((0, period.readings.start_s[0]), (-1, reviewed.end_s[-1])):
        edges_s[end] = time_s if abs(time_s - edges_s[end]) < _OTHER_CLOCK_S else edges_s[end]
    if (
        opens
        and (opens_s := dt.datetime.combine(opens, dt.time(), zone).timestamp()) > edges_s[0] + _OTHER_CLOCK_S
    ):
        edges_s = edges_s.clip(min(opens_s, reviewed.start_s[0]))
    return year, edges_s


def _past(period: MeteredPeriod, until_s: float, modelled_mwh: Floats) -> tuple[Readings, Floats]:
    """Each interval up to `until_s` whose energy is known, and 1 where that is the model's for want of a reading."""
    readings, outside = period.readings, period.outside
    unread = np.isnan(readings.mw) | (period.status == "excluded")
    mw = np.where(
        unread, np.where(period.status == "partial", np.nan, modelled_mwh / readings.hours), readings.mw
    )
    parts = zip(
        (readings.start_s, readings.end_s, mw, unread),
        (outside.start_s, outside.end_s, outside.mw, 0 * outside.mw),
        strict=True,
    )
    start_s, end_s, mw, modelled = (np.concatenate(part) for part in parts)
    order = [at for at in start_s.argsort() if end_s[at] <= until_s and not np.isnan(mw[at])]
    return Readings(start_s[order], end_s[order], mw[order], readings.zone), modelled[order]


def _following_the_sun(case: Case) -> Case:
    """The plant as it runs without prices."""
    return case.with_values({"operation.strategy": "sun_following", "heater.buy_below_price": None})


def _budget_runs(
    case: Case, years: Sequence[Weather], prices: Prices | None
) -> tuple[list[Result], list[Note]]:
    """A run of each year, and a note if the plant had to follow the sun since the prices do not reach so far."""
    case = with_mean_outage_in_every_hour(case)
    try:
        return [run_through(case, [year], prices)[0] for year in years], []
    except InputError as error:
        runs = [run_through(_following_the_sun(case), [year])[0] for year in years]
        return runs, [
            Note("outlook_follows_sun", f"The outlook is of a plant that follows the sun, since: {error}")
        ]


def _share_at_p90(case: Case, rests: Sequence[Weather], days: float, quantity: str) -> float:
    """P90 over P50 of the energy of the dates in `rests`, of which `days` are still open. The draws are a guarantee's.

    A few years cannot show how these dates differ, so their spread is at least a year's, widened as if the days
    were independent.
    """
    if len(rests) < _ENOUGH_YEARS:
        of_year = case.uncertainty.weather_sd
        sd = min((_USUAL_WEATHER_SD if of_year is None else of_year) * (365 / days) ** 0.5, _MOST_WEATHER_SD)
        case = case.with_values({"uncertainty.weather_sd": sd, "uncertainty.least_weather_sd": sd})
    draws = Lifetimes(case, climate_of(case, rests), _SAMPLES, 1, (0,))
    columns = {"weather": draws.columns["weather_number"], **case_values(case, draws.columns)}
    rows = without_errors(
        rows_of(Job(_following_the_sun(case), tuple(rests)), points_of(columns, range(_SAMPLES)))
    )
    energies = np.array([row[f"{quantity}_mwh"] for row in rows])
    p50, p90 = p_values(energies, case.uncertainty.model_sd, np.array([0.5, 0.1]))
    return float(1 - (p50 - p90) / abs(p50)) if p50 else 1.0


def _basis_notes(
    case: Case, years: int, summary: Mapping[str, Any], unknown_h: float, is_open: bool
) -> list[Note]:
    """Notes on the past time that has no reading, and on what P90 leaves out or assumes."""
    notes, modelled_mwh = [], summary["outlook_modelled_mwh"]
    if abs(modelled_mwh) >= 0.5:
        text = f"The outlook takes {modelled_mwh:,.0f} MWh from the model, for past time that has no trusted reading."
        much = abs(modelled_mwh) > _MUCH_MODELLED * abs(summary["outlook_actual_mwh"])
        notes.append(Note("outlook_fills_gaps", text, "warning" if much else "note"))
    if unknown_h >= 24:
        text = f"The outlook has {unknown_h / 24:.0f} past days at their budget; give the meter since the year began."
        notes.append(Note("outlook_lacks_past", text))
    if is_open and years < _ENOUGH_YEARS and case.uncertainty.weather_sd is None:
        text = f"The outlook's P90 assumes an uncertainty.weather_sd of {_USUAL_WEATHER_SD:g}."
        notes.append(Note("outlook_weather_sd_assumed", text))
    if is_open and not case.uncertainty.model_sd:
        notes.append(
            Note(
                "outlook_without_model_error", "The outlook's P90 has no model error (uncertainty.model_sd)."
            )
        )
    return notes


def outlook_of(
    case: Case,
    start: dt.date,
    opens: dt.date | None,
    period: MeteredPeriod,
    reviewed: Readings,
    modelled_mwh: Floats,
    typical: Sequence[Weather],
    prices: Prices | None,
    quantity: str,
) -> Outlook:
    """The year as it stands at the end of the review.

    The plant ages from `start`, and makes nothing before it `opens`. `modelled_mwh` fills the period's intervals that
    have no reading.
    """
    if changes_with_age(case):
        case = case.with_values({"service.start": start.isoformat(), "service.year": 1})
    year, edges_s = _month_edges_s(reviewed, period, opens)
    past, modelled = _past(period, reviewed.end_s[-1], modelled_mwh)
    pieces = Readings(edges_s[:1], edges_s[-1:], np.zeros(1), past.zone).split_at(
        np.r_[edges_s, past.start_s, past.end_s]
    )
    own = past.start_s.searchsorted(pieces.start_s, "right") - 1
    is_past = (own >= 0) & (pieces.end_s <= past.end_s[own])
    actual = np.where(is_past, past.mw[own] * pieces.hours, 0.0)
    summary: dict[str, Any] = {
        "outlook_year": year,
        "outlook_actual_mwh": float(actual.sum()),
        "outlook_modelled_mwh": float(actual @ modelled[own]),
    }
    summary |= dict.fromkeys(("outlook_budget_mwh", "outlook_p50_mwh", "outlook_p90_mwh"))

    def years_between(first_s: float, last_s: float) -> list[Weather]:
        return [on_dates(each, first_s, last_s, case, period.weathers[0]) for each in typical]

    rest, share = pieces.where(~is_past), 1.0
    is_open = rest.hours.sum() >= 24
    try:
        runs, notes = _budget_runs(case, years_between(edges_s[0], edges_s[-1]), prices)
        if is_open:
            share = _share_at_p90(
                case, years_between(rest.start_s[0], rest.end_s[-1]), rest.hours.sum() / 24, quantity
            )
    except InputError as error:
        return Outlook(
            summary, {}, [Note("no_outlook", f"There is no outlook for {year}, since: {error}", "warning")]
        )
    budget = modelled_meter_mwh(pieces, runs, quantity) / len(runs)
    energies = {"budget_mwh": budget, "actual_mwh": actual, "rest_p50_mwh": np.where(is_past, 0.0, budget)}
    months = pd.Index([f"{year}-{month:02}" for month in range(1, 13)], name="month")
    table = pd.DataFrame(energies).groupby(months[edges_s[1:].searchsorted(pieces.start_s, "right")]).sum()
    totals = table.sum()
    summary |= {
        "outlook_budget_mwh": float(totals.budget_mwh),
        "outlook_p50_mwh": float(totals.actual_mwh + totals.rest_p50_mwh),
        "outlook_p90_mwh": float(
            totals.actual_mwh + totals.rest_p50_mwh - (1 - share) * abs(totals.rest_p50_mwh)
        ),
    }
    unknown_h = rest.hours[rest.end_s <= reviewed.end_s[-1]].sum()
    notes += _basis_notes(case, len(typical), summary, unknown_h, is_open)
    return Outlook(summary, {"outlook": table}, notes)
