"""The one way through: timeline, collector, strategy, plant loop, result."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from yieldengine._kernels.block.cycle import HEAT
from yieldengine._kernels.block.plant import Orders
from yieldengine._kernels.jit import Floats, Records
from yieldengine.case import Case
from yieldengine.errors import ConvergenceError, InputError
from yieldengine.parts.backup.part import fuel_figures
from yieldengine.parts.collector import Collected, Inlet
from yieldengine.parts.table import follows_dni
from yieldengine.parts.tower.cold_tank import cold_tank_inlet
from yieldengine.parts.tower.part import tower_of
from yieldengine.plant.build import build_plant, power_block
from yieldengine.plant.loop import (
    PlantState,
    RunInputs,
    StrategyOutput,
    initial_plant_state,
    plant_steps,
    resumed_case,
    run_between,
    run_loop,
)
from yieldengine.plant.meter import shared_steps, shares_its_meter
from yieldengine.plant.stages import build_timeline, collect, generate, total_power_mw
from yieldengine.prices import Prices
from yieldengine.prices.steps import prices_on
from yieldengine.results import ledger
from yieldengine.strategies.periods import ramp_cost
from yieldengine.strategies.table import operate, strategy_of
from yieldengine.support.progress import Progress
from yieldengine.timeline.drawn_year import integral
from yieldengine.weather import Weather

BALANCE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Run:
    """A finished run's stages, from which its tables are built on demand."""

    inputs: RunInputs
    collected: Collected
    strategy_output: StrategyOutput
    book: Records
    inlet: Inlet | None
    final: Records
    currency: str
    generator_books: tuple[Records, ...]

    @property
    def priced(self) -> bool:
        return self.inputs.prices.alignment is not None

    @property
    def _books(self) -> tuple[Records, ...]:
        return *self.collected.books, *self.generator_books, self.book

    def table(self, name: str) -> pd.DataFrame:
        return {
            "series": self.series,
            "power": self.power,
            "monthly": self.monthly,
            "windows": self.strategy_output.windows or pd.DataFrame,
        }[name]()

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The run's totals, as `Result.summary` gives them."""
        case, weather, timeline = self.inputs.case, self.inputs.weather, self.inputs.timeline
        dni = weather.dni_kwh_m2
        if timeline.draw:
            dni = (
                timeline.draw.energy if follows_dni(case) else integral(timeline.dni, timeline.hours)
            ) / 1000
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
            **self.strategy_output.summary,
        }
        summary["capacity_factor"] = summary["gross_mwh"] / (case.turbine.gross_mw * hours)
        if case.backup:
            summary |= fuel_figures(case.backup, summary)
        if self.priced:
            summary |= ledger.earnings(summary, case, ramp_cost(self.inputs, self.strategy_output.orders))
            summary |= {"currency": self.currency, "price_alignment": self.inputs.prices.alignment}
        return summary

    def net_by_month(self) -> Floats:
        """Net MWh in January to December."""
        months = [int(month[-2:]) - 1 for month in self.inputs.timeline.months]
        return np.bincount(months, self.book["exported"] - self.book["imported"], 12).astype(float)

    def monthly(self) -> pd.DataFrame:
        """The table of months."""
        timeline = self.inputs.timeline
        columns = {
            "days": timeline.by_month(1.0).round(6) / 24,
            "dni_kwh_m2": timeline.by_month(timeline.dni) * self.inputs.case.simulation.dni_factor / 1000,
        }
        columns |= ledger.figures(
            ledger.own_lines(ledger.columns_of(*self._books), self.inputs.case), self.priced
        )
        columns |= {
            f"{name}h": timeline.by_month(values) for name, values in self.strategy_output.series.items()
        }
        return pd.DataFrame(columns, index=pd.Index(timeline.months, name="month"))

    def power(self) -> pd.DataFrame:
        """The series of gross and net power alone, which needs only the plant loop to run again."""
        _, _, timeline, _, plant, steps, state = self.inputs
        book, _ = run_loop(plant, state, timeline, steps, self.strategy_output.orders, by_step=True)
        return pd.DataFrame(ledger.power_columns(ledger.columns_of(book), timeline.hours), timeline.index)

    def series(self) -> pd.DataFrame:
        """The table of steps. The same kernels run once more, with a row of their books for every step."""
        case, weather, timeline, prices, plant, steps, state = self.inputs
        collector = collect(case, timeline, state.collector, by_step=True, inlet=self.inlet).books
        book, _ = run_loop(plant, state, timeline, steps, self.strategy_output.orders, by_step=True)
        generators = [each.book for each in generate(case, weather, timeline, state, by_step=True)]
        columns = ledger.step_columns(
            ledger.own_lines(ledger.columns_of(*collector, *generators, book), case), timeline.hours, case
        )
        columns |= {name: getattr(timeline, name).copy() for name in ("dni", "temp_air", "wind_speed")}
        columns["dni"] *= case.simulation.dni_factor
        columns["setpoint_mw"] = np.minimum(
            self.strategy_output.orders.heat_mw, plant.cycle.mw[..., HEAT].max()
        )
        if self.priced:
            columns |= {"price": prices.sale.copy(), "revenue": book["revenue"].copy()}
        return pd.DataFrame(columns | dict(self.strategy_output.series), index=timeline.index, copy=False)


