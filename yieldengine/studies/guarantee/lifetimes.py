"""All that is random in a guarantee, drawn from one scrambled Sobol sequence with a point for each lifetime.

A lifetime draws its resource bias, plant parameters and model error once. Each of its years draws its own weather
and outages, which is why only those average out.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.case.uncertainty import Uncertainty
from yieldengine.errors import InputError
from yieldengine.parts.table import has_ageing_part
from yieldengine.studies.guarantee.climate import Climate
from yieldengine.studies.runner.sampling import quantiles

Columns = Mapping[str, NDArray[Any]]
WEATHER, RESOURCE, AGEING = "year-to-year weather", "resource bias", "ramp-up and ageing"


def _correlated(uncertainty: Uncertainty, normals: Floats, label: str) -> Floats:
    """Standard normal scores with the case's correlations between parameters (a Gaussian copula)."""
    keys = [parameter.key for parameter in uncertainty.parameters]
    matrix = np.eye(len(keys))
    for first, second, correlation in uncertainty.correlations:
        pair = keys.index(first), keys.index(second)
        matrix[pair] = matrix[pair[::-1]] = correlation
    variances, axes = np.linalg.eigh(matrix)
    if (variances < -1e-9).any():
        raise InputError(f"{label}: uncertainty.correlations contradict each other; weaken some of them.")
    return normals @ (axes * np.sqrt(variances.clip(0))) @ axes.T


class Lifetimes:
    """The random draws of a guarantee. `columns` has a value for each sample, by lifetime and then by year."""

    def __init__(self, case: Case, climate: Climate, lifetimes: int, years: int, seed: Sequence[int]) -> None:
        from scipy.stats import qmc

        self.case, self.climate, self.shape, self.seed = case, climate, (lifetimes, years), seed
        uncertainty, rng = case.uncertainty, np.random.default_rng(seed)
        widths = [1, len(uncertainty.parameters), 1, years, years]
        points = qmc.Sobol(sum(widths), rng=rng).random_base2((lifetimes - 1).bit_length())[:lifetimes]
        resource, plant, model, weather, real = np.hsplit(points + 2.0**-31, np.cumsum(widths[:-1]))
        lifetime, self.age = np.divmod(np.arange(lifetimes * years), years)
        number = (real.ravel() * len(climate.levels)).astype(int)
        self.columns: dict[str, NDArray[Any]] = {
            "lifetime": lifetime,
            "year": self.age + (case.service.year if case.service else 1),
            "weather_number": number,
            "weather_factor": climate.factors(number, ndtri(weather.ravel())),
            "resource_factor": (1 + uncertainty.resource_sd * ndtri(resource)).clip(0).repeat(years),
            "model_factor": (1 + uncertainty.model_sd * ndtri(model)).clip(0).repeat(years),
        }
        shares = ndtr(_correlated(uncertainty, ndtri(plant), case.label))
        self._medians = {}
        for spread, share in zip(uncertainty.parameters, shares.T, strict=True):
            values = quantiles(spread, np.append(share, 0.5), spread.key, case.value(spread.key))
            self.columns[spread.key], self._medians[spread.key] = values[:-1].repeat(years), values[-1]
        for name in ("weather_seed", "event_seed"):
            self.columns[name] = rng.integers(2**31, size=len(lifetime))

    def again(self, number: int) -> "Lifetimes":
        """The same number of lifetimes, drawn afresh with another seed."""
        return Lifetimes(self.case, self.climate, *self.shape, (*self.seed, number + 1))

    def causes(self) -> dict[str, Floats]:
        """For each cause but model error, the terms on which a sample's yield is fitted: [sample, term]."""

        def curved(column: NDArray[Any]) -> Floats:
            return np.column_stack([column, column**2.0])

        real = np.eye(len(self.climate.levels))[self.columns["weather_number"]]
        return {
            WEATHER: np.hstack([real, curved(self.columns["weather_factor"] - 1)]),
            RESOURCE: curved(self.columns["resource_factor"] - 1),
            **{key: curved(self.columns[key] - median) for key, median in self._medians.items()},
            AGEING: np.eye(self.shape[1])[self.age],
        }


def case_values(case: Case, samples: Columns) -> dict[str, NDArray[Any]]:
    """The case values that make each of these samples. Model error is not among them, since it multiplies the
    results.
    """
    values = {parameter.key: samples[parameter.key] for parameter in case.uncertainty.parameters}
    own = values.get("simulation.dni_factor", case.simulation.dni_factor)
    values["simulation.dni_factor"] = own * samples["resource_factor"]
    values |= {"drawn_year.factor": samples["weather_factor"], "drawn_year.seed": samples["weather_seed"]}
    if has_ageing_part(case):
        values |= {"service.year": samples["year"], "service.seed": samples["event_seed"]}
    if case.service and case.service.events != "drawn":
        values["service.events"] = np.full(len(samples["year"]), "drawn", object)
    if case.forecast.source == "error_model":
        values["forecast.seed"] = samples["event_seed"]
    return values
