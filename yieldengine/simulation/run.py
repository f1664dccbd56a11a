"""The one way through: timeline, collector, strategy, plant loop, result."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from yieldengine._kernels.block.cycle import HEAT
from yieldengine._kernels.jit import Floats, Records
from yieldengine.case import Case
from yieldengine.errors import ConvergenceError, InputError
from yieldengine.parts.collector import Collected, Inlet
from yieldengine.parts.pv.array import simulate_pv
from yieldengine.parts.service.ageing import resumed
from yieldengine.plant.build import build_plant
from yieldengine.plant.cold_tank import inlet_of
from yieldengine.plant.loop import (
    PlantState,
    RunInputs,
    StrategyOutput,
    initial_plant_state,
    plant_steps,
    run_between,
    run_loop,
)
from yieldengine.plant.meter import shared_steps, shares_its_meter
from yieldengine.plant.stages import build_timeline, collect
from yieldengine.prices import Prices
from yieldengine.prices.steps import prices_on
from yieldengine.results import ledger
from yieldengine.strategies.periods import ramp_cost
from yieldengine.strategies.table import operate
from yieldengine.support.progress import Progress
from yieldengine.timeline.drawn_year import total
from yieldengine.weather import Weather

BALANCE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Run:
    """A finished run's stages, from which its tables are built on demand."""

    run_inputs: RunInputs
    collected: Collected
    operation: StrategyOutput
    book: Records
    inlet: Inlet | None
    final: Records
    currency: str
    pv_books: tuple[Records, ...]  # one, or none

    @property
    def priced(self) -> bool:
        return self.run_inputs.prices.alignment is not None

    @property
    def _books(self) -> tuple[Records, ...]:
        return *self.collected.books, *self.pv_books, self.book

    def table(self, name: str) -> pd.DataFrame:
        return {
            "series": self.series,
            "power": self.power,
            "monthly": self.monthly,
            "windows": self.operation.windows or pd.DataFrame,
        }[name]()

    @cached_property
    def summary(self) -> dict[str, Any]:
        case, weather, timeline = self.run_inputs.case, self.run_inputs.weather, self.run_inputs.timeline
        dni = weather.dni_kwh_m2
        if timeline.draw:
            dni = (total(timeline.dni, timeline.hours) if case.heat_series else timeline.draw.energy) / 1000
        hours = weather.days * 24
        summary = {
            "case": case.name,
            "weather": weather.source,
            "strategy": case.operation.strategy,
            "step_minutes": case.simulation.step_minutes,
            "days": weather.days,
            "whole_year": weather.whole_year,
            "dni_kwh_m2": dni * case.simulation.dni_factor,
            **({"drawn_year_scale": timeline.draw.scale} if timeline.draw else {}),
            **ledger.summarise(self._books, case, self.priced, hours),
            **self.operation.summary,
        }
        summary["capacity_factor"] = summary["gross_mwh"] / (case.turbine.gross_mw * hours)
        if case.backup:
            summary |= ledger.fuel(summary, case.backup.efficiency, case.backup.fuel_price)
        if self.priced:
            summary["ramp_cost"] = ramp_cost(self.run_inputs, self.operation.orders)
            if case.battery:
                summary["battery_wear_cost"] = case.battery.wear_cost * summary["battery_discharge_mwh"]
            if case.delivery:
                summary["delivery_penalties"] = case.delivery.penalty * summary["delivery_short_mwh"]
            summary |= ledger.earnings(summary, case.dispatch.start_cost)
            summary |= {"currency": self.currency, "price_alignment": self.run_inputs.prices.alignment}
        return summary

    def net_by_month(self) -> Floats:
        """Net MWh in January to December."""
        months = [int(month[-2:]) - 1 for month in self.run_inputs.timeline.months]
        return np.bincount(months, self.book["exported"] - self.book["imported"], 12).astype(float)

    def monthly(self) -> pd.DataFrame:
        timeline = self.run_inputs.timeline
        columns = {
            "days": timeline.by_month(1.0).round(6) / 24,
            "dni_kwh_m2": timeline.by_month(timeline.dni) * self.run_inputs.case.simulation.dni_factor / 1000,
        }
        columns |= ledger.figures(
            ledger.own_lines(ledger.columns_of(*self._books), self.run_inputs.case), self.priced
        )
        columns |= {f"{name}h": timeline.by_month(values) for name, values in self.operation.series.items()}
        return pd.DataFrame(columns, index=pd.Index(timeline.months, name="month"))

    def power(self) -> pd.DataFrame:
        _, _, timeline, _, plant, steps, state = self.run_inputs
        book, _ = run_loop(plant, state, timeline, steps, self.operation.orders, by_step=True)
        return pd.DataFrame(ledger.power_columns(ledger.columns_of(book), timeline.hours), timeline.index)

    def series(self) -> pd.DataFrame:
        """The same kernels once more, booking every step apart."""
        case, weather, timeline, prices, plant, steps, state = self.run_inputs
        collector = collect(case, timeline, state.collector, by_step=True, inlet=self.inlet).books
        book, _ = run_loop(plant, state, timeline, steps, self.operation.orders, by_step=True)
        pv = (
            [simulate_pv(case, weather, timeline, state.age(timeline, case), by_step=True).book]
            if case.pv
            else []
        )
        columns = ledger.step_columns(
            ledger.own_lines(ledger.columns_of(*collector, *pv, book), case), timeline.hours, case
        )
        columns |= {name: getattr(timeline, name).copy() for name in ("dni", "temp_air", "wind_speed")}
        columns["dni"] *= case.simulation.dni_factor
        columns["setpoint_mw"] = np.minimum(self.operation.orders.heat_mw, plant.cycle.mw[..., HEAT].max())
        if self.priced:
            columns |= {"price": prices.sale.copy(), "revenue": book["revenue"].copy()}
        return pd.DataFrame(columns | dict(self.operation.series), index=timeline.index, copy=False)


