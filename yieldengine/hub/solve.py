"""Solving a hub over a period, one window after another, and making the study's tables."""

import datetime as dt

import numpy as np
import pandas as pd

from yieldengine.errors import ConvergenceError
from yieldengine.hub.conditions import Conditions, conditions_of
from yieldengine.hub.document import document
from yieldengine.hub.flows import of_carrier
from yieldengine.hub.model import Hub
from yieldengine.hub.window import plan_hub_window
from yieldengine.prices import Prices
from yieldengine.reading.units import rate_of
from yieldengine.results.kind import Kind
from yieldengine.results.notes import as_background
from yieldengine.results.study import Study
from yieldengine.support.notes import Note
from yieldengine.support.progress import Progress
from yieldengine.support.solver import Status
from yieldengine.timeline.sky import sky_warnings
from yieldengine.weather import Weather
from yieldengine.weather.tracker import rebuilt_warnings

_TOLERANCE = 1e-6  # of a carrier's largest flow
_MOST_NAMED = 5


def _solve_windows(hub: Hub, conditions: Conditions, progress: Progress | None) -> tuple[pd.DataFrame, ...]:
    """Solve one window after another, and return the flows, the stores' levels and a row for each window.

    No window looks past the end of the period. The one that reaches the end is kept whole.
    """
    solver, count = hub.solver, len(conditions.hours)
    advance_h = solver.advance_h or (24 if solver.horizon_h > 24 else solver.step_minutes / 60)
    horizon, advance = (round(60 * hours / solver.step_minutes) for hours in (solver.horizon_h, advance_h))
    levels = {name: store.capacity * store.initial_fraction for name, store in hub.stores.items()}
    flows, states, windows = [], [], []
    first = 0
    while first < count:
        stop = min(first + horizon, count)
        plan = plan_hub_window(hub, conditions, slice(first, stop), levels)
        kept = count - first if stop == count else advance
        index = conditions.index[first : first + kept]
        flows.append(
            pd.DataFrame({".".join(key): values[:kept] for key, values in plan.flows.items()}, index)
        )
        states.append(pd.DataFrame({name: values[:kept] for name, values in plan.states.items()}, index))
        levels = {
            name: min(plan.states[name][kept - 1], store.capacity) for name, store in hub.stores.items()
        }
        windows.append((index[0], str(plan.solution.status), plan.solution.gap, plan.solution.seconds))
        first += kept
        if progress:
            progress(first, count)
    solves = pd.DataFrame(windows, columns=["time", "status", "gap", "solve_s"]).set_index("time")
    return pd.concat(flows).fillna(0.0).round(9), pd.concat(states).round(9), solves


def _costs(hub: Hub, conditions: Conditions, flows: pd.DataFrame) -> pd.DataFrame:
    """For each resource, the amounts that were available, taken and sold, and its net cost."""
    rows = []
    for name, source in conditions.sources.items():
        amounts = flows[f"{source.carrier}.{name}"].to_numpy() * conditions.hours
        bought, sold = amounts.clip(0), (-amounts).clip(0)
        unit, cost = hub.carriers[source.carrier].unit, bought @ source.price - sold @ source.sale_price
        rows.append(
            (name, source.carrier, unit, source.most @ conditions.hours, bought.sum(), sold.sum(), cost)
        )
    return pd.DataFrame(
        rows, columns=["resource", "carrier", "unit", "available", "taken", "sold", "cost"]
    ).set_index("resource")


def _shortfalls(hub: Hub, flows: pd.DataFrame) -> pd.DataFrame:
    """A row for each step and carrier whose demand is not met. A negative shortfall is a surplus with no use.

    It raises ConvergenceError if the solver left a carrier out of balance.
    """
    rows = []
    for name, carrier in hub.carriers.items():
        own = of_carrier(flows, name)
        least = _TOLERANCE * own.abs().to_numpy().max(initial=1.0)
        if own.sum(axis=1).abs().max() > 10 * least:
            raise ConvergenceError(
                f"{hub.name}: the solver left {name} out of balance; bring the units closer in size."
            )
        if "shortfall" in own:
            rows += [
                (time, name, flow, rate_of(carrier.unit))
                for time, flow in own.shortfall.items()
                if abs(flow) > least
            ]
    table = pd.DataFrame(
        [row[1:] for row in rows],
        pd.DatetimeIndex([row[0] for row in rows], tz=flows.index.tz, name="time"),
        ["carrier", "shortfall", "unit"],
    )
    return table.astype({"shortfall": float}).sort_index(kind="stable")


