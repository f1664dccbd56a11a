"""The contract test: a frozen case on a period's measured weather, against the meter."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.operation import PlantState
from yieldengine.prices import Prices
from yieldengine.results import Result
from yieldengine.results.study import Study
from yieldengine.simulation import simulate
from yieldengine.studies.meter import exclusion_table
from yieldengine.timeline import build_timeline, mean_over
from yieldengine.weather import Weather

_IMPLAUSIBLE = 1.5  # times the turbine's rating


def _on_the_weathers_span(meter: pd.Series, weather: Weather) -> tuple[pd.Series, Floats]:
    """The meter on every one of its intervals that the weather covers, and their edges."""
    index = meter.index
    if not isinstance(index, pd.DatetimeIndex) or index.tz is None or len(index) < 2 or not index.is_unique:
        raise InputError(
            "The meter must be a series of MW with a zone-aware index of distinct times; see read_meter."
        )
    step = pd.Timedelta(np.diff(index.sort_values()).min())
    first, last = weather.start, weather.start + pd.Timedelta(days=weather.days)
    grid = pd.date_range(first + (index[0] - first) % step, last - step, freq=step, name="time")
    if ((index - index[0]) % step != pd.Timedelta(0)).any():
        raise InputError("The meter's intervals are not all of one length; resample it.")
    found = meter.astype(float).reindex(grid)
    if found.isna().all():
        raise InputError(
            f"The meter ({index.min():%Y-%m-%d} to {index.max():%Y-%m-%d}) has no reading within the weather "
            f"({first:%Y-%m-%d} to {last:%Y-%m-%d}); check both files' dates."
        )
    return found, grid[0].timestamp() + step.total_seconds() * np.arange(len(grid) + 1)


def _intervals(run: Result, meter: pd.Series, quantity: str, exclusions: pd.DataFrame) -> pd.DataFrame:
    weather = run.weather
    meter, edges = _on_the_weathers_span(meter, weather)
    if (wild := meter.abs() > _IMPLAUSIBLE * run.case.turbine.gross_mw).any():
        raise InputError(
            f"The meter reads {meter[wild].iloc[0]:g} MW at {meter.index[wild][0]}, which this plant cannot make; "
            "check its unit, or blank that reading."
        )
    expected = mean_over(
        build_timeline(run.case, weather).edges_s, run.series[f"{quantity}_mw"].to_numpy(), edges
    )
    weather_edges = weather.edges_s
    guessed = mean_over(weather_edges, weather.columns.get("filled", np.zeros(len(weather))), edges) > 0
    status = np.where(meter.isna() | guessed, "missing", "compared").astype(object)
    for first, last in zip(exclusions.start, exclusions.end, strict=True):
        status[
            (edges[1:] > pd.Timestamp(first).timestamp()) & (edges[:-1] < pd.Timestamp(last).timestamp())
        ] = "excluded"
    return pd.DataFrame({"meter_mw": meter, "expected_mw": expected, "status": status})


def _totals(intervals: pd.DataFrame, hours: float, form: str, name: str) -> pd.DataFrame:
    kept = intervals[intervals.status == "compared"]
    energies = {
        "expected_mwh": kept.expected_mw * hours,
        "metered_mwh": kept.meter_mw * hours,
        "compared_h": hours,
    }
    table = pd.DataFrame(energies).groupby(kept.index.strftime(form).rename(name)).sum()
    table.insert(2, "ratio", table.metered_mwh / table.expected_mwh.where(table.expected_mwh > 0))
    return table


def acceptance(
    case: Case,
    weather: Weather,
    meter: pd.Series,
    prices: Prices | None = None,
    *,
    quantity: str = "net",
    tolerance: float = 0.03,
    damages_rate: float = 0.0,
    exclusions: Iterable[Sequence[object]] = (),
    state: PlantState | None = None,
) -> Study:
    """Pass if the meter reaches the model less `tolerance`; each MWh short of that costs `damages_rate`.

    `meter` is mean MW by interval start. An interval is left out on both sides if it touches an exclusion
    (start, end, reason), has no reading, or has weather that was filled in. The model runs through all of them.
    """
    if quantity not in ("net", "gross") or not 0 <= tolerance < 1 or not 0 <= damages_rate < np.inf:
        raise InputError(
            "quantity must be net or gross, tolerance a fraction such as 0.03, and damages_rate 0 or more."
        )
    if weather.typical:
        raise InputError(
            f"{weather.source}: is a typical year, with no real dates; give the period's measured weather."
        )
    agreed, run = (
        exclusion_table(exclusions, weather.start.tzinfo),
        simulate(case, weather, prices, state=state),
    )
    intervals = _intervals(run, meter, quantity, agreed)
    hours = float(np.diff(meter.index.sort_values()).min() / pd.Timedelta(hours=1))
    monthly = _totals(intervals, hours, "%Y-%m", "month")
    expected, metered = float(monthly.expected_mwh.sum()), float(monthly.metered_mwh.sum())
    if not expected > 0:
        raise InputError(
            "The model makes nothing in the hours that are left to compare; lengthen the period."
        )
    guaranteed = (1 - tolerance) * expected
    settings: dict[str, Any] = {"quantity": quantity, "tolerance": tolerance, "damages_rate": damages_rate}
    summary = {
        "case": case.name,
        "passed": metered >= guaranteed,
        "ratio": metered / expected,
        **settings,
        "expected_mwh": expected,
        "metered_mwh": metered,
        "guaranteed_mwh": guaranteed,
        "shortfall_mwh": max(guaranteed - metered, 0.0),
        "damages": max(guaranteed - metered, 0.0) * damages_rate,
        "currency": case.market.currency,
        **{
            f"{status}_h": float((intervals.status == status).sum() * hours)
            for status in ("compared", "excluded", "missing")
        },
    }
    notes = [f"{meter.attrs.get('source', 'meter')}: {note}" for note in meter.attrs.get("notes", ())]
    if outside := int(meter.count() - intervals.meter_mw.count()):
        notes.append(f"{outside:,} meter readings lie outside the weather's period and are not compared.")
    if case.service and (
        case.service.forced_outage_rate or case.service.curtailment_rate or case.service.ramp_up
    ):
        notes.append(
            "The case draws its own outages, which will not fall on the days of the plant's real ones."
        )
    settings |= {f"meter_{key}": meter.attrs[key] for key in ("source", "sha256") if key in meter.attrs}
    tables = {
        "daily": _totals(intervals, hours, "%Y-%m-%d", "day"),
        "monthly": monthly,
        "exclusions": agreed,
        "meter": intervals,
    }
    return Study("acceptance", summary, tables, settings, case, (weather,), prices, run, tuple(notes))
