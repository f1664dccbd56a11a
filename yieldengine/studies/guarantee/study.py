"""P-values of energy and revenue, from lifetimes of years that each go through the whole plant model."""

import os
from collections.abc import Sequence

from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.prices import Prices
from yieldengine.results import store
from yieldengine.results.kind import Kind, stored_case
from yieldengine.results.study import Study
from yieldengine.results.study_file import read_study
from yieldengine.results.writing import write_study
from yieldengine.studies.guarantee.document import document
from yieldengine.studies.guarantee.lifetimes import Lifetimes
from yieldengine.studies.guarantee.outcome import outcome_of
from yieldengine.studies.guarantee.plan import SamplePlan
from yieldengine.studies.runner.job import Job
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
from yieldengine.studies.shared.term import case_for_term
from yieldengine.studies.shared.weather_years import one_price_basis, whole_years
from yieldengine.support.progress import Progress
from yieldengine.weather import Weather

LEAST_LIFETIMES = 10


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
        summary, tables, run, notes = outcome_of(case, job, settings, plan, rows, of_prices)
    study = Study(KIND.name, summary, tables, settings, case, job.weathers, prices, run, notes, _kind=KIND)
    if how.out is not None:
        with store.creating(how.out, KIND.name) as file:
            file.attrs["fingerprint"] = fingerprint
            write_study(file, study)
    return study


def _again(stored: Study, progress: Progress | None) -> Study:
    case = stored_case(stored)
    return guarantee(
        case, stored.weathers, stored.prices, **stored.settings, max_runs=NO_RUN_LIMIT, progress=progress
    )


KIND = Kind("guarantee", _again, document, leading_figures=("p50_mwh", "p90_mwh"), main_table="exceedance")
