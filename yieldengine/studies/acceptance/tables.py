"""The meter beside the model, by interval and by day, month and calendar year."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats
from yieldengine.meters.readings import Readings, energy_in, sums_by
from yieldengine.results import Result
from yieldengine.studies.shared.metered_period import MeteredPeriod
from yieldengine.support.notes import Note


def interval_columns(
    period: MeteredPeriod, expected_mwh: Floats, others: Mapping[str, pd.Series | None]
) -> tuple[dict[str, NDArray[Any]], list[Note]]:
    """The columns that stand beside the meter's readings, with any `others` that are metered, and notes on those."""
    readings, notes = period.readings, []
    columns: dict[str, NDArray[Any]] = {
        "expected_mw": np.where(period.status == "partial", np.nan, expected_mwh / readings.hours),
        "status": period.status,
        "length_h": readings.hours,
    }
    for name, series in others.items():
        if series is not None:
            columns[f"{name}_mw"], more = period.second_meter(name, series)
            notes += more
    return columns, notes


def _totals(
    compared: Readings, expected_mwh: Floats, dates: NDArray[np.datetime64], name: str
) -> pd.DataFrame:
    """Expected and metered energy, and their ratio, summed by each interval's day, month or year."""
    energies = {"expected_mwh": expected_mwh, "metered_mwh": compared.mwh, "compared_h": compared.hours}
    table = sums_by(pd.DataFrame(energies), dates, name)
    table.insert(2, "ratio", table.metered_mwh / table.expected_mwh.where(table.expected_mwh > 0))
    return table


def calendar_tables(compared: Readings, runs: Sequence[Result], column: str) -> dict[str, pd.DataFrame]:
    """The daily, monthly and yearly totals. With a monthly meter, the days show only the model."""
    expected, days = energy_in(compared, runs, column), compared
    if compared.period == "month":
        days = replace(compared, period="day", mw=compared.mw * np.nan).within([run.weather for run in runs])
        days = days.where(days.index.strftime("%Y-%m").isin(compared.index.strftime("%Y-%m")))
    months = compared.months([run.weather for run in runs])
    return {
        "daily": _totals(days, energy_in(days, runs, column), days.days, "day"),
        "monthly": _totals(compared, expected, months, "month"),
        "yearly": _totals(compared, expected, months.astype("datetime64[Y]"), "year"),
    }
