"""The plant's expected life: each of its years simulated at that age, as the mean over the weather years."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.errors import InputError, YieldEngineError
from yieldengine.parts.service.failures import mean_failed_shares
from yieldengine.parts.table import changes_with_age
from yieldengine.prices import Prices
from yieldengine.strategies.table import strategy_of
from yieldengine.studies.finance.cash_flow import Life, finance_figures, terms_of
from yieldengine.studies.guarantee.regression import least_squares
from yieldengine.studies.runner.job import Job, Point, Row, without_errors
from yieldengine.studies.shared.major_failures import stopped
from yieldengine.studies.shared.term import case_for_term
from yieldengine.studies.shared.weather_years import one_price_basis, whole_years
from yieldengine.support.notes import Note
from yieldengine.weather import Weather

RowRunner = Callable[[Job, Sequence[Point]], list[Row]]
SPARSE_YEARS = 6


def first_year(case: Case) -> int:
    """The year of operation with which the life begins."""
    return case.service.year if case.service else 1


def life_entries(row: Mapping[str, Any]) -> tuple[float, float, float, float]:
    """The four entries of a `Life` for one year, from that year's summary."""
    fuel, revenue = row.get("gas_fuel_cost", 0.0), row.get("revenue", 0.0)
    return row["net_mwh"], revenue, fuel, max(revenue - row["profit"] - fuel, 0.0) if "profit" in row else 0.0


def moved_with_energy(values: Floats, net_mwh: Floats, other_mwh: Floats) -> Floats:
    """The `values` of drawn years, [lifetime, year], as they would be with `other_mwh` in place of their `net_mwh`.

    They follow the net energy as they do among the lifetimes, by a parabola that goes on straight beyond those. So a
    plant that falls short pays more in penalties.
    """
    mean = net_mwh.mean(axis=0)
    reach = abs(net_mwh - mean).max()
    if reach <= 1e-6 * abs(mean).max():
        return np.asarray(values + 0 * other_mwh)

    def terms(mwh: Floats) -> Floats:
        departure = (mwh - mean) / reach
        within = departure.clip(-1, 1)
        return np.stack([departure, within * (2 * departure - within)], axis=-1)

    own = terms(net_mwh)
    weights = least_squares((own - own.mean(axis=0)).reshape(-1, 2), values.ravel())
    return np.asarray(values + (terms(other_mwh) - own) @ weights)


def life_job(
    case: Case, weathers: Sequence[Weather], prices: Prices | None, years: int
) -> tuple[Job, list[Note]]:
    """The job in which `service.year` picks a year of the life, and warnings about its prices."""
    expected, warnings = one_price_basis(case_for_term(case.expected(), weathers, years), weathers, prices)
    return Job(expected, tuple(weathers), prices), warnings


def _simulated_ages(case: Case, years: int, every: int) -> list[int]:
    """The years of the life to simulate, counted from 0. The others are interpolated.

    The years of a ramp-up are always simulated, and so is every year of a plant with dated outages.
    """
    if not changes_with_age(case):
        return [0]
    service = case.service
    young = max(len(service.ramp_up) - service.year + 1, 0) if service else 0
    every = 1 if service and service.dated else every
    return sorted({*range(min(young, years)), *range(young, years, every), years - 1})


def simulate_life(job: Job, years: int, runner: RowRunner, every: int | None = None) -> tuple[Life, bool]:
    """The expected life of a sound plant, and whether it has prices.

    `every` is the most years between two that are simulated.
    """
    case, count = job.case, len(job.weathers)
    chosen = _simulated_ages(case, years, every or (SPARSE_YEARS if strategy_of(case).slow else 1))
    points = [
        {"weather": number} | ({"service.year": first_year(case) + age} if age else {})
        for number in range(count)
        for age in chosen
    ]
    rows = without_errors(runner(job, points))
    means = np.array([life_entries(row) for row in rows]).reshape(count, len(chosen), -1).mean(axis=0)
    return Life(*(np.interp(np.arange(years), chosen, column) for column in means.T)), "revenue" in rows[0]


def stopped_life(job: Job, years: int, runner: RowRunner) -> Life:
    """The life of a plant that stands still throughout."""
    return simulate_life(Job(stopped(job.case), job.weathers, job.prices), years, runner, every=years)[0]


def with_failed_shares(life: Life, still: Life, shares: Floats) -> Life:
    """The mean life of a plant that stands `still` for these shares of its years."""
    return Life(*((1 - shares) * running + shares * lost for running, lost in zip(life, still, strict=True)))


def with_own_failures(life: Life, job: Job, runner: RowRunner) -> Life:
    """A sound plant's life, less the mean of the major failures that its case sets."""
    service, years = job.case.service, len(life.net_mwh)
    if not (service and service.major_failure_rate):
        return life
    shares = mean_failed_shares(service.major_failure_rate, service.major_failure_months, years)
    shares = np.pad(shares, (max(service.sound_in_year - service.year, 0), 0))[:years]
    return with_failed_shares(life, stopped_life(job, years, runner), shares)


@dataclass(frozen=True, eq=False)
class FinanceJob(Job):
    """A sweep's job whose rows also have the financial figures of each point's whole life."""

    _lives: dict[str, tuple[Life, bool]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.stage != "plant":
            raise InputError(
                f"Finance needs the whole plant, but the stage is {self.stage}; leave the stage out."
            )
        whole_years(self.weathers, "finance")

    def _figures(self, point: Point) -> Row:
        """A point's financial figures. Points that differ only in costs or terms share one simulated life."""
        case = self._case_at(point)
        terms, weathers = terms_of(case), whole_years(self.weathers[point.get("weather", 0)], "finance")
        plant = repr(
            [
                terms.years,
                *(item for item in point.items() if not item[0].startswith(("finance", "economics"))),
            ]
        )
        if (known := self._lives.get(plant)) is None:
            job = life_job(case, weathers, self.prices, terms.years)[0]
            life, priced = simulate_life(job, terms.years, Job.rows)
            known = with_own_failures(life, job, Job.rows), priced
            if len(self._lives) < 1000:
                self._lives[plant] = known
        return finance_figures(terms, *known)[0]

    def rows(self, points: Sequence[Point]) -> list[Row]:
        found = []
        for point, row in zip(points, super().rows(points), strict=True):
            try:
                found.append(row if "error" in row else row | self._figures(point))
            except YieldEngineError as error:
                found.append({"error": str(error)})
        return found
