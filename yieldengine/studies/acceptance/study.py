"""The contract test: the agreed case is run on a period's measured weather, and compared with the meter."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.meters.events import EventLog
from yieldengine.meters.readings import modelled_meter_mwh
from yieldengine.plant.loop import PlantState
from yieldengine.prices import Prices
from yieldengine.results import Result
from yieldengine.results.kind import Kind, stored_case
from yieldengine.results.notes import warnings_first
from yieldengine.results.study import Study
from yieldengine.simulation.run import starting_state
from yieldengine.studies.acceptance import contract_years, figures, notes, tables
from yieldengine.studies.acceptance.document import document
from yieldengine.studies.shared.frozen import FrozenModel, at_true_age, frozen_model
from yieldengine.studies.shared.logged_events import event_costs, with_events, without_replaced_allowance
from yieldengine.studies.shared.measured_weather import run_through
from yieldengine.studies.shared.meter_checks import meter_warnings
from yieldengine.studies.shared.metered_period import MeteredPeriod, metered_period, stored_inputs
from yieldengine.studies.shared.settlement import with_agreed_allowance
from yieldengine.support.progress import Progress
from yieldengine.weather import Weather

_MOST_UNCERTAINTY = 0.25
_TERMS = ("quantity", "tolerance", "damages_rate")
_UNCERTAINTIES = ("dni_uncertainty", "meter_uncertainty")
_OPTIONS = (*_TERMS, *_UNCERTAINTIES, "damages_paid")


def _check_options(options: Mapping[str, Any]) -> None:
    for key in _UNCERTAINTIES:
        if options[key] is not None and not 0 <= options[key] <= _MOST_UNCERTAINTY:
            raise InputError(
                f"{key} is {options[key]:g}; give a fraction of 0 to {_MOST_UNCERTAINTY}, such as 0.02."
            )
    if not 0 <= (options["damages_paid"] or 0) < np.inf:
        raise InputError(f"damages_paid is {options['damages_paid']:g}; give an amount of 0 or more.")


def _test(
    model: FrozenModel,
    period: MeteredPeriod,
    prices: Prices | None,
    state: PlantState | None,
    options: Mapping[str, Any],
    other_meters: Mapping[str, pd.Series | None],
) -> Study:
    """Do the work of `acceptance`. `options` has those of its keywords that `_OPTIONS` names."""
    _check_options(options)
    terms, changed_terms = contract_years.terms_of(model.case, {key: options[key] for key in _TERMS})
    readings, events, quantity = period.readings, period.events, terms.quantity
    aged, start, of_age = at_true_age(model, period.weathers[0], state)
    aged = with_agreed_allowance(aged)
    plant = without_replaced_allowance(aged, events[events.excused])
    run = partial(run_through, weathers=period.weathers, prices=prices, state=state)
    excused = with_events(plant, events[events.excused])
    runs = run(excused)
    expected = modelled_meter_mwh(readings, runs, quantity)
    undisturbed = modelled_meter_mwh(readings, run(plant), quantity) if events.excused.any() else expected

    by_interval = {"compared_h": readings.hours, "expected_mwh": expected, "metered_mwh": readings.mwh}
    energies = pd.DataFrame(by_interval)[period.kept].reindex(range(len(expected)))
    energies["deemed_mwh"] = (
        undisturbed - expected
    )  # with or without a reading, as a stopped plant may give none
    year_of = contract_years.contract_year_of(readings, start)
    years = contract_years.years_table(terms, start, energies, year_of, options["damages_paid"] or 0.0)
    columns, of_other_meters = tables.interval_columns(period, expected, other_meters)
    found = {
        **tables.calendar_tables(period.compared, runs, f"{quantity}_mw"),
        "years": years,
        **period.tables(**columns),
    }
    if len(events):
        found["events"] = events.assign(energy_mwh=event_costs(plant, events, readings, run, quantity))

    def expected_at(factor: float) -> float:
        scaled = excused.with_values({"simulation.dni_factor": factor * plant.simulation.dni_factor})
        scaled_runs = run(scaled, state=state or starting_state(plant, period.weathers[0]))
        return float(modelled_meter_mwh(period.compared, scaled_runs, quantity).sum())

    summary = contract_years.verdict(model.case, terms, start, years) | figures.coverage(period, runs)
    summary |= figures.energy_balance(plant, runs, period.compared, quantity, found["meter"][period.kept])
    dni, meter = (options[key] for key in _UNCERTAINTIES)
    summary |= figures.ratio_uncertainty(summary, years, dni, meter, expected_at)
    summary = figures.head(model.drift, period, summary) | summary
    said = [
        *model.warnings(),
        *changed_terms,
        *meter_warnings(period, runs, quantity),
        *figures.warnings_of(summary),
        *of_age,
        *contract_years.settlement_notes(terms, years, options["damages_paid"]),
        *notes.exclusion_warnings(plant, period, runs, summary),
        *notes.allowance_notes(aged, period, runs, expected, years, year_of, quantity),
        *period.notes,
        *of_other_meters,
        *notes.plant_notes(plant, period, runs, summary),
    ]
    used = {**options, **terms.model_dump(include=set(_TERMS)), "operation_start": start.isoformat()}
    settings = (
        {key: value for key, value in used.items() if value is not None} | period.settings | model.settings
    )
    inputs = model.case, tuple(period.weathers), prices
    return Study(KIND.name, summary, found, settings, *inputs, runs[0], warnings_first(said), _kind=KIND)


def acceptance(
    case: Case | Result | Study,
    weather: Weather | Sequence[Weather],
    meter: pd.Series,
    prices: Prices | None = None,
    *,
    quantity: str | None = None,
    tolerance: float | None = None,
    damages_rate: float | None = None,
    exclusions: Iterable[Sequence[object]] = (),
    state: PlantState | None = None,
    dni_uncertainty: float | None = None,
    meter_uncertainty: float | None = None,
    meter_unit: str | None = None,
    meter_period: str | None = None,
    consumption: pd.Series | None = None,
    non_solar: pd.Series | None = None,
    events: EventLog | None = None,
    damages_paid: float | None = None,
    changes: Mapping[str, Any] | None = None,
) -> Study:
    """Test a plant's meter against its model, and settle each contract year on the terms of `[acceptance]`.

    Parameters
    ----------
    case : the plant; or a frozen result, whose case is used and whose version is checked against this one.
    weather : the period's measured weather, in one record or several.
    meter : what `read_meter` gives; or mean MW by zone-aware interval start; or a series by day or month, in the
        unit that its name ends with (`net_mwh`).
    events : an event log, as a file or a DataFrame; see `read_events`. Its excused events act on the model.
    exclusions : spans of (start, end, reason) whose data cannot be trusted. An interval is left out on both sides if
        it touches one, has no reading, or lacks measured weather. The model runs through all of them.
    quantity, tolerance, damages_rate : in place of those terms of `[acceptance]`, with a warning if they differ.
        Without that section they are "net", 0.03, and 0 for each MWh short.
    damages_paid : what earlier contract years have cost, which counts towards the cap.
    changes : dotted keys to set in the frozen case. A warning names them.
    state : the plant's state at the start of the weather; by default, as for `simulate`.
    dni_uncertainty, meter_uncertainty : standard uncertainties of the period's totals, as fractions.
    meter_unit, meter_period : the series' unit, and "day" or "month", where it does not show them.
    consumption, non_solar : the plant's own use of electricity and its heat from fuel, on the meter's intervals.
    prices : money per MWh, where the plant is dispatched by price.

    Returns
    -------
    A study whose summary has `passed`, the `ratio` of meter to model, the energies in MWh, the `damages`, the
    `bonus` and `deemed_mwh`, which the excused events cost. Its table `years` settles each contract year, and others
    compare the two by day and by month. Read its `warnings` before the verdict.

    Examples
    --------
    >>> case, june = ye.load_case("tower150"), ye.example_weather().data.loc["2001-06"]
    >>> weather = ye.read_weather(june, latitude=36.1, longitude=-79.95, stamps="start")
    >>> meter = 0.99 * ye.simulate(case, weather).series["net_mw"]  # or read_meter("meter.csv")
    >>> ye.acceptance(case, weather, meter, tolerance=0.03).summary["passed"]
    True
    """
    model = frozen_model(case, changes)
    period = metered_period(model.case, weather, meter, exclusions, events, meter_unit, meter_period)
    given = quantity, tolerance, damages_rate, dni_uncertainty, meter_uncertainty, damages_paid
    options = dict(zip(_OPTIONS, given, strict=True))
    return _test(model, period, prices, state, options, {"consumption": consumption, "non_solar": non_solar})


def _again(stored: Study, progress: Progress | None) -> Study:
    """Run a stored test again from what its file holds."""
    if stored.run is None:
        raise InputError("This acceptance test was stored without its run, so it cannot be run again.")
    model = FrozenModel.from_study(stored, stored_case(stored))
    period = metered_period(model.case, stored.weathers, **stored_inputs(stored.tables, stored.settings))
    options = {key: stored.settings.get(key) for key in _OPTIONS}
    other_meters = {name: stored["meter"].get(f"{name}_mw") for name in ("consumption", "non_solar")}
    return _test(model, period, stored.prices, stored.run.initial_state, options, other_meters)


def _main_table(study: Study) -> str:
    return "monthly" if study.summary.get("meter_step") == "month" else "daily"


KIND = Kind("acceptance", _again, document, leading_figures=("expected_mwh", "ratio"), main_table=_main_table)
