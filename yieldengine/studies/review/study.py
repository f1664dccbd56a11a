"""`review`: the owner's report on a month, a quarter or the year so far."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.meters.cleanliness import cleanliness_by_day
from yieldengine.meters.events import EventLog
from yieldengine.meters.read import metered_quantity
from yieldengine.meters.readings import dni_kwh_m2, modelled_meter_mwh, site_timezone
from yieldengine.plant.loop import PlantState
from yieldengine.prices import Prices
from yieldengine.results import Result
from yieldengine.results.kind import Kind, stored_case
from yieldengine.results.notes import as_background, warnings_first
from yieldengine.results.study import Study
from yieldengine.studies.review.bridge import causes_of
from yieldengine.studies.review.budget import budget_warnings, on_dates, typical_years
from yieldengine.studies.review.document import document
from yieldengine.studies.review.outlook import outlook_of
from yieldengine.studies.shared.frozen import FrozenModel, at_true_age, frozen_model
from yieldengine.studies.shared.measured_weather import run_through
from yieldengine.studies.shared.meter_checks import meter_warnings, ratio_warnings, weather_warning
from yieldengine.studies.shared.metered_period import MeteredPeriod, metered_period, stored_inputs
from yieldengine.support.notes import Note, code_of
from yieldengine.support.progress import Progress
from yieldengine.weather import Weather

_LEAST_COVERAGE = 0.9
_OF_ANY_RUN = (
    "not_a_year",
    "mean_outage_off_totals",
    "assumed_losses_in_hours",
)  # notes that a review has no use for


def _under_review(metered: MeteredPeriod, period: str | None) -> tuple[MeteredPeriod, float]:
    """The metered period with only the readings of the named `period` compared, and the hours that it should have.

    A year, or no period at all, reaches to the last reading.
    """
    readings, inside = metered.readings, np.ones(len(metered.status), bool)
    if period is not None:
        if not re.fullmatch(r"(19|20|21)\d\d(-(0[1-9]|1[0-2])|-?[Qq][1-4])?", period):
            raise InputError(
                f"period is {period!r}; write a month, a quarter or a year, as 2027-03, 2027-Q1 or 2027."
            )
        span = pd.Period(period.upper())
        middles = readings.index.tz_localize(None) + pd.to_timedelta(readings.hours / 2, "h")
        inside = np.asarray(middles.to_period(span.freq) == span)
        if not (inside & metered.kept).any():
            raise InputError(f"The meter and the weather share no reading in {period}; check their dates.")
    reviewed = replace(metered, status=np.where(inside, metered.status, "missing"))
    compared = reviewed.compared
    if period is None:
        return reviewed, (compared.end_s[-1] - compared.start_s[0]) / 3600
    ends = (
        span.end_time
        if len(period) > 4
        else compared.index[-1].tz_localize(None) + pd.Timedelta(hours=compared.hours[-1])
    )
    return reviewed, (ends - span.start_time) / pd.Timedelta(hours=1)


def _sums_by(intervals: pd.DataFrame, form: str, name: str) -> pd.DataFrame:
    """The sums by the date format `form`, such as "%Y-%m"."""
    days = intervals.groupby(intervals.index.tz_localize(None).normalize()).sum()
    return days.groupby(days.index.strftime(form).rename(name)).sum()


def _notes(
    metered: MeteredPeriod, summary: Mapping[str, Any], cleanliness: pd.Series | None
) -> Iterator[Note]:
    if summary["coverage"] < 0.999:
        yield Note(
            "low_coverage",
            f"Only {summary['coverage']:.1%} of the period has both a reading and measured weather. The budget, the "
            "expected energy and the meter are all of those hours alone.",
            "warning" if summary["coverage"] < _LEAST_COVERAGE else "note",
        )
    if faulty := weather_warning(metered.weathers, metered.compared):
        yield Note("faulty_days_compared", faulty, "warning")
    yield from ratio_warnings(summary["metered_mwh"], summary["expected_mwh"])
    if metered.readings.period == "month":
        yield Note(
            "stops_not_sought",
            "A monthly meter shows no single stop, so those that the log lacks stay unexplained.",
        )
    if cleanliness is not None:
        days = pd.period_range(summary["first_day"], summary["last_day"])
        if not (measured := days.isin(cleanliness.index)).all():
            text = f"Soiling is measured on {measured.sum():,} of {len(days):,} days. On the others the case's holds."
            yield Note("soiling_in_part", text, "note" if measured.any() else "warning")


def _review(
    model: FrozenModel,
    whole: MeteredPeriod,
    typical: Sequence[Weather],
    cleanliness: pd.Series | None,
    prices: Prices | None,
    state: PlantState | None,
    quantity: str,
    period: str | None,
) -> Study:
    """Do the work of `review`."""
    metered, period_h = _under_review(whole, period)
    readings, weathers = metered.compared, metered.weathers
    plant, start, of_age = at_true_age(model, weathers[0], state)
    run = partial(run_through, weathers=weathers, prices=prices, state=state)
    runs = run(plant)
    usual = [
        [on_dates(year, each.edges_s[0], each.edges_s[-1], plant, each) for each in weathers]
        for year in typical
    ]
    budgets = [modelled_meter_mwh(readings, run(plant, weathers=records), quantity) for records in usual]
    columns = {
        "budget_mwh": np.mean(budgets, axis=0),
        "expected_mwh": modelled_meter_mwh(readings, runs, quantity),
        "metered_mwh": readings.mwh,
        "budget_dni_kwh_m2": np.mean([dni_kwh_m2(readings, records) for records in usual], axis=0),
        "dni_kwh_m2": dni_kwh_m2(readings, weathers),
        "compared_h": readings.hours,
    }
    totals = {name: float(values.sum()) for name, values in columns.items()}
    causes = causes_of(plant, metered, readings, columns["expected_mwh"], cleanliness, run, quantity)
    bridge = {"weather": totals["expected_mwh"] - totals["budget_mwh"], **causes.mwh}
    modelled = modelled_meter_mwh(whole.readings, causes.runs, quantity)
    opens = start if model.case.value("service.start") else None
    outlook = outlook_of(plant, start, opens, whole, readings, modelled, typical, prices, quantity)

    last = pd.Timestamp(readings.end_s[-1] - 1, unit="s", tz=readings.zone)
    summary = {
        "case": model.case.name,
        "quantity": quantity,
        "first_day": f"{readings.index[0]:%Y-%m-%d}",
        "last_day": f"{last:%Y-%m-%d}",
        **totals,
        "coverage": min(totals["compared_h"] / float(period_h), 1.0),
        "unlogged_stops": len(causes.stops),
        "unlogged_stops_mwh": float(causes.stops.energy_mwh.sum()),
        **outlook.summary,
    }
    intervals = pd.DataFrame(columns, readings.index)
    tables = {
        "bridge": pd.DataFrame({"mwh": bridge}).rename_axis("cause") + 0.0,
        "monthly": _sums_by(intervals, "%Y-%m", "month"),
        **({"daily": _sums_by(intervals, "%Y-%m-%d", "day")} if readings.period != "month" else {}),
        "stops": causes.stops,
        **outlook.tables,
        **replace(whole, events=causes.events).tables(),
        **({} if cleanliness is None else {"cleanliness": cleanliness.rename(str).to_frame()}),
    }
    said = [
        *model.warnings(),
        *meter_warnings(metered, causes.runs, quantity),
        *_notes(metered, summary, cleanliness),
        *budget_warnings(plant, typical, weathers),
        *of_age,
        *outlook.notes,
        *whole.notes,
        *as_background(note for each in runs for note in each.notes if code_of(note) not in _OF_ANY_RUN),
    ]
    settings = {
        "quantity": quantity,
        "period": period,
        "operation_start": start.isoformat(),
        "measured_records": len(weathers),  # the budget's years follow them in `weathers`
        "state": state and state.to_dict(),
        **whole.settings,
        **model.settings,
    }
    inputs = model.case, (*weathers, *typical), prices
    return Study(KIND.name, summary, tables, settings, *inputs, notes=warnings_first(said), _kind=KIND)


def review(
    case: Case | Result | Study,
    weather: Weather | Sequence[Weather],
    meter: pd.Series,
    prices: Prices | None = None,
    *,
    typical: Weather | Sequence[Weather] | None = None,
    events: EventLog | None = None,
    soiling: str | os.PathLike[str] | pd.Series | None = None,
    period: str | None = None,
    quantity: str | None = None,
    exclusions: Iterable[Sequence[object]] = (),
    state: PlantState | None = None,
    meter_unit: str | None = None,
    meter_period: str | None = None,
    changes: Mapping[str, Any] | None = None,
) -> Study:
    """The budget, the energy expected under the real weather and the meter, with a bridge and the year's outlook.

    Parameters
    ----------
    case, weather, meter, prices, exclusions, state, meter_unit, meter_period, changes : as for `acceptance`.
    typical : a typical year or past years, for the budget and the outlook. By default, those of a frozen result.
    events : an event log, as a file or a DataFrame; see `read_events`.
    soiling : the mirrors' measured cleanliness by date, where 1 is clean, as a file or a series.
    period : a month, a quarter or a year, as "2027-03", "2027-Q1" or "2027". By default, all that the meter and the
        weather share. Earlier readings of that year still count in the outlook.
    quantity : "net" or "gross". By default, what the meter was read as, or else net.

    Returns
    -------
    A study whose summary has `budget_mwh`, `expected_mwh` and `metered_mwh`, and the calendar year's `outlook_p50_mwh`
    and `outlook_p90_mwh`. Its table `bridge` has the MWh of each cause from budget to meter, and `stops` has those
    that the log lacks.

    Examples
    --------
    >>> case, typical = ye.load_case("tower150"), ye.example_weather()
    >>> june = ye.read_weather(typical.data.loc["2001-06"], latitude=36.1, longitude=-79.95, stamps="start")
    >>> meter = ye.simulate(case.with_values({"service.planned_outages": [["06-10", "06-11"]]}), june).series["net_mw"]
    >>> ye.review(case, june, meter, typical=typical).summary["unlogged_stops"]
    1
    """
    model = frozen_model(case, changes)
    whole = metered_period(model.case, weather, meter, exclusions, events, meter_unit, meter_period)
    zone = str(site_timezone(whole.weathers[0], model.case.site.longitude))
    cleanliness = None if soiling is None else cleanliness_by_day(soiling, zone)
    years = typical_years(typical, case, whole.weathers)
    return _review(model, whole, years, cleanliness, prices, state, metered_quantity(meter, quantity), period)


def _again(stored: Study, progress: Progress | None) -> Study:
    """Run a stored review again from what its file holds."""
    settings, count = stored.settings, stored.settings["measured_records"]
    model = FrozenModel.from_study(stored, stored_case(stored))
    whole = metered_period(model.case, stored.weathers[:count], **stored_inputs(stored.tables, settings))
    cleanliness = None
    if "cleanliness" in stored.tables:
        days = stored["cleanliness"].cleanliness
        cleanliness = days.set_axis(pd.PeriodIndex(days.index, freq="D"))
    state = settings["state"] and PlantState.from_dict(settings["state"])
    options = settings["quantity"], settings["period"]
    return _review(model, whole, stored.weathers[count:], cleanliness, stored.prices, state, *options)


KIND = Kind("review", _again, document, leading_figures=("budget_mwh", "expected_mwh"), main_table="bridge")
