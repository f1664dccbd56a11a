"""P-values of energy and revenue, from lifetimes of years that each go through the whole plant model."""

import calendar
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from yieldengine._version import __version__
from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.parts.table import changes_with_age, has_generator
from yieldengine.prices import Prices
from yieldengine.report.words import plain
from yieldengine.results import Result, ledger, store
from yieldengine.results.kind import Kind, stored_case
from yieldengine.results.notes import as_background, as_warnings
from yieldengine.results.study import Study
from yieldengine.results.study_file import read_study
from yieldengine.results.writing import write_study
from yieldengine.simulation.run import run_stages
from yieldengine.simulation.single_run import simulate
from yieldengine.studies.guarantee.basis import basis_warnings, model_error_warnings
from yieldengine.studies.guarantee.curves import YieldCurves
from yieldengine.studies.guarantee.document import document
from yieldengine.studies.guarantee.effects import MODEL, effect_tables, weather_basis
from yieldengine.studies.guarantee.exceedance import exceedance_table
from yieldengine.studies.guarantee.failures import failures_table
from yieldengine.studies.guarantee.lifetimes import MODEL_LIGHT, Lifetimes, case_values
from yieldengine.studies.guarantee.plan import SamplePlan
from yieldengine.studies.guarantee.weather_warnings import month_notes
from yieldengine.studies.runner.diagnostics import scope_notes
from yieldengine.studies.runner.job import MONTH_KEYS, Job
from yieldengine.studies.runner.journal import Journal
from yieldengine.studies.runner.points import points_of
from yieldengine.studies.runner.running import (
    MAX_RUNS,
    NO_RUN_LIMIT,
    WAIT_S,
    Running,
    fingerprint_of,
    is_finished,
    run_to_completion,
)
from yieldengine.studies.runner.workers import Cluster
from yieldengine.studies.shared.major_failures import record_to_show, stopped
from yieldengine.studies.shared.term import case_for_term, term_warnings, year_of_term
from yieldengine.studies.shared.weather_years import one_price_basis, whole_years
from yieldengine.support.notes import Note
from yieldengine.support.progress import Progress
from yieldengine.weather import Weather
from yieldengine.weather.clock import clock_of

LEAST_LIFETIMES = 10
_P50_AND_P90 = np.array([0.5, 0.1])


def _check_extremes(case: Case, draws: Lifetimes) -> None:
    """Refuse a drawn parameter whose lowest or highest draw the case does not accept.

    To drop the samples that cannot run would flatter the P-values.
    """
    for key in (parameter.key for parameter in case.uncertainty.parameters):
        for value in (draws.columns[key].min(), draws.columns[key].max()):
            try:
                case.with_values({key: value})
            except InputError as error:
                raise InputError(
                    f"{error} It was drawn from uncertainty.parameters; give that key a low and a high."
                ) from None


def _outputs(rows: Journal) -> pd.DataFrame:
    """The figures of each simulated year. If any sample failed, the guarantee is refused."""
    money = "revenue", "profit", "gas_fuel_cost"
    sunlight = "dni_kwh_m2", "drawn_year_scale", "sunlight_mwh", "loss_forced_outage_mwh"
    found = rows.frame(("net_mwh", "gross_mwh", *money, *sunlight, "error"))
    if "error" in found:
        errors = found.error[found.error != ""]
        raise InputError(
            f"{len(errors):,} samples could not be run, so there is no guarantee. The first: {errors.iloc[0]}"
        )
    return found.assign(drawn_year_scale=found.get("drawn_year_scale", 1.0)).fillna({"drawn_year_scale": 1.0})


def _samples_table(job: Job, plan: SamplePlan, outputs: pd.DataFrame) -> pd.DataFrame:
    """A row for each simulated year: its draws, and its energy, revenue and costs."""
    drawn, sources = plan.columns, np.array([weather.source for weather in job.weathers], object)
    table = {
        "lifetime": drawn["lifetime"],
        "year": drawn["year"],
        "weather": sources[drawn["weather_number"]],
        "dni_kwh_m2": outputs.dni_kwh_m2 / drawn[MODEL_LIGHT].clip(1e-12),  # the sky's, and not the model's
    }
    table |= {name: outputs[name] for name in ("net_mwh", "gross_mwh", "revenue") if name in outputs}
    fuel = outputs.get("gas_fuel_cost", 0 * outputs.net_mwh)
    costs = {
        "fuel_cost": fuel,
        "running_cost": outputs.get("revenue", fuel) - outputs.get("profit", 0.0) - fuel,
    }
    table |= {name: cost for name, cost in costs.items() if (cost > 1e-3).any()}
    return pd.DataFrame(table | drawn)


