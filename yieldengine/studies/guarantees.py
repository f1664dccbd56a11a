"""P-values of energy and revenue, by Monte Carlo through the plant model.

A lifetime draws its resource bias, plant parameters and model error once. Each of its years draws its own weather
and outages, which is why only those average out.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr

from kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.case.service import Uncertainty
from yieldengine.errors import InputError
from yieldengine.prices import Prices
from yieldengine.results import ledger, store
from yieldengine.results.study import Study
from yieldengine.results.study_file import read_study, write_study
from yieldengine.simulation import simulate
from yieldengine.studies.designs import points_of
from yieldengine.studies.exceedance import exceedance_table, p_values, variance_shares
from yieldengine.studies.job import Job
from yieldengine.studies.journal import Journal
from yieldengine.studies.runner import Running, completed, fingerprint_of, is_finished
from yieldengine.studies.sampling import quantiles
from yieldengine.weather import Weather

_LEAST_LIFETIMES = 10


def whole_years(weather: Weather | Sequence[Weather]) -> tuple[Weather, ...]:
    """The records as single years. A longer one is cut at each anniversary of its start."""
    years = []
    for record in [weather] if isinstance(weather, Weather) else weather:
        anniversaries = [
            record.start + pd.DateOffset(years=year) for year in range(int(record.days // 365) + 1)
        ]
        cuts = [
            round((time - record.start) / pd.Timedelta(minutes=record.step_minutes)) for time in anniversaries
        ]
        if record.whole_year:
            years.append(record)
        elif len(cuts) > 1 and cuts[-1] == len(record):
            spans = zip(cuts, cuts[1:], anniversaries, strict=False)
            years += [
                replace(record.rows(first, stop), source=f"{record.source}, {time.year}")
                for first, stop, time in spans
            ]
        else:
            raise InputError(
                f"{record.source}: covers {record.days:g} days, but a guarantee needs whole years; trim or fill it."
            )
    return tuple(years)


def _correlated(uncertainty: Uncertainty, normals: Floats, label: str) -> Floats:
    """A Gaussian copula: standard normal scores with the stated correlations."""
    keys, matrix = (
        [parameter.key for parameter in uncertainty.parameters],
        np.eye(len(uncertainty.parameters)),
    )
    for first, second, correlation in uncertainty.correlations:
        matrix[keys.index(first), keys.index(second)] = matrix[keys.index(second), keys.index(first)] = (
            correlation
        )
    variances, axes = np.linalg.eigh(matrix)
    if (variances < -1e-9).any():
        raise InputError(f"{label}: uncertainty.correlations contradict each other; weaken some of them.")
    return normals @ (axes * np.sqrt(variances.clip(0))) @ axes.T


class _Draws:
    """All that is random, as columns over the samples: lifetime after lifetime, year after year."""

    def __init__(self, case: Case, weathers: int, lifetimes: int, years: int, seed: int) -> None:
        uncertainty, count = case.uncertainty, lifetimes * years
        if weathers == 1 and uncertainty.weather_sd is None:
            raise InputError(
                f"{case.label}: one weather year cannot show how years differ; give several years, or set "
                "uncertainty.weather_sd (0.05 is usual for DNI)."
            )
        weather, resource, plant, model, events = np.random.default_rng(seed).spawn(5)

        def factor(rng: np.random.Generator, sd: float, size: int) -> Floats:
            return (1 + sd * rng.normal(size=size)).clip(0).repeat(count // size)

        self.lifetime, self.year = np.divmod(np.arange(count), years)
        self.weather = weather.integers(weathers, size=count)
        self.variability = factor(weather, (uncertainty.weather_sd or 0.0) * (weathers == 1), count)
        self.resource, self.model = (
            factor(resource, uncertainty.resource_sd, lifetimes),
            factor(model, uncertainty.model_sd, lifetimes),
        )
        shares = ndtr(
            _correlated(uncertainty, plant.normal(size=(lifetimes, len(uncertainty.parameters))), case.label)
        )
        self.parameters = {
            spread.key: quantiles(spread, share, spread.key, case.value(spread.key)).repeat(years)
            for spread, share in zip(uncertainty.parameters, shares.T, strict=True)
        }
        scale = (
            self.parameters.get("simulation.dni_factor", case.simulation.dni_factor)
            * self.variability
            * self.resource
        )
        self.columns: dict[str, NDArray[Any]] = {
            "weather": self.weather,
            **self.parameters,
            "simulation.dni_factor": scale,
        }
        if case.service:
            self.columns |= {
                "service.year": case.service.year + self.year,
                "service.seed": events.integers(2**31, size=count),
            }
        if case.forecast.source == "error_model":
            self.columns["forecast.seed"] = events.integers(2**31, size=count)

    def causes(self) -> dict[str, Floats]:
        def curved(*columns: NDArray[Any]) -> Floats:
            return (
                np.array([(column - column.mean()) ** power for column in columns for power in (1, 2)])
                .reshape(-1, len(self.year))
                .T
            )

        def each(column: NDArray[Any]) -> Floats:
            return (column[:, None] == np.unique(column)).astype(float)

        return {
            "year-to-year weather": np.hstack([each(self.weather), curved(self.variability)]),
            "resource bias": curved(self.resource),
            "plant parameters": curved(*self.parameters.values()),
            "model error": self.model[:, None],
            "ramp-up and ageing": each(self.year),
        }


def _check_extremes(case: Case, draws: _Draws) -> None:
    """Dropping the samples that cannot run would flatter the P-values, so none may be of that kind."""
    for key, values in draws.parameters.items():
        for value in (values.min(), values.max()):
            try:
                case.with_values({key: value})
            except InputError as error:
                raise InputError(
                    f"{error} It was drawn from uncertainty.parameters; give that key a low and a high."
                ) from None


def _samples(job: Job, draws: _Draws, rows: Journal) -> pd.DataFrame:
    found = rows.frame(("net_mwh", "revenue", "dni_kwh_m2", "error"))
    if "error" in found:
        errors = found.error[found.error != ""]
        raise InputError(
            f"{len(errors):,} samples could not be run, so there is no guarantee. The first: {errors.iloc[0]}"
        )
    sources = np.array([weather.source for weather in job.weathers], object)
    inputs = {
        "lifetime": draws.lifetime,
        "year": draws.year + (job.case.service.year if job.case.service else 1),
        "weather": sources[draws.weather],
    }
    factors = {
        "weather_factor": draws.variability,
        "resource_factor": draws.resource,
        "model_factor": draws.model,
    }
    outputs = {name: values * (1 if name == "dni_kwh_m2" else draws.model) for name, values in found.items()}
    return pd.DataFrame({**inputs, **outputs, **factors, **draws.parameters})


def _weather_basis(job: Job) -> tuple[str, list[str]]:
    count, sd = len(job.weathers), job.case.uncertainty.weather_sd
    if count == 1:
        return f"One weather year, with its DNI scaled by a stated variability of {100 * (sd or 0):g} %.", []
    notes = ["uncertainty.weather_sd is not used, since there are several real years."] * (sd is not None)
    notes += [
        f"No simulated year has worse weather than the worst of these {count}, so the far tail may be too mild."
    ]
    return f"{count} real years, drawn at random.", notes


def _analysed(job: Job, settings: dict[str, Any], draws: _Draws, rows: Journal) -> Study:
    years, samples = settings["years"], _samples(job, draws, rows)
    quantities = {
        name: samples[name].to_numpy().reshape(-1, years)
        for name in ("net_mwh", "revenue")
        if name in samples
    }
    run, exceedance, energy = (
        simulate(job.case, job.weathers[0], job.prices),
        exceedance_table(quantities, settings["seed"]),
        quantities["net_mwh"],
    )
    basis, notes = _weather_basis(job)
    summary = {
        "case": job.case.name,
        **settings,
        "samples": len(samples),
        "lifetimes": len(energy),
        "weather_basis": basis,
    }
    summary |= {"currency": run.summary["currency"]} if "revenue" in samples else {}
    for quantity, span, level, value, error in exceedance.itertuples(index=False):
        for mean in ("",) * (span == 1) + ("_mean",) * (span == years):
            key = f"p{level}{mean}_{quantity.removeprefix('net_')}"
            summary |= {key: value, f"{key}_error": error}
    by_year = pd.DataFrame({"year": samples.year[:years]})
    by_year[["p50_mwh", "p90_mwh"]] = [p_values(values)[[0, 2]] for values in energy.T]
    means = {
        name: float(values.mean())
        for name, values in rows.columns([key for key in run.summary if key.endswith("_mwh")])
    }
    tables = {
        "exceedance": exceedance,
        "shares": variance_shares(energy, draws.causes(), "outages and interactions"),
        "by_year": by_year,
        "losses": ledger.loss_table(means).reset_index(),
        "samples": samples,
    }
    return Study(
        "guarantee", summary, tables, settings, job.case, job.weathers, job.prices, run, tuple(notes)
    )


def guarantee(
    case: Case,
    weather: Weather | Sequence[Weather],
    prices: Prices | None = None,
    *,
    samples: int = 10_000,
    years: int = 10,
    seed: int = 0,
    **running: Any,
) -> Study:
    """P50 to P99 for one year and for the mean of `years`, from about `samples` simulated years.

    What is uncertain is in the case's `uncertainty` and `service`. The other keywords are those of `Running`.
    """
    how = Running(**running)
    if years < 1 or seed < 0 or samples < _LEAST_LIFETIMES * years:
        raise InputError(
            f"years must be 1 or more, seed 0 or more, and samples {_LEAST_LIFETIMES} times years or more."
        )
    lifetimes = -(-samples // years)
    how.admit(lifetimes * years)
    job, settings = (
        Job(case, whole_years(weather), prices),
        {"samples": samples, "years": years, "seed": seed},
    )
    fingerprint = fingerprint_of(job, settings)
    if how.out is not None and is_finished(how, fingerprint):
        with store.opening(how.out) as file:
            return read_study(file)
    draws = _Draws(case, len(job.weathers), lifetimes, years, seed)
    _check_extremes(case, draws)
    job.run(points_of(draws.columns, range(1))[0])  # a case that cannot run at all says so once
    with completed(
        job, lifetimes * years, lambda batch: points_of(draws.columns, batch), fingerprint, how
    ) as rows:
        study = _analysed(job, settings, draws, rows)
    if how.out is not None:
        with store.creating(how.out, "guarantee") as file:
            file.attrs["fingerprint"] = fingerprint
            write_study(file, study)
    return study
