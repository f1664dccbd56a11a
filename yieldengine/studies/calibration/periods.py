"""The days or months on which model and meter are compared, and the blocks that are held out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.errors import InputError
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

    @classmethod
    def of(cls, period: MeteredPeriod, prices: Prices | None, quantity: str) -> "Periods":
        readings = period.compared
        step = readings.period or "day"
        codes, index = readings.index.tz_localize(None).to_period(_BLOCKS[step][0]).factorize()
        return cls(readings, index.rename(step), codes, period.weathers, prices, quantity, period.events)

    def sums(self, by_reading: Floats) -> Floats:
        return np.asarray(np.bincount(self.of_reading, by_reading), dtype=float)

    @property
    def metered(self) -> Floats:
        return self.sums(self.readings.mwh)

    def runs(self, case: Case, events: pd.DataFrame | None = None) -> list[Result]:
        """The case's runs with every logged event, excused or not; or with only these `events`."""
        if len(self.events):
            case = without_replaced_allowance(on_real_dates(case, self.weathers[0]), self.events)
            case = with_events(case, self.events if events is None else events)
        return run_through(case.expected(), self.weathers, self.prices)

    def modelled(self, case: Case, events: pd.DataFrame | None = None) -> Floats:
        """The energy of those runs in each period, in MWh."""
        return self.sums(modelled_meter_mwh(self.readings, self.runs(case, events), self.quantity))

    def own_outage_share(self, case: Case) -> float:
        """The share of the energy that was lost in logged outages which are not excused."""
        own = (self.events.kind == "outage") & ~self.events.excused
        if not own.any():
            return 0.0
        return max(float(1 - self.modelled(case).sum() / self.modelled(case, self.events[~own]).sum()), 0.0)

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
