"""The contract test: the agreed case is run on a period's measured weather, and compared with the meter."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.meters.read import exclusion_table
from yieldengine.meters.readings import (
    Readings,
    energy_in,
    readings_of,
    site_timezone,
    status_of,
    weather_hours,
)
from yieldengine.parts.table import GENERATOR_SERIES
from yieldengine.plant.loop import PlantState
from yieldengine.prices import Prices
from yieldengine.results import Result
from yieldengine.results.kind import Kind, stored_case
from yieldengine.results.notes import as_background, prefixed
from yieldengine.results.study import Study
from yieldengine.studies.acceptance import figures
from yieldengine.studies.acceptance.document import document
from yieldengine.studies.acceptance.notes import plant_notes
from yieldengine.studies.drift import Drift, drift_of
from yieldengine.studies.shared.measured_weather import checked_records, match_meter_to_weather, run_through
from yieldengine.studies.shared.meter_notes import exclusion_notes, first_few, period_notes, reading_notes
from yieldengine.support.notes import Note
from yieldengine.support.progress import Progress
from yieldengine.weather import Weather
from yieldengine.weather.clock import clock_of

_MOST_UNCERTAINTY = 0.25
_TERMS = ("quantity", "tolerance", "damages_rate", "dni_uncertainty", "meter_uncertainty", "meter_period")


def _check_terms(terms: Mapping[str, Any]) -> None:
    quantity, tolerance, rate = (terms[key] for key in _TERMS[:3])
    if quantity not in ("net", "gross") or not 0 <= tolerance < 1 or not 0 <= rate < np.inf:
        raise InputError(
            "quantity must be net or gross, tolerance a fraction such as 0.03, and damages_rate 0 or more."
        )
    for key in ("dni_uncertainty", "meter_uncertainty"):
        if terms[key] is not None and not 0 <= terms[key] <= _MOST_UNCERTAINTY:
            raise InputError(
                f"{key} is {terms[key]:g}; give a fraction of 0 to {_MOST_UNCERTAINTY}, such as 0.02."
            )


def _other_meter(
    name: str, meter: pd.Series, readings: Readings, kept: NDArray[np.bool_]
) -> tuple[Floats, list[Note]]:
    """A second meter's mean MW in the main meter's intervals, and the notes from reading it.

    It must have a reading in every interval that is compared.
    """
    other = readings_of(meter, readings.zone, period=readings.period)
    mw = other.at(readings.start_s)
    if not readings.period and other.hours[0] != readings.hours[0]:
        raise InputError(f"{name} must have the same intervals as the meter; resample it.")
    if (bad := kept & ~(np.isfinite(mw) & (mw >= 0))).any():
        raise InputError(
            f"{name} has no reading, or a negative one, at {readings.index[bad][0]}, where the meter is compared; "
            "mend it, or exclude that time."
        )
    return mw, as_background(prefixed(name, note) for note in other.notes)


def _totals(compared: Readings, expected_mwh: Floats, form: str, name: str) -> pd.DataFrame:
    """Expected and metered energy, and their ratio, summed by the date format `form`, such as "%Y-%m"."""
    energies = {"expected_mwh": expected_mwh, "metered_mwh": compared.mwh, "compared_h": compared.hours}
    days, of_day = np.unique(compared.index.tz_localize(None).to_numpy("datetime64[D]"), return_inverse=True)
    labels = pd.DatetimeIndex(days).strftime(form)[of_day].rename(name)
    table = pd.DataFrame(energies).groupby(labels).sum(min_count=1)
    table.insert(2, "ratio", table.metered_mwh / table.expected_mwh.where(table.expected_mwh > 0))
    return table


def _calendar_tables(compared: Readings, runs: Sequence[Result], column: str) -> dict[str, pd.DataFrame]:
    """The daily, monthly and yearly totals. With a monthly meter, the days show only the model."""
    expected, days = energy_in(compared, runs, column), compared
    if compared.period == "month":
        days = replace(compared, period="day", mw=compared.mw * np.nan).within([run.weather for run in runs])
        days = days.where(days.index.strftime("%Y-%m").isin(compared.index.strftime("%Y-%m")))
    return {
        "daily": _totals(days, energy_in(days, runs, column), "%Y-%m-%d", "day"),
        "monthly": _totals(compared, expected, "%Y-%m", "month"),
        "yearly": _totals(compared, expected, "%Y", "year"),
    }


def _pass_or_fail(case: Case, expected: float, metered: float, terms: Mapping[str, Any]) -> dict[str, Any]:
    """The summary's first figures: whether the plant passed, its shortfall and the damages."""
    if not expected > 0:
        raise InputError(
            "The model makes nothing in the hours that are left to compare; lengthen the period."
        )
    guaranteed = (1 - terms["tolerance"]) * expected
    return {
        "case": case.name,
        "passed": bool(metered >= guaranteed),
        "ratio": metered / expected,
        **{key: terms[key] for key in _TERMS[:3]},
        "expected_mwh": expected,
        "metered_mwh": metered,
        "guaranteed_mwh": guaranteed,
        "shortfall_mwh": max(guaranteed - metered, 0.0),
        "damages": max(guaranteed - metered, 0.0) * terms["damages_rate"],
        "currency": case.market.currency,
    }


