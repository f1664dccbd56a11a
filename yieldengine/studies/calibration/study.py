"""`calibrate`: fitting keys of a case to a plant's meter."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.meters.events import EventLog
from yieldengine.meters.read import metered_quantity
from yieldengine.parts.part import Bounds
from yieldengine.prices import Prices
from yieldengine.results.kind import Kind, stored_case
from yieldengine.results.notes import warnings_first
from yieldengine.results.study import Study
from yieldengine.studies.calibration import fitting, spread, uncertainty
from yieldengine.studies.calibration.document import document
from yieldengine.studies.calibration.keys import FittedKeys, checked_bounds, default_bounds
from yieldengine.studies.calibration.notes import fit_notes, fit_warnings
from yieldengine.studies.calibration.periods import Periods
from yieldengine.studies.shared.measured_weather import is_short_period
from yieldengine.studies.shared.meter_checks import meter_warnings
from yieldengine.studies.shared.metered_period import metered_period, stored_inputs
from yieldengine.support.notes import Note
from yieldengine.support.progress import Progress
from yieldengine.weather import Weather

_OUTAGE_RATE = "service.forced_outage_rate"
_AVAILABILITIES = {_OUTAGE_RATE, "grid.availability"}
_MOST_RATE = 0.9
_RESOLUTION = 0.002  # of the mean period: whole steps of starts and stops blur the fit by about this


def _bounds_of_active_keys(case: Case, bounds: Bounds, periods: Periods) -> Bounds:
    """The bounds of those keys that change the metered quantity.

    The case is run at both ends of each range, which also shows that it accepts the bounds.
    """
    acting = {}
    for key, ends in bounds.items():
        try:
            low, high = (periods.modelled(case.with_values({key: end})) for end in ends)
        except InputError as error:
            raise InputError(f"{key} cannot be fitted from {ends[0]:g} to {ends[1]:g}. {error}") from None
        if not np.allclose(low, high, rtol=1e-7):
            acting[key] = ends
    if not acting:
        raise InputError(f"{', '.join(bounds)}: no effect on {periods.quantity} energy here; fit other keys.")
    if len(periods.index) < len(acting) + 3:
        raise InputError(
            f"{len(periods.index)} {periods.index.name}s are too few for {len(acting)} keys; fit fewer."
        )
    return acting


def _availability(case: Case) -> float:
    return float((1 - (case.value(_OUTAGE_RATE) or 0)) * case.value("grid.availability"))


def _availability_in_hours(case: Case, periods: Periods) -> float:
    """The flat factor for outages that the modelled meter has in it."""
    if periods.quantity == "gross":
        return 1.0
    return case.grid.availability if is_short_period(periods.weathers) else _availability(case)


def _raised_outage_rate(case: Case, share: float) -> tuple[dict[str, float], list[Note]]:
    """The forced outage rate that allows for a lost `share` of energy, and a note; or neither if none is needed.

    The fit leaves the outages out, but the calibrated plant must still have them in its future.
    """
    if 1 - share >= _availability(case) - 1e-4:
        return {}, []
    rate = min(round(1 - (1 - share) / case.value("grid.availability"), 4), _MOST_RATE)
    return {_OUTAGE_RATE: rate}, [
        Note(
            "outage_rate_raised",
            f"{_OUTAGE_RATE} is raised from {case.value(_OUTAGE_RATE) or 0:g} to {rate:g}, to allow for the outages.",
        )
    ]


def _values_table(
    case: Case, bounds: Bounds, keys: FittedKeys, places: Floats, covariance: Floats, factor: float
) -> pd.DataFrame:
    """A row for each key: its value before and after, its 95 % interval, and how well it is determined."""
    table = pd.DataFrame(bounds, ["lower_bound", "upper_bound"]).T.rename_axis("key")
    before = pd.Series([case.value(key) for key in bounds], table.index, float)
    sd = np.sqrt(covariance.diagonal())
    low, high = (places - factor * sd).clip(0, 1), (places + factor * sd).clip(0, 1)
    edges = [places <= uncertainty.ON_BOUND, places >= 1 - uncertainty.ON_BOUND, high - low > 0.9]
    fitted = pd.DataFrame(
        {
            "before": before,
            "value": keys.values(places),
            "low": keys.values(low),
            "high": keys.values(high),
            "sd": sd * keys.width,
            "status": np.select(edges, ["lower bound", "upper bound", "not determined"], "fitted"),
            "confounded_with": [
                ", ".join(keys.names[at] for at in row) for row in spread.confounded(covariance)
            ],
        },
        keys.names,
    ).reindex(table.index)
    idle = {"before": before, "value": before, "low": table.lower_bound, "high": table.upper_bound}
    return fitted.fillna(idle | {"status": "no effect", "confounded_with": ""}).join(table)


def _bias_and_rmse(table: pd.DataFrame, column: str, prefix: str) -> dict[str, float]:
    """The mean error and the root mean square error of a column, as shares of the mean metered energy."""
    errors, mean = table[column] - table.metered_mwh, table.metered_mwh.mean()
    return {
        f"{prefix}bias": float(errors.mean() / mean),
        f"{prefix}rmse": float((errors**2).mean() ** 0.5 / mean),
    }


def _held_out_by_block(table: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """The held-out totals of each block, and the root mean square of their relative errors, weighted by energy."""
    blocks = table[~table.outage].groupby("block").sum().drop(columns="outage")
    errors = blocks.held_out_mwh - blocks.metered_mwh
    size = np.maximum(blocks.metered_mwh.abs(), 0.1 * blocks.metered_mwh.mean())
    blocks["held_out_error"] = errors / blocks.metered_mwh.where(blocks.metered_mwh > 0)
    return blocks, float(np.sqrt((errors**2 / size).sum() / size.sum()))


def _fit_case(
    case: Case, bounds: Bounds, periods: Periods, keep_outages: bool
) -> tuple[dict[str, Any], dict[str, Any], dict[str, pd.DataFrame], list[Note]]:
    """Fit the keys, and return the changes to the case, the summary, the tables and the notes."""
    block, blocks, names = periods.blocks()
    metered, before = periods.metered, periods.modelled(case)
    if not (metered.sum() > 0 and before.sum() > 0):
        raise InputError(
            "The meter or the model makes nothing in the compared hours; check the meter's sign."
        )
    keys = FittedKeys.of(case, _bounds_of_active_keys(case, bounds, periods))

    @cache
    def run(places: tuple[float, ...]) -> Floats:
        return periods.modelled(case.with_values(keys.values(np.array(places))))

    def model(places: Floats) -> Floats:
        return run(tuple(places.round(10)))

    fits_availability = not _AVAILABILITIES.isdisjoint(keys.names)
    allowed = 1.0 if fits_availability else _availability_in_hours(case, periods)
    logged = 0.0 if fits_availability else periods.own_outage_share(case)
    fit = fitting.fit_to_meter(model, metered, keys.start, allowed, logged, keep_outages or fits_availability)
    kept, fitted = fit.kept, fit.gain * model(fit.places)
    if kept.sum() < len(keys.names) + 3 or len(set(blocks[kept])) < 3 or not metered[kept].sum() > 0:
        raise InputError(
            "Too little of the meter is left beside its outages; give a longer one, or fit fewer keys."
        )
    jacobian = fit.gain * fitting.slopes(model, fit.places, central=True)
    held = fitting.held_out_energies(model, metered, keys.start, fit, jacobian, blocks)
    energies = {"metered_mwh": metered, "before_mwh": before, "fitted_mwh": fitted, "held_out_mwh": held}
    table = pd.DataFrame(energies | {"outage": ~kept, "block": names[blocks]}, periods.index.astype(str))
    by_block, held_out_sd = _held_out_by_block(table)

    errors, ordinals = (fitted - metered)[kept], periods.index.asi8[kept]
    known = spread.information(
        jacobian[kept], errors, ordinals, (held - metered)[kept], blocks[kept], _RESOLUTION * metered.mean()
    )
    covariance = spread.covariance(known)
    values = _values_table(case, bounds, keys, fit.places, covariance, spread.coverage_factor(len(by_block)))
    untested = uncertainty.untested_parameters(case, keys, periods)
    if logged:  # again, for the plant as it was fitted
        logged = periods.own_outage_share(case.with_values(keys.values(fit.places)))
    share = fitting.lost_share(fitted, metered, kept, logged)
    effects = jacobian[kept].sum(axis=0) / fitted[kept].sum()
    section, from_values = uncertainty.uncertainty_section(
        case, keys, fit.places, known, effects, held_out_sd, untested
    )
    outages, notes = _raised_outage_rate(case, share)
    stays = {*keys.names, *(parameter["key"] for parameter in untested)}
    if settled := [p.key for p in case.value("uncertainty.parameters") if p.key not in stays]:
        notes.append(
            Note(
                "uncertainties_removed",
                f"No longer in [uncertainty], since the held-out error covers them: {', '.join(settled)}.",
            )
        )
    summary = {
        "case": case.name,
        "quantity": periods.quantity,
        "period": periods.index.name,
        "periods": len(table),
        "outage_periods": int((~kept).sum()),
        "outage_share": share,
        "metered_mwh": float(metered.sum()),
        **_bias_and_rmse(table[kept], "before_mwh", "before_"),
        **_bias_and_rmse(table[kept], "fitted_mwh", ""),
        **_bias_and_rmse(table[kept], "held_out_mwh", "held_out_"),
        **_bias_and_rmse(table, "fitted_mwh", "with_outages_"),
        "persistence": spread.persistence(errors, ordinals),
        "block": block,
        "held_out_sd": held_out_sd,
        "parameter_sd": from_values,
        "model_sd": section["uncertainty.model_sd"],
        "converged": fit.converged,
    }
    matrix = pd.DataFrame(spread.correlations(covariance), pd.Index(keys.names, name="key"), keys.names)
    tables = {"values": values, "correlations": matrix, "periods": table, "held_out": by_block}
    notes = [*fit_notes(summary, values, periods.index[~kept]), *notes]
    return keys.values(fit.places) | outages | section, summary, tables, notes


def calibrate(
    case: Case,
    weather: Weather | Sequence[Weather],
    meter: pd.Series,
    fit: Mapping[str, Sequence[float]] | None = None,
    *,
    prices: Prices | None = None,
    quantity: str | None = None,
    exclusions: Iterable[Sequence[object]] = (),
    keep_outages: bool = False,
    meter_unit: str | None = None,
    meter_period: str | None = None,
    events: EventLog | None = None,
) -> Study:
    """Fit keys of a case to a meter by bounded least squares, on daily or monthly energy in MWh.

    Parameters
    ----------
    case : the plant, with the values to start from.
    weather, meter, prices, exclusions, meter_unit, meter_period : as for `acceptance`.
    events : an event log, as for `acceptance`. Every event acts on the model, whether it is excused or not.
    fit : the low and high bound of each key, in the key's unit. By default, a few keys that suit the collector.
    quantity : "net" or "gross". By default, what the meter was read as or is named for, or else net.
    keep_outages : fit every period, where by default those that look like outages are set aside.

    Returns
    -------
    A study whose `case` has the fitted values and a matching `[uncertainty]`. `study["values"]` has each value
    with its 95 % interval, and `study["held_out"]` the error on blocks of time that a fit did not see.

    Examples
    --------
    >>> case, june = ye.load_case("tower150"), ye.example_weather().data.loc["2001-06"]
    >>> weather = ye.read_weather(june, latitude=36.1, longitude=-79.95, stamps="start")
    >>> meter = ye.simulate(case.with_values({"field.cleanliness": 0.9}), weather).series["net_mw"]
    >>> study = ye.calibrate(case, weather, meter, {"field.cleanliness": (0.8, 1)})
    >>> round(study.case.field.cleanliness, 2)
    0.9
    """
    period = metered_period(case, weather, meter, exclusions, events, meter_unit, meter_period)
    quantity = metered_quantity(meter, quantity)
    periods = Periods.of(period, prices, quantity)
    doubts = meter_warnings(period, periods.runs(case), quantity)
    bounds = (
        default_bounds(case, quantity, len(periods.index), period.readings.period == "month")
        if fit is None
        else checked_bounds(case, fit)
    )
    try:
        changes, summary, tables, notes = _fit_case(case, bounds, periods, keep_outages)
    except InputError as error:
        raise InputError(" ".join([str(error), *doubts])) from None
    calibrated = case.with_values(changes)
    tables |= period.tables()
    old = case.value("uncertainty").model_dump(mode="json")
    replaced = {
        key: old[key.removeprefix("uncertainty.")] if key.startswith("uncertainty.") else case.value(key)
        for key in changes
    }
    if not case.value("service") and calibrated.value("service"):
        replaced = {key: value for key, value in replaced.items() if not key.startswith("service.")}
        replaced["service"] = None
    settings = {
        "fit": {key: list(ends) for key, ends in bounds.items()},
        "quantity": quantity,
        "keep_outages": keep_outages,
        "meter_period": period.readings.period,
        "replaced": replaced,
        **period.settings,
    }
    all_notes = warnings_first(
        [*doubts, *fit_warnings(summary, tables["values"], periods.index), *notes, *period.notes]
    )
    run = periods.runs(calibrated)[0]
    return Study(
        KIND.name,
        summary,
        tables,
        settings,
        calibrated,
        tuple(period.weathers),
        prices,
        run,
        all_notes,
        _kind=KIND,
    )


def calibrate_again(stored: Study) -> Study:
    """Run a stored calibration again, starting from the case as it was before the fit."""
    settings = stored.settings
    return calibrate(
        stored_case(stored).with_values(settings["replaced"]),
        stored.weathers,
        prices=stored.prices,
        **stored_inputs(stored.tables, settings),
        **{key: settings[key] for key in ("fit", "quantity", "keep_outages")},
    )


def _again(stored: Study, progress: Progress | None) -> Study:
    return calibrate_again(stored)


KIND = Kind("calibration", _again, document, leading_figures=("rmse", "held_out_sd"), main_table="values")
