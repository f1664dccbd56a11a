"""The one way through: timeline, collector, strategy, plant loop, result."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kernels.jit import Records
from kernels.plant import Orders, Plant, Steps
from yieldengine.case import Case
from yieldengine.collectors import Collected, collect
from yieldengine.errors import ConvergenceError, InputError
from yieldengine.operation.loop import PlantState, first_state, run_loop, steps_of
from yieldengine.operation.plant import build_plant
from yieldengine.operation.strategies import plan
from yieldengine.prices.steps import StepPrices, prices_on
from yieldengine.results import Result, ledger
from yieldengine.timeline import Timeline, build_timeline
from yieldengine.weather import Weather

BALANCE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class _Run:
    """A finished run's stages, from which its tables are built on demand."""

    case: Case
    timeline: Timeline
    prices: StepPrices
    state: PlantState
    collected: Collected
    plant: Plant
    steps: Steps
    orders: Orders
    book: Records

    def table(self, name: str) -> pd.DataFrame:
        return self.series() if name == "series" else self.monthly()

    def summary(self, weather: Weather) -> dict[str, Any]:
        case, hours = self.case, weather.days * 24
        priced = self.prices.alignment is not None
        figures = ledger.summarise(self.collected.book, self.book, priced, hours, case.storage.minimum_mwh)
        return {
            "case": case.name,
            "weather": weather.source,
            "strategy": case.operation.strategy,
            "step_minutes": case.simulation.step_minutes,
            "days": weather.days,
            "whole_year": weather.whole_year,
            "dni_kwh_m2": weather.dni_kwh_m2,
            **figures,
            **(ledger.fuel(figures, case.backup.efficiency, case.backup.fuel_price) if case.backup else {}),
            "capacity_factor": figures["gross_mwh"] / (case.turbine.gross_mw * hours),
            **(
                {"currency": case.market.currency, "price_alignment": self.prices.alignment} if priced else {}
            ),
        }

    def monthly(self) -> pd.DataFrame:
        columns = ledger.figures(
            ledger.columns_of(self.collected.book, self.book), self.prices.alignment is not None
        )
        days = self.timeline.by_month(1.0).round(6) / 24
        columns = {"days": days, "dni_kwh_m2": self.timeline.by_month(self.timeline.dni) / 1000, **columns}
        return pd.DataFrame(columns, index=pd.Index(self.timeline.months, name="month"))

    def series(self) -> pd.DataFrame:
        """The same kernels once more, booking every step apart."""
        timeline = self.timeline
        collector = collect(self.case, timeline, self.state.collector, by_step=True).book
        book, _ = run_loop(self.plant, self.state, timeline, self.steps, self.orders, by_step=True)
        columns = ledger.step_columns(
            ledger.columns_of(collector, book), timeline.hours, self.case.storage.minimum_mwh
        )
        columns |= {name: getattr(timeline, name).copy() for name in ("dni", "temp_air", "wind_speed")}
        columns["setpoint_mw"] = np.minimum(self.orders.heat_mw, self.plant.cycle.mw[..., 0].max())
        if self.prices.alignment is not None:
            columns |= {"price": self.prices.sale.copy(), "revenue": book["revenue"].copy()}
        return pd.DataFrame(columns, index=timeline.index, copy=False)


def _notes(case: Case, weather: Weather) -> tuple[str, ...]:
    notes = []
    if not weather.whole_year:
        notes.append(f"The weather covers {weather.days:g} days, so the totals are not annual figures.")
    own, site = case.site, weather.site
    if site and own.latitude is not None and (own.latitude, own.longitude) != (site.latitude, site.longitude):
        notes.append(f"The site is the weather's ({site.latitude:g}, {site.longitude:g}), not the case's.")
    return tuple(notes)


def simulate(case: Case, weather: Weather, prices: None = None, *, state: PlantState | None = None) -> Result:
    """Run a case over a weather record, from a cold plant or from an earlier result's `final_state`."""
    if not isinstance(case, Case) or not isinstance(weather, Weather):
        raise InputError("simulate takes a case from load_case and weather from read_weather; pass those.")
    state = first_state(case, state)
    timeline = build_timeline(case, weather)
    step_prices = prices_on(timeline, case.market)
    collected = collect(case, timeline, state.collector)
    plant, steps = build_plant(case, collected.pump, timeline), steps_of(timeline, collected, step_prices)
    orders = plan(case, plant, state, timeline, steps, step_prices)
    book, final = run_loop(plant, state, timeline, steps, orders, by_step=False)
    run = _Run(case, timeline, step_prices, state, collected, plant, steps, orders, book)
    summary = run.summary(weather)
    if not summary["balance_residual"] < BALANCE_TOLERANCE:
        raise ConvergenceError(
            f"{case.label}: the energy balance is open by {summary['balance_residual']:.2g} of the sunlight, so "
            "there is no result. This is a fault in the engine; please report it with the case."
        )
    final_state = PlantState.from_record(final, collected.final_state)
    return Result(summary, case, weather, state, final_state, _notes(case, weather), run.table)