def _coverage(
    readings: Readings, status: NDArray[np.object_], runs: Sequence[Result], outside: Readings
) -> dict[str, Any]:
    """The hours that were compared, excluded and missing, and the compared share of the time and the generation."""
    hours = weather_hours(readings, [run.weather for run in runs])
    gross = energy_in(readings, runs, "gross_mw", *GENERATOR_SERIES)
    compared, excluded = status == "compared", status == "excluded"
    spans = {"compared_h": compared, "excluded_h": excluded, "missing_h": ~compared & ~excluded}
    found = {key: round(float(hours[which].sum()), 6) for key, which in spans.items()}
    period_h = round(sum(24 * run.weather.days for run in runs), 6)
    return found | {
        "period_h": period_h,
        "outside_h": round(float(outside.hours.sum()), 6),
        "coverage": found["compared_h"] / period_h,
        "energy_coverage": float(gross[compared].sum())
        / sum(run.summary.get(f"{name}h", 0) for run in runs for name in ("gross_mw", *GENERATOR_SERIES)),
        "meter_step": readings.period or f"{60 * readings.hours[0]:g} min",
    }


def acceptance(
    case: Case | Result | Study,
    weather: Weather | Sequence[Weather],
    meter: pd.Series,
    prices: Prices | None = None,
    *,
    quantity: str = "net",
    tolerance: float = 0.03,
    damages_rate: float = 0.0,
    exclusions: Iterable[Sequence[object]] = (),
    state: PlantState | None = None,
    dni_uncertainty: float | None = None,
    meter_uncertainty: float | None = None,
    meter_unit: str | None = None,
    meter_period: str | None = None,
    consumption: pd.Series | None = None,
    non_solar: pd.Series | None = None,
) -> Study:
    """Pass if the meter reaches the model less `tolerance`; each MWh short of that costs `damages_rate`.

    Parameters
    ----------
    case : the plant; or a stored result, whose case is used and whose version is checked against this one.
    weather : the period's measured weather, in one record or several.
    meter : what `read_meter` gives; or mean MW by zone-aware interval start; or a series by day or month, in the
        unit that its name ends with (`net_mwh`).
    exclusions : spans of (start, end, reason). An interval is left out on both sides if it touches one, has no
        reading, or lacks measured weather. The model runs through all of them.
    state : the plant's state at the start of the weather; cold by default.
    dni_uncertainty, meter_uncertainty : standard uncertainties of the period's totals, as fractions.
    meter_unit, meter_period : the series' unit, and "day" or "month", where it does not show them.
    consumption, non_solar : the plant's own use of electricity and its heat from fuel, on the meter's intervals.
    prices : money per MWh, where the plant is dispatched by price.
    quantity : what the meter measures: "net" or "gross".
    tolerance : the fraction by which the meter may fall short of the model.
    damages_rate : money for each MWh short of the pass mark.

    Returns
    -------
    A study whose summary has `passed`, the `ratio` of meter to model, the energies in MWh and the `damages`. Its
    tables compare the two by day and by month.

    Examples
    --------
    >>> case, june = ye.load_case("tower150"), ye.example_weather().data.loc["2001-06"]
    >>> weather = ye.read_weather(june, latitude=36.1, longitude=-79.95, stamps="start")
    >>> meter = 0.99 * ye.simulate(case, weather).series["net_mw"]  # or read_meter("meter.csv")
    >>> ye.acceptance(case, weather, meter, tolerance=0.03).summary["passed"]
    True
    """
    stored, plant = (case, case.case) if isinstance(case, Result | Study) else (None, case)
    if not isinstance(plant, Case):
        raise InputError("Pass a case from load_case, or a result from open_result that holds one.")
    terms = dict(
        zip(_TERMS, (quantity, tolerance, damages_rate, dni_uncertainty, meter_uncertainty), strict=False)
    )
    _check_terms(terms)
    plant = plant.expected()
    records, column = checked_records(weather, plant.site.longitude), f"{quantity}_mw"
    given = readings_of(meter, site_timezone(records[0], plant.site.longitude), meter_unit, meter_period)
    readings, weathers, aside = match_meter_to_weather(given, records, plant)
    outside = replace(given, zone=readings.zone).where(
        ~np.isnan(given.mw) & ~np.isin(given.start_s, readings.start_s)
    )
    agreed = exclusion_table(exclusions, readings.zone)
    status = status_of(readings, weathers, agreed)
    kept = status == "compared"
    left_out = list(period_notes(plant, readings, status, weathers))
    if not kept.any():
        raise InputError(" ".join(["No reading is left to compare; lengthen the period.", *left_out]))
    runs, compared = run_through(plant, weathers, prices, state), readings.where(kept)

    source = meter.attrs.get("source", "meter")
    notes = reading_notes(meter, given)
    if given.period or len(agreed):
        notes += as_background(clock_of(records[0], plant.site.longitude).notes)
    if len(agreed) and not given.period and str(readings.zone) != str(records[0].start.tz):
        notes.append(
            Note(
                "exclusions_on_site_clock",
                f"Exclusions without an offset are on the site's clock, {readings.zone}, not the weather's.",
            )
        )
    if quantity == "gross" and plant.is_hybrid:
        notes.append(
            Note(
                "gross_of_hybrid",
                "A hybrid's gross power is the turbine's alone; test net power for the whole site.",
            )
        )
    if ("gross" if quantity == "net" else "net") in re.findall("[a-z]+", str(meter.name).lower()):
        notes.append(
            Note(
                "meter_named_otherwise",
                f"{source}: It is named {meter.name!r}, but the test is on {quantity} power.",
            )
        )
    expected_mw = np.where(status == "partial", np.nan, energy_in(readings, runs, column) / readings.hours)
    columns = {
        "meter_mw": readings.mw,
        "expected_mw": expected_mw,
        "status": status,
        "length_h": readings.hours,
    }
    for name, series in (("consumption", consumption), ("non_solar", non_solar)):
        if series is not None:
            columns[f"{name}_mw"], more = _other_meter(name, series, readings, kept)
            notes += more
    intervals = pd.DataFrame(columns, readings.index)

    def expected_at(factor: float) -> float:
        scaled = plant.with_values({"simulation.dni_factor": factor * plant.simulation.dni_factor})
        return float(energy_in(compared, run_through(scaled, weathers, prices, state), column).sum())

    summary = _pass_or_fail(
        plant, float(energy_in(compared, runs, column).sum()), float(compared.mwh.sum()), terms
    )
    summary |= _coverage(readings, status, runs, outside)
    summary |= figures.energy_balance(plant, runs, compared, quantity, intervals[kept])
    summary |= figures.ratio_uncertainty(summary, dni_uncertainty, meter_uncertainty, expected_at)
    summary = {
        "coverage_warning": figures.coverage_warning(summary),
        "weather_warning": figures.weather_warning(weathers, compared),
        **summary,
    }

    tables = {**_calendar_tables(compared, runs, column), "exclusions": agreed, "meter": intervals}
    if aside:
        names = first_few(record.source for record in aside)
        notes.append(
            Note(
                "weather_without_readings",
                f"Years of weather with no meter reading are no part of the test's period: {names}.",
            )
        )
    if len(outside.mw):
        notes.append(
            Note(
                "readings_outside_weather",
                f"{len(outside.mw):,} meter readings lie outside the weather's period and are not compared.",
            )
        )
        tables["outside"] = pd.DataFrame({"meter_mw": outside.mw}, outside.index)
    notes += [*left_out, *exclusion_notes(agreed, readings), *plant_notes(plant, runs, summary)]
    settings = {
        key: value for key, value in (terms | {"meter_period": readings.period}).items() if value is not None
    }
    settings |= {f"meter_{key}": meter.attrs[key] for key in ("source", "sha256") if key in meter.attrs}
    said = tuple(dict.fromkeys([*figures.warnings_of(summary), *notes]))
    study = Study(
        KIND.name, summary, tables, settings, plant, tuple(weathers), prices, runs[0], said, _kind=KIND
    )
    return with_drift(study, drift_of(stored) if stored else None)


