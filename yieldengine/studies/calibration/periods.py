"""The days or months on which model and meter are compared, and the blocks that are held out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.meters.events import seconds_of
from yieldengine.meters.readings import Readings, modelled_meter_mwh
from yieldengine.prices import Prices
from yieldengine.results import Result
from yieldengine.studies.shared.logged_events import on_real_dates, with_events, without_replaced_allowance
from yieldengine.studies.shared.measured_weather import run_through
from yieldengine.studies.shared.metered_period import MeteredPeriod
from yieldengine.weather import Weather

# Each kind of block: its frequency, its hours, and how many of them must be at least half full.
_BLOCKS = {
    "year": ("Y", 8760, 3),
    "quarter": ("Q", 2190, 4),
    "month": ("M", 730, 4),
    "week": ("W", 168, 4),
    "day": ("D", 24, 7),
}
_NEARLY_A_MONTH_H = 550


@dataclass(frozen=True, eq=False)
class Periods:
    """The days or months that are compared, and the one to which each meter reading belongs.

    Readings of less than a day are summed by day, since energy that the model makes an hour early is missing an hour
    later.
    """

    readings: Readings
    index: pd.PeriodIndex
    of_reading: NDArray[np.intp]
    weathers: Sequence[Weather]
    prices: Prices | None
    quantity: str
    events: pd.DataFrame  # the plant's log
    consumption_mw: Floats | None  # the plant's own use in each reading, if that is metered; NaN in its gaps

    @classmethod
    def of(
        cls, period: MeteredPeriod, prices: Prices | None, quantity: str, consumption_mw: Floats | None
    ) -> "Periods":
        readings = period.compared
        step = readings.period or "day"
        codes, index = readings.index.tz_localize(None).to_period(_BLOCKS[step][0]).factorize()
        own_use = None if consumption_mw is None else consumption_mw[period.kept]
        return cls(
            readings, index.rename(step), codes, period.weathers, prices, quantity, period.events, own_use
        )

    def sums(self, by_reading: Floats) -> Floats:
        return np.asarray(np.bincount(self.of_reading, by_reading), dtype=float)

    @cached_property
    def metered(self) -> Floats:
        return self.sums(self.readings.mwh)

    @cached_property
    def channels(self) -> Floats:
        """The metered MWh as [channel, period]: the output, and any own use, which is NaN where it has no reading."""
        if self.consumption_mw is None:
            return self.metered[None]
        own_use = self.sums(np.nan_to_num(self.consumption_mw) * self.readings.hours)
        return np.stack([self.metered, np.where(self.sums(~np.isnan(self.consumption_mw)), own_use, np.nan)])

    @property
    def excused(self) -> pd.DataFrame:
        """The logged events that are no part of the plant's future."""
        return self.events[self.events.excused]

    @property
    def see_the_whole_year(self) -> bool:
        """Whether nearly all of each of the twelve months is compared, in one year or another."""
        hours = pd.Series(self.sums(self.readings.hours)).groupby(self.index.month.to_numpy()).sum()
        return len(hours) == 12 and bool(hours.min() > _NEARLY_A_MONTH_H)

    def runs(self, case: Case, events: pd.DataFrame | None = None) -> list[Result]:
        """The case's runs with every logged event, excused or not; or with only these `events`."""
        events = self.events if events is None else events
        if len(self.events):
            case = with_events(
                without_replaced_allowance(on_real_dates(case, self.weathers[0]), events), events
            )
        return run_through(case.expected(), self.weathers, self.prices)

    def first_run(self, case: Case) -> Result:
        """The case's run on the first record, with the excused events. Its allowances stand for the others."""
        first, events = self.weathers[0], self.excused
        return replace(self, weathers=[first]).runs(
            case, events[seconds_of(events.start) < first.edges_s[-1]]
        )[0]

    def modelled(self, case: Case, events: pd.DataFrame | None = None) -> Floats:
        """The output of those runs in each period, in MWh."""
        return self.sums(modelled_meter_mwh(self.readings, self.runs(case, events), self.quantity))

    def energies(self, case: Case) -> Floats:
        """The model's counterpart of `channels`, with every logged event."""
        runs = self.runs(case)
        found = [modelled_meter_mwh(self.readings, runs, self.quantity)]
        if self.consumption_mw is not None:
            found.append(
                modelled_meter_mwh(self.readings, runs, "consumption") * ~np.isnan(self.consumption_mw)
            )
        return np.stack([self.sums(each) for each in found])

    def blocks(self) -> tuple[str, NDArray[np.intp], pd.Index]:
        """The longest kind of block of which the meter has enough, each period's block, and the blocks' names."""
        hours = self.sums(self.readings.hours)
        for kind, (frequency, full_h, least) in _BLOCKS.items():
            codes, names = self.index.asfreq(frequency).factorize()
            if (np.bincount(codes, hours) >= full_h / 2).sum() >= least:
                return kind, codes, names.astype(str)
            if kind == self.index.name:
                break
        raise InputError(
            f"The meter and the weather share only {hours.sum() / 24:.3g} days, which leaves nothing to hold out; "
            "give at least seven days, or four months of a monthly meter."
        )


def period_ranges(periods: Iterable[pd.Period]) -> list[str]:
    """The periods as text, with each run of consecutive ones as "first to last"."""
    runs: list[list[pd.Period]] = []
    for period in periods:
        if runs and runs[-1][-1] + 1 == period:
            runs[-1].append(period)
        else:
            runs.append([period])
    return [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
