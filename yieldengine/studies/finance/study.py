"""`ye.finance`: the expected life's cash flow, and where the case has an uncertainty, that of every lifetime."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from yieldengine.case import Case
from yieldengine.case.costs import investment
from yieldengine.case.uncertainty import Uncertainty
from yieldengine.diagnostics.data_sheet import cost_notes
from yieldengine.diagnostics.ignored_keys import ignored_notes
from yieldengine.diagnostics.inactive_keys import Use
from yieldengine.errors import InputError
from yieldengine.parts.service.failures import mean_failed_shares
from yieldengine.parts.table import changes_with_age
from yieldengine.prices import Prices
from yieldengine.results import Result
from yieldengine.results.kind import Kind, stored_case
from yieldengine.results.notes import as_background, as_warnings, warnings_first
from yieldengine.results.study import Study
from yieldengine.strategies.table import strategy_of
from yieldengine.studies.finance.cash_flow import FinanceTerms, Life, at_price, finance_figures, terms_of
from yieldengine.studies.finance.document import document
from yieldengine.studies.finance.life import (
    SPARSE_YEARS,
    RowRunner,
    life_job,
    simulate_life,
    stopped_life,
    with_failed_shares,
    with_own_failures,
)
from yieldengine.studies.finance.notes import cash_flow_warnings, tax_notes
from yieldengine.studies.finance.risk import risk_of
from yieldengine.studies.guarantee.precision import check_precision
from yieldengine.studies.guarantee.study import LEAST_LIFETIMES, guarantee
from yieldengine.studies.runner.job import Job
from yieldengine.studies.runner.workers import rows_of
from yieldengine.studies.shared.major_failures import record_to_show
from yieldengine.studies.shared.term import term_warnings, year_of_term
from yieldengine.studies.shared.weather_years import whole_years
from yieldengine.support.notes import Note
from yieldengine.support.progress import Progress
from yieldengine.weather import Weather

if TYPE_CHECKING:
    from yieldengine.results.workbook import Workbook

LEADING_FIGURES = ("npv", "lcoe")
NO_RISK_FIGURES = "no_risk_figures"  # the code of the note that says why no lifetimes were drawn
_MOST_BOUGHT = 0.1  # of the export, before a net MWh is a poor measure


def _nan_as_none(found: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: None if isinstance(value, float) and math.isnan(value) else value for key, value in found.items()
    }


def _failures_table(
    terms: FinanceTerms, job: Job, life: Life, priced: bool, runner: RowRunner
) -> pd.DataFrame:
    """A row for each rate of major failures on record, with the figures of the expected life at that rate."""
    record = record_to_show(job.case)
    assert record
    still, rows = stopped_life(job, terms.years, runner), []
    for rate in record.rates:
        shares = mean_failed_shares(rate, record.months, terms.years)
        found = finance_figures(terms, with_failed_shares(life, still, shares), priced)[0]
        figures = {key: found[key] for key in ("npv", "equity_irr", "lcoe", "breakeven_price")}
        rows.append({"rate": rate, "months": record.months, "time_lost": shares.mean(), **figures})
    return pd.DataFrame(rows)


def _samples_to_draw(
    case: Case, weathers: Sequence[Weather], years: int, samples: int | None, precision: float | None
) -> tuple[int, str]:
    """The most years to simulate for the risk figures and, if that is 0, the reason."""
    check_precision(precision)
    if samples is not None and (samples < 0 or 0 < samples < LEAST_LIFETIMES * years):
        raise InputError(
            f"samples is {samples}, but must be 0, or {LEAST_LIFETIMES * years} or more for this life."
        )
    if samples == 0:
        why = "samples is 0"
    elif case.uncertainty == Uncertainty():
        why = "the case has no [uncertainty]"
    elif len(weathers) == 1 and case.uncertainty.weather_sd is None:
        why = "one weather year cannot show how years differ; give several, or set uncertainty.weather_sd"
    elif case.drawn_year:
        why = "the case has a drawn_year"
    elif samples is None and strategy_of(case).slow:
        why = f"{case.operation.strategy} is slow; ask for them with samples (--samples)"
    else:
        return samples or strategy_of(case).lifetimes * years, ""
    if samples or precision:
        raise InputError(f"{case.label}: lifetimes cannot be drawn, since {why}.")
    return 0, why


def _notes(case: Case, job: Job, run: Result) -> list[Note]:
    notes = as_background(ignored_notes([Use(case, job.weathers, job.prices, "finance")]))
    if case.finance is None:
        notes.append(
            Note(
                "no_finance_section",
                "The case has no [finance], so there is no debt, tax, inflation or escalation.",
            )
        )
    if changes_with_age(case) and strategy_of(case).slow and not (case.service and case.service.dated):
        notes.append(
            Note(
                "years_interpolated",
                f"After any ramp-up, one year in {SPARSE_YEARS} is simulated, and the others are interpolated.",
            )
        )
    if run.summary["import_mwh"] > _MOST_BOUGHT * run.summary["export_mwh"]:
        notes.append(
            Note(
                "large_purchases",
                "The site buys much electricity. Purchases are taken off both revenue and energy, so the "
                "levelised cost and the break-even price are for each net MWh.",
            )
        )
    return notes


def finance(
    case: Case,
    weather: Weather | Sequence[Weather],
    prices: Prices | None = None,
    *,
    samples: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
    precision: float | None = None,
) -> Study:
    """A single owner's yearly cash flow over the plant's life, and its risks.

    Parameters
    ----------
    case : the plant, with its costs in `economics` and its terms in `finance`.
    weather : whole years, in one record or several. The expected life takes their mean.
    prices : money per MWh, from `read_prices`, in place of the case's tariff.
    precision : stop drawing lifetimes once the standard error of P90 is below this share of it, such as 0.001. That
        holds for one year and for the life's mean, of energy and of any revenue.
    samples : about how many years to simulate for the risk figures, which need an `uncertainty`; 0 for none. By default
        they make 400 lifetimes, or fewer under a slower strategy. With `precision` it is the cap.
    seed : the same seed gives the same risk figures.
    workers : how many cores to use; all by default.
    progress : called as `progress(done, total)` while it works.

    Returns
    -------
    A study whose summary has the expected life's `investment`, `debt`, `npv`, `equity_irr`, `project_irr`, `min_dscr`,
    and `lcoe` and `breakeven_price` in money per MWh. A figure that does not exist is None, and `warnings` say why.
    Risk adds `sized_debt`, `binding_test`, `equity_irr_p90` and more. The table `cash_flow` has every year.

    Examples
    --------
    >>> costs = {"field_cost": 2e8, "storage_cost_per_mwh": 2e4, "other_cost": 1e8}
    >>> terms = {"debt_fraction": 0.6, "debt_rate": 0.05, "debt_years": 18}
    >>> case = ye.load_case("tower150").with_values({"economics": costs, "finance": terms})
    >>> round(ye.finance(case, ye.example_weather(), samples=0).summary["debt"] / 1e6)
    213
    """
    terms, weathers = terms_of(case), whole_years(weather, "finance")
    count, why_not = _samples_to_draw(case, weathers, terms.years, samples, precision)
    job, of_prices = life_job(case, weathers, prices, terms.years)
    run, runner = year_of_term(job.case, weathers[0], prices), partial(rows_of, workers=workers)
    life, priced = simulate_life(job, terms.years, partial(runner, progress=None if count else progress))
    life = with_own_failures(life, job, runner)
    found, flow = finance_figures(terms, life, priced)
    shown = (
        {"major_failures": _failures_table(terms, job, life, priced, runner)} if record_to_show(case) else {}
    )
    flat_price = None if priced else np.nan_to_num(found["breakeven_price"])
    life = life if flat_price is None else at_price(life, flat_price)
    currency, parts = run.summary.get("currency", case.market.currency), investment(case, "finance")
    summary = {"case": case.name, "years": terms.years, "currency": currency, **found}
    summary |= {"first_year_net_mwh": float(life.net_mwh[0]), "mean_net_mwh": float(life.net_mwh.mean())}
    tables = {
        "cash_flow": pd.DataFrame({"year": np.arange(terms.years + 1), **flow}),
        "life": pd.DataFrame({"year": np.arange(1, terms.years + 1), **life._asdict()}),
        "investment": pd.DataFrame({"part": np.array(list(parts), object), "cost": list(parts.values())}),
        **shown,
    }
    notes: list[str] = [
        *cash_flow_warnings(terms, found, flow, priced),
        *as_warnings(cost_notes(case, currency)),
        *of_prices,
        *term_warnings(case, weathers, terms.years),
        *tax_notes(terms, life, flow, priced),
        *_notes(case, job, run),
    ]
    if count:
        drawn = guarantee(
            case,
            weathers,
            prices,
            precision=precision,
            samples=count,
            years=terms.years,
            seed=seed,
            workers=workers,
            progress=progress,
        )
        risk = risk_of(terms, drawn, flat_price, partial(runner, progress=progress))
        summary, tables = summary | risk.summary, tables | risk.tables
        notes += [*risk.warnings, *drawn.warnings]
    else:
        asked_for = terms.finance.cover_tests or terms.finance.guaranteed_mwh or case.acceptance
        text = f"There are no lenders' tests, chances or damages, since {why_not}."
        notes.append(Note(NO_RISK_FIGURES, text, "warning" if asked_for else "note"))
    settings = {"samples": samples, "seed": seed} | ({} if precision is None else {"precision": precision})
    return Study(
        KIND.name,
        _nan_as_none(summary),
        tables,
        settings,
        case,
        weathers,
        prices,
        run,
        warnings_first(notes),
        _kind=KIND,
    )


def _again(stored: Study, progress: Progress | None) -> Study:
    return finance(stored_case(stored), stored.weathers, stored.prices, **stored.settings, progress=progress)


def _add_sheets(book: "Workbook", study: Study) -> None:
    from yieldengine.studies.finance.sheets import add_finance_sheets  # XlsxWriter is slow to load

    add_finance_sheets(book, study)


KIND = Kind(
    "finance",
    _again,
    document,
    leading_figures=LEADING_FIGURES,
    main_table="cash_flow",
    sheets={"cash_flow": _add_sheets},
)