def with_drift(study: Study, drift: Drift | None) -> Study:
    """The test, with how far its agreed file's figures have moved in this version at the head of its summary."""
    if drift is None:
        return study
    head = {
        "version_warning": str(drift),
        "stored_engine": drift.stored_engine,
        "engine": drift.engine,
        "stored_run_change": drift.figures.get("net_mwh", {}).get("change"),
    }
    settings = study.settings | {"frozen": asdict(drift)}
    note = Note(figures.OTHER_VERSION, str(drift))
    return replace(study, summary=head | study.summary, settings=settings, notes=(note, *study.notes))


def _again(stored: Study, progress: Progress | None) -> Study:
    """Run a stored test again from what its file holds.

    The file of the agreed case is not stored with it, so that file's drift is copied and not worked out again.
    """
    if stored.run is None:
        raise InputError("This acceptance test was stored without its run, so it cannot be run again.")
    table, settings = stored["meter"], stored.settings
    meter = pd.concat([stored[name].meter_mw for name in ("meter", "outside") if name in stored.tables])
    study = acceptance(
        stored_case(stored),
        stored.weathers,
        meter,
        stored.prices,
        **{key: settings[key] for key in _TERMS if key in settings},
        exclusions=stored["exclusions"].itertuples(index=False),
        state=stored.run.initial_state,
        consumption=table.get("consumption_mw"),
        non_solar=table.get("non_solar_mw"),
    )
    return with_drift(study, Drift(**settings["frozen"]) if "frozen" in settings else None)


def _main_table(study: Study) -> str:
    return "monthly" if study.summary.get("meter_step") == "month" else "daily"


KIND = Kind("acceptance", _again, document, leading_figures=("expected_mwh", "ratio"), main_table=_main_table)