def _p50_and_p90(name: str, periods: Sequence[Any], yields: Iterable[YieldCurves]) -> pd.DataFrame:
    """A table of P50 and P90 for each month or each year, whose column of periods is called `name`."""
    table = pd.DataFrame({name: periods})
    table[["p50_mwh", "p90_mwh"]] = [curves.p_values(_P50_AND_P90) for curves in yields]
    return table


def _typical_case(case: Case, p50: float, by_year: pd.DataFrame) -> Case:
    """The case with nothing drawn. If it changes with age, it is in the year of the term that is nearest P50."""
    if case.service and (changes_with_age(case) or has_generator(case)):
        case = case.with_values({"service.year": by_year.year[abs(by_year.p50_mwh - p50).idxmin()]})
    return case.expected()


def _weather_years_table(case: Case, job: Job) -> pd.DataFrame:
    """The case's energy and revenue in each real weather year."""
    runs = [run_stages(case, weather, job.prices).summary for weather in job.weathers]
    return pd.DataFrame(runs).filter(["weather", "days", "dni_kwh_m2", "net_mwh", "revenue"])


def _summary(
    job: Job, settings: dict[str, Any], draws: Lifetimes, exceedance: pd.DataFrame
) -> dict[str, Any]:
    lifetimes, years = draws.shape
    summary = {"case": job.case.name, **settings, "samples": lifetimes * years, "lifetimes": lifetimes}
    summary |= {"weather_basis": weather_basis(draws.climate), "weather_sd": draws.climate.sd}
    for quantity, span, level, value, error in exceedance.itertuples(index=False):
        # With a term of one year, a row is both the one-year figure and the term's mean.
        for suffix, span_of_key in (("", 1), ("_mean", years)):
            if span == span_of_key:
                key = f"p{level}{suffix}_{quantity.removeprefix('net_')}"
                summary |= {key: value, f"{key}_error": error}
    return summary


def _notes(case: Case, count: int) -> list[Note]:
    notes = []
    if count > 1 and case.uncertainty.weather_sd is not None:
        notes.append(
            Note(
                "weather_sd_unused", "uncertainty.weather_sd is not used, since there are several real years."
            )
        )
    if has_generator(case) and case.uncertainty.model_sd:
        notes.append(
            Note(
                "model_sd_of_whole_site",
                "uncertainty.model_sd acts on the whole site's yield, so it must be that of all generators together.",
            )
        )
    return notes