def prepare(
    case: Case,
    weather: Weather,
    prices: Prices | None,
    state: PlantState | None = None,
    inlet: Inlet | None = None,
) -> tuple[RunInputs, Collected, tuple[Records, ...]]:
    """Run the stages before the strategy. Returns its inputs, the collector's year and the generators' books."""
    state, timeline = initial_plant_state(case, state), build_timeline(case, weather)
    case = resumed_case(case, state)
    step_prices = prices_on(timeline, case.market, prices)
    collected = collect(case, timeline, state.collector, inlet=inlet)
    plant = build_plant(case, collected.pump, timeline, collected.most_mw, strategy_of(case).optimises)
    steps = plant_steps(timeline, collected, step_prices, case.service)
    generations = generate(case, weather, timeline, state)
    if shares_its_meter(case):
        if plant.site.heater.buy_below > -np.inf and step_prices.alignment is None:
            raise InputError(
                f"{case.label}: heater.buy_below_price needs prices; give --prices, or add market.tariff."
            )
        steps = shared_steps(case, plant, timeline, steps, total_power_mw(generations))
    run_inputs = RunInputs(case, weather, timeline, step_prices, plant, steps, state)
    return run_inputs, collected, tuple(each.book for each in generations)


def _inlet(run_inputs: RunInputs, orders: Orders) -> Inlet | None:
    """The cold salt's temperatures under these orders, if the case has a cold tank."""
    case, _, timeline, _, plant, steps, state = run_inputs
    if case.cold_tank is None:
        return None
    book, _ = run_loop(plant, state, timeline, steps, orders, by_step=True)
    receiver, turbine_heat_mw = tower_of(case).receiver, power_block(case).design_heat_mw
    return cold_tank_inlet(
        case.cold_tank, receiver, case.storage, turbine_heat_mw, timeline, book, state.collector
    )


def run_stages(
    case: Case,
    weather: Weather,
    prices: Prices | None = None,
    state: PlantState | None = None,
    progress: Progress | None = None,
) -> Run:
    """Run every stage, and check the energy balance."""
    run_inputs, collected, generator_books = prepare(case, weather, prices, state)
    strategy_output = operate(run_inputs, progress)
    if inlet := _inlet(run_inputs, strategy_output.orders):
        run_inputs, collected, generator_books = prepare(case, weather, prices, state, inlet)
        strategy_output = operate(run_inputs, progress)
    months = run_inputs.timeline.month_bounds
    book, final = run_between(
        months, run_inputs.plant, run_inputs.state, run_inputs.steps, strategy_output.orders
    )
    currency = (prices.currency if prices is not None else None) or case.market.currency
    run = Run(run_inputs, collected, strategy_output, book, inlet, final, currency, generator_books)
    if not (residual := run.summary["balance_residual"]) < BALANCE_TOLERANCE:
        raise ConvergenceError(
            f"{case.label}: the energy balance is open by {residual:.2g} of the sunlight, so "
            "there is no result. This is a fault in the engine; please report it with the case."
        )
    return run