def prepare(
    case: Case,
    weather: Weather,
    prices: Prices | None,
    state: PlantState | None = None,
    inlet: Inlet | None = None,
) -> tuple[RunInputs, Collected, tuple[Records, ...]]:
    """The stages before the strategy, and the book of any photovoltaics."""
    state, timeline = initial_plant_state(case, state), build_timeline(case, weather)
    case = resumed(case, state.service_year, state.days_to_anniversary)
    step_prices = prices_on(timeline, case.market, prices)
    collected = collect(case, timeline, state.collector, inlet=inlet)
    plant, steps = (
        build_plant(case, collected.pump, timeline, collected.most_mw),
        plant_steps(timeline, collected, step_prices, case.service),
    )
    pv = simulate_pv(case, weather, timeline, state.age(timeline, case)) if case.pv else None
    if shares_its_meter(case):
        if plant.site.heater.buy_below > -np.inf and step_prices.alignment is None:
            raise InputError(
                f"{case.label}: heater.buy_below_price needs prices; give --prices, or add market.tariff."
            )
        steps = shared_steps(case, plant, timeline, steps, pv.power_mw if pv else None)
    return (
        RunInputs(case, weather, timeline, step_prices, plant, steps, state),
        collected,
        (pv.book,) if pv else (),
    )


def run_stages(
    case: Case,
    weather: Weather,
    prices: Prices | None = None,
    state: PlantState | None = None,
    progress: Progress | None = None,
) -> Run:
    """Run every stage, and check the energy balance."""
    run_inputs, collected, pv_books = prepare(case, weather, prices, state)
    operation, inlet = operate(run_inputs, progress), None
    if case.cold_tank:
        inlet = inlet_of(run_inputs, operation.orders)
        run_inputs, collected, pv_books = prepare(case, weather, prices, state, inlet)
        operation = operate(run_inputs, progress)
    months = run_inputs.timeline.month_bounds
    book, final = run_between(months, run_inputs.plant, run_inputs.state, run_inputs.steps, operation.orders)
    currency = (prices.currency if prices is not None else None) or case.market.currency
    run = Run(run_inputs, collected, operation, book, inlet, final, currency, pv_books)
    if not (residual := run.summary["balance_residual"]) < BALANCE_TOLERANCE:
        raise ConvergenceError(
            f"{case.label}: the energy balance is open by {residual:.2g} of the sunlight, so "
            "there is no result. This is a fault in the engine; please report it with the case."
        )
    return run