def _study_from_rows(
    case: Case, job: Job, settings: dict[str, Any], plan: SamplePlan, rows: Journal, of_prices: list[Note]
) -> Study:
    """The guarantee's summary, tables, representative run and notes, from its finished samples."""
    outputs, draws, years = _outputs(rows), plan.draws, settings["years"]
    outage = (outputs.get("loss_forced_outage_mwh", 0.0) / outputs.sunlight_mwh.clip(1e-9)).to_numpy()
    quantities = {
        name: plan.curves(outputs[name].to_numpy(), outage)
        for name in ("net_mwh", "revenue")
        if name in outputs
    }
    exceedance, energy = exceedance_table(quantities, draws), quantities["net_mwh"]
    effects = effect_tables(energy, draws)
    summary = _summary(job, settings, draws, exceedance)
    summary["model_error_share"] = float(effects["shares"].set_index("kind")["mean"][MODEL])
    if "failed_share" in draws.columns:
        summary["major_failure_share"] = float(draws.columns["failed_share"].mean())
    of_years = (energy.apply(itemgetter((slice(None), age))) for age in range(years))
    by_year = _p50_and_p90("year", draws.columns["year"][:years].tolist(), of_years)
    if years == 1 or not job.case.service:  # the years of the term are alike
        by_year = by_year.assign(p50_mwh=summary["p50_mwh"], p90_mwh=summary["p90_mwh"])
    typical = _typical_case(job.case, summary["p50_mwh"], by_year)
    real = _weather_years_table(typical, job)
    run = year_of_term(typical, job.weathers[abs(real.net_mwh - summary["p50_mwh"]).idxmin()], job.prices)
    if "revenue" in quantities:
        summary["currency"] = run.summary["currency"]
    means = {
        name: float(values.mean())
        for name, values in rows.columns([key for key in run.summary if key.endswith("_mwh")])
    }
    for name, met in rows.columns(["delivery_hours_met"]):
        summary |= {f"p{level}_{name}": float(np.quantile(met, 1 - level / 100)) for level in (50, 90)}
    months = [YieldCurves.of(values, None) for _, values in rows.columns(MONTH_KEYS)]
    tables = {
        "exceedance": exceedance,
        **effects,
        "weather_years": real,
        "by_month": _p50_and_p90("month", calendar.month_abbr[1:], months),
        "by_year": by_year,
        "losses": ledger.loss_table(means).reset_index(),
        "samples": _samples_table(job, plan, outputs),
    }
    if record := record_to_show(case):
        plants = (run_stages(plant, plan.middle_year, job.prices) for plant in (typical, stopped(typical)))
        running_mwh, stopped_mwh = (each.monthly().net_mwh.to_numpy() for each in plants)
        tables["major_failures"] = failures_table(energy, running_mwh, stopped_mwh, record, settings["seed"])
    swaps = draws.columns["weather_factor"], outputs.drawn_year_scale.to_numpy()
    drawn = {parameter.key: draws.columns[parameter.key] for parameter in case.uncertainty.parameters}
    scope = scope_notes(job, "guarantee", drawn, rows)
    # A note that names a drawn key puts the spread of the P-values in doubt.
    of_drawn = as_warnings(note for note in scope if any(key in note for key in drawn))
    about_the_basis = (
        *basis_warnings(job, plan, run.summary, swaps),
        *model_error_warnings(case, summary["model_error_share"]),
        *of_prices,
        *of_drawn,
        *term_warnings(case, job.weathers, years),
    )
    guessed = [note for note in clock_of(run.weather, case.site.longitude).notes if note in run.notes]
    notes = (
        *dict.fromkeys((*about_the_basis, *scope)),
        *as_background(guessed),
        *_notes(case, len(job.weathers)),
        *month_notes(draws.climate),
    )
    return Study(KIND.name, summary, tables, settings, case, job.weathers, job.prices, run, notes, _kind=KIND)