def _takes_diffuse_light(hub: Hub) -> bool:
    return bool(hub.photovoltaics or hub.collectors or any(plant.case.pv for plant in hub.plants.values()))


def _shortfall_notes(hub: Hub, shortfalls: pd.DataFrame, states: pd.DataFrame, sliding: bool) -> list[Note]:
    """Notes on unmet demand, and on stores that end emptier than they began."""
    notes = []
    for carrier, own in shortfalls.groupby("carrier"):
        first = ", ".join(
            f"{row.shortfall:.4g} {row.unit} at {row.Index:%Y-%m-%d %H:%M}"
            for row in own.head(_MOST_NAMED).itertuples()
        )
        what = (
            "has a surplus with nowhere to go" if (own.shortfall < 0).all() else "falls short of its demand"
        )
        more = ", …" if len(own) > _MOST_NAMED else ""
        notes.append(
            Note("carrier_out_of_balance", f"{carrier} {what} at {len(own):,} of the steps: {first}{more}.")
        )
    for name, store in hub.stores.items():
        if (
            hub.solver.ends == "cyclic"
            and states[name].iloc[-1] < (store.initial_fraction - 1e-5) * store.capacity
        ):
            notes.append(
                Note(
                    "store_not_refilled",
                    f"The store {name} cannot be filled again, and ends at {states[name].iloc[-1]:.4g}.",
                )
            )
    if notes and sliding and hub.stores:
        notes.append(
            Note(
                "horizon_too_short", "A window sees only solver.horizon_h ahead; a longer one may avoid that."
            )
        )
    return notes


def solve_hub(
    hub: Hub,
    weather: Weather,
    prices: Prices | None = None,
    *,
    start: str | dt.date | np.datetime64 | pd.Period | None = None,
    days: float | None = None,
    progress: Progress | None = None,
) -> Study:
    """Run a hub at least cost.

    Parameters
    ----------
    hub, weather : the site, from `load_hub`, and the record, from `read_weather`.
    prices : money per MWh, from `read_prices`, for what the hub buys or sells at the market's price.
    start : the first day, as "07-07" or "2016-07-07", on the site's clock; the start of the weather by default.
    days : how many days to run: one from `start` by default, or all the weather without it.
    progress : called as `progress(done, total)` while it works.

    Returns
    -------
    A study with the tables `costs`, `flows`, `states`, `shortfalls` and `windows`. Costs are in the hub's currency,
    and flows in each carrier's own unit. Check `summary["demand_met"]`.

    Examples
    --------
    >>> study = ye.solve_hub(ye.load_hub("enerpro"), ye.example_weather(), start="07-07")  # doctest: +SKIP
    >>> cost, met = study.summary["cost"], study.summary["demand_met"]  # doctest: +SKIP
    """
    start = None if start is None else str(start)
    conditions = conditions_of(hub, weather, prices, start, days)
    flows, states, windows = _solve_windows(hub, conditions, progress)
    costs, shortfalls = _costs(hub, conditions, flows), _shortfalls(hub, flows)
    proven = (windows.status == Status.OPTIMAL).all()
    summary = {
        "case": hub.name,
        "start": conditions.index[0].isoformat(),
        "days": float(conditions.hours.sum() / 24),
        "cost": float(costs.cost.sum()),
        "currency": hub.currency,
        "demand_met": shortfalls.empty,
        "status": str(Status.OPTIMAL if proven else Status.TIME_OUT),
        "windows": len(windows),
        "worst_gap": float(np.nanmax(windows.gap)),
        **{
            f"cost_{name}": float(cost)
            for name, cost in costs.cost.items()
            if conditions.sources[name].price.any() or cost
        },
    }
    tables = {"costs": costs, "flows": flows, "states": states, "shortfalls": shortfalls, "windows": windows}
    notes = (
        *_shortfall_notes(hub, shortfalls, states, len(windows) > 1),
        *rebuilt_warnings([weather]),
        *(sky_warnings(hub, [weather]) if _takes_diffuse_light(hub) else ()),
        *as_background((*hub.notes, *conditions.notes)),
    )
    return Study(
        KIND.name,
        summary,
        tables,
        {"start": start, "days": days, "hub": hub.to_dict()},
        None,
        (weather,),
        prices,
        notes=notes,
        _kind=KIND,
    )


def _again(stored: Study, progress: Progress | None) -> Study:
    settings = stored.settings
    hub = Hub.from_dict(settings["hub"])
    return solve_hub(
        hub,
        stored.weathers[0],
        stored.prices,
        start=settings["start"],
        days=settings["days"],
        progress=progress,
    )


KIND = Kind("hub", _again, document, leading_figures=("cost",))
