"""The designs that a search tries. Each is simulated for one year, to estimate the cash flow of its life."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.parts.table import changes_with_age, collector_of
from yieldengine.prices import Prices
from yieldengine.simulation.run import Run
from yieldengine.studies.finance.expected_life import (
    SPARSE_YEARS,
    RowRunner,
    first_year,
    life_job,
    simulate_life,
    with_own_failures,
)
from yieldengine.studies.finance.figures import finance_figures
from yieldengine.studies.finance.life import Life, life_entries
from yieldengine.studies.finance.project import Project
from yieldengine.studies.finance.terms import terms_of
from yieldengine.studies.runner.job import Job, Point, Row
from yieldengine.studies.runner.running import Running
from yieldengine.support.progress import as_part
from yieldengine.weather import Weather

Ranges = Mapping[str, tuple[float, float]]
# The sign that makes each objective a cost to minimise.
OBJECTIVES = {"npv": -1.0, "lcoe": 1.0, "lcoe_real": 1.0, "breakeven_price": 1.0}


def _field_size(case: Case) -> float:
    collector = collector_of(case)
    return collector.area_m2 or case.value(collector.size_key) or 0.0


def design_at(case: Case, values: Point) -> Case:
    """The case with these values. A `field_cost` that the case gives is scaled with the field's size."""
    changed = case.with_values(values)
    own = not case.design or "economics.field_cost" in case.design.given
    if own and "economics.field_cost" not in values and _field_size(case) not in (0, _field_size(changed)):
        cost = case.value("economics.field_cost") * _field_size(changed) / _field_size(case)
        return changed.with_values({"economics.field_cost": cost})
    return changed


@dataclass(frozen=True, eq=False)
class _DesignJob(Job):
    """Runs a design for one year in the middle of its life, and adds the financial figures to the row.

    `course` has each year of the life as a multiple of that one year.
    """

    course: Floats | None = None

    def _case_at(self, point: Point) -> Case:
        return design_at(self.case, point)

    def _row(self, run: Run) -> Row:
        row = super()._row(run)
        life = Life(*np.array(life_entries(row))[:, None] * self.course)
        return row | finance_figures(Project(terms_of(run.inputs.case), life), run.priced)


def _ordinary_year(net_mwh: Floats, age: int, young: int) -> int:
    """The year nearest to `age` whose yield no dated outage has cut, since every design is judged by that year."""
    near = [year for year in range(len(net_mwh)) if year == age or (year >= young and abs(year - age) <= 3)]
    usual = np.median(net_mwh[near])
    whole = (year for year in near if net_mwh[year] >= usual - 0.005 * abs(usual))
    return min(whole, key=lambda year: abs(year - age))


def _design_job(
    case: Case, middle: Case, weather: Weather, prices: Prices | None, runner: RowRunner
) -> _DesignJob:
    """The job that runs each design.

    The whole life is simulated only once, for the `middle` design. The year that stands for the life is its mean age,
    with the years weighted by their discount factors.
    """
    terms = terms_of(case)
    course = np.ones((len(Life._fields), terms.years))
    plant = life_job(case, [weather], prices, terms.years)[0].case
    if changes_with_age(middle):
        young = len(case.service.ramp_up) - case.service.year + 1 if case.service else 0
        age = round(np.average(np.arange(terms.years), weights=terms.discounts(terms.rate)))
        age = min(max(age, young), terms.years - 1)
        whole = life_job(middle, [weather], prices, terms.years)[0]
        sound = simulate_life(whole, terms.years, runner, SPARSE_YEARS)[0]
        life = np.array(sound)
        if case.service and case.service.dated:
            age = _ordinary_year(life[0], age, young)
        expected = np.array(with_own_failures(sound, whole, runner))
        course = np.divide(expected, life[:, [age]], out=course, where=life[:, [age]] > 0)
        plant = plant.with_values({"service.year": first_year(case) + age})
    return _DesignJob(plant, (weather,), prices, course=course)


def _takes_whole_numbers(case: Case, key: str, low: float, high: float) -> bool:
    """Whether the key takes only whole numbers. A key or a bound that the case refuses is reported here, once."""
    if not -math.inf < low < high < math.inf:
        raise InputError(f"{key} is to vary from {low:g} to {high:g}, but the range must rise; correct it.")
    if key == "economics.years":
        raise InputError(
            "A search compares designs over one life, so it cannot vary economics.years; sweep that."
        )
    case.with_values({key: low})
    found = case.with_values({key: high}).value(key)
    if isinstance(found, bool) or not isinstance(found, int | float):
        raise InputError(f"{key} is no number, so a search cannot vary it; sweep it instead.")
    return isinstance(found, int)


class Designs:
    """Runs the design at each point of the unit cube that it is called with, and keeps every row."""

    def __init__(
        self, case: Case, weather: Weather, prices: Prices | None, vary: Ranges, objective: str,
        limits: list[tuple[str, float, float]], total: int, running: Running,
    ) -> None:  # fmt: skip
        """Each limit is a figure, 1 if it is a least value or -1 if a greatest, and that value."""
        self.keys, self.objective, self.limits = list(vary), objective, limits
        self.whole = np.array([_takes_whole_numbers(case, key, *ends) for key, ends in vary.items()])
        self.low, self.high = np.array(list(vary.values()), float).T
        own = np.array([case.value(key) for key in vary], float)
        self.start = np.nan_to_num((own - self.low) / (self.high - self.low), nan=0.5).clip(0, 1)
        middle = design_at(case, self.values_at(np.full(len(own), 0.5)))
        self.job = _design_job(case, middle, weather, prices, running.rows)
        self.rows: dict[tuple[float, ...], Row] = {}
        self.total, self.running = total, running

    def values_at(self, point: Floats) -> dict[str, float]:
        """The keys' values at a point of the unit cube."""
        values = zip(self.keys, (self.low + point * (self.high - self.low)).tolist(), self.whole, strict=True)
        return {key: round(value) if whole else float(f"{value:.12g}") for key, value, whole in values}

    def row_at(self, point: Floats) -> Row:
        return self.rows[tuple(self.values_at(point).values())]

    def _judged(self, row: Row) -> list[float]:
        """A design's cost, and then its margin to each limit, which is negative if the limit is missed."""
        if "error" in row:
            return [math.nan] * (1 + len(self.limits))
        for name, _, _ in self.limits:
            if not isinstance(row.get(name), int | float):
                numbers = (
                    key for key, value in row.items() if isinstance(value, int | float) and "." not in key
                )
                raise InputError(
                    f"{name} is no figure of this case, so it cannot be a limit; choose from {', '.join(numbers)}."
                )
        margins = [sign * (row[name] - bound) / (abs(bound) or 1) for name, sign, bound in self.limits]
        return [OBJECTIVES[self.objective] * row[self.objective], *margins]

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        wanted = {tuple(values.values()): values for values in map(self.values_at, points)}
        new = [values for place, values in wanted.items() if place not in self.rows]
        progress = as_part(self.running.progress, len(self.rows), self.total)
        for values, row in zip(new, self.running.rows(self.job, new, progress), strict=True):
            self.rows[tuple(values.values())] = values | row
        taken = (np.array(list(wanted), float) - self.low) / (self.high - self.low)
        return taken, np.array([self._judged(self.rows[place]) for place in wanted])