def guarantee(
    case: Case,
    weather: Weather | Sequence[Weather],
    prices: Prices | None = None,
    *,
    samples: int = 10_000,
    years: int = 10,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | Cluster | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    max_runs: float = MAX_RUNS,
    progress: Progress | None = None,
    wait_s: float = WAIT_S,
) -> Study:
    """P50 to P99 for one year and for the mean of a term.

    Parameters
    ----------
    case : the plant. What is uncertain is in its `uncertainty` and `service`.
    weather : whole years, in one record or several, as `read_weather_years` gives them.
    prices : money per MWh, from `read_prices`, in place of the case's tariff.
    samples : about how many years to simulate.
    years : the length of the term.
    seed : the same seed gives the same figures.
    workers : how many cores to use; all by default. Neither this nor any keyword below changes the result.
    scheduler : the address of a dask cluster to run on.
    out : an HDF5 file to which rows stream. The same call goes on from it after a stop.
    overwrite : start afresh over whatever `out` holds.
    max_runs : a study with more runs than this is refused.
    progress : called as `progress(done, total)` while it works.
    wait_s : how many seconds a cluster may be without workers.

    Returns
    -------
    A study whose summary has `p50_mwh`, `p90_mwh`, `p90_mean_mwh` and so on, in net MWh a year. Its table
    `exceedance` has each with its standard error, and `samples` has every year. Read its `warnings` before its figures.

    Examples
    --------
    >>> case, weather = ye.load_case("tower150"), ye.example_weather()
    >>> case = case.with_values({"uncertainty.weather_sd": 0.05})  # one year alone shows no spread
    >>> study = ye.guarantee(case, weather, samples=40, years=2)  # a real one takes thousands
    >>> study.summary["p90_mwh"] < study.summary["p50_mwh"]
    True
    """
    how = Running(workers, scheduler, out, overwrite, max_runs, progress, wait_s)
    if years < 1 or seed < 0 or samples < LEAST_LIFETIMES * years:
        raise InputError(
            f"years must be 1 or more, seed 0 or more, and samples {LEAST_LIFETIMES} times years or more."
        )
    if case.drawn_year:
        raise InputError(f"{case.label}: has a drawn_year, but a guarantee draws its own years; remove it.")
    lifetimes = -(-samples // years)  # rounded up
    weathers = whole_years(weather)
    how.admit(lifetimes * years)
    settings = {"samples": samples, "years": years, "seed": seed}
    fingerprint = fingerprint_of(Job(case, weathers, prices), settings)
    if how.out is not None and is_finished(how, fingerprint):
        with store.opening(how.out) as file:
            return read_study(file, KIND)
    priced, of_prices = one_price_basis(case_for_term(case, weathers, years), weathers, prices)
    job = Job(priced, weathers, prices, by_month=True)
    plan = SamplePlan.of(priced, weathers, lifetimes, years, seed)
    _check_extremes(case, plan.draws)
    columns = plan.points()
    job.run(points_of(columns, range(1))[0])  # a case that cannot run at all says so once
    with run_to_completion(
        job, lifetimes * years, lambda batch: points_of(columns, batch), fingerprint, how
    ) as rows:
        study = _study_from_rows(case, job, settings, plan, rows, of_prices)
    if how.out is not None:
        with store.creating(how.out, KIND.name) as file:
            file.attrs["fingerprint"] = fingerprint
            write_study(file, study)
    return study


def sampled_case(study: Study) -> Case:
    """The case in which a guarantee's samples set their drawn values."""
    case = case_for_term(stored_case(study), study.weathers, study.settings["years"])
    return one_price_basis(case, study.weathers, study.prices)[0]


def rerun_sample(study: Study | Result, number: int) -> Result:
    """Run one simulated year of a guarantee again, alone.

    Parameters
    ----------
    study : a guarantee.
    number : the row of its table `samples`, from 0.

    Returns
    -------
    That year's result. It has the row's `net_mwh` (MWh) and `revenue`, and its model error is in its sunlight.
    A guarantee without the column `model_light_factor` multiplied the result's figures by `model_factor` instead.

    Examples
    --------
    >>> case, weather = ye.load_case("tower150"), ye.example_weather()
    >>> study = ye.guarantee(case.with_values({"uncertainty.weather_sd": 0.05}), weather, samples=20, years=1)
    >>> worst = ye.rerun_sample(study, study["samples"]["net_mwh"].argmin())
    """
    if not (isinstance(study, Study) and study.kind == KIND.name and study.case):
        raise InputError("Only a guarantee has samples to run again; pass one.")
    samples = study["samples"]
    if "weather_seed" not in samples:
        raise InputError(
            f"This guarantee was made by yieldengine {study.engine_version}, which drew its years in another way "
            f"than {__version__} does; make the guarantee again."
        )
    if not 0 <= number < len(samples):
        raise InputError(f"There is no sample {number}; choose one from 0 to {len(samples) - 1:,}.")
    row = {name: column.to_numpy()[number : number + 1] for name, column in samples.items()}
    case = sampled_case(study)
    values = points_of(case_values(case, row), range(1))[0]
    result = simulate(case.with_values(values), study.weathers[row["weather_number"][0]], study.prices)
    error = f"The guarantee multiplies its yield by a model error of {row['model_factor'][0]:.4f}."
    if MODEL_LIGHT in row:
        error = f"A factor of {row[MODEL_LIGHT][0]:.4f} in simulation.dni_factor stands for its model error."
    note = Note(
        "sample_of_guarantee",
        f"This is sample {number}, with {', '.join(f'{key} = {plain(v)}' for key, v in values.items())}. "
        f"{error}",
    )
    return replace(result, notes=(note, *result.notes))


def _again(stored: Study, progress: Progress | None) -> Study:
    case = stored_case(stored)
    return guarantee(
        case, stored.weathers, stored.prices, **stored.settings, max_runs=NO_RUN_LIMIT, progress=progress
    )


KIND = Kind("guarantee", _again, document, leading_figures=("p50_mwh", "p90_mwh"), main_table="exceedance")
