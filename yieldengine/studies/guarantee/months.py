"""How a site's months differ from year to year, where the weather record is too short to show it.

A month's clearness is its sunlight as a share of what it would have if all its days were clear ones. That follows a
beta distribution, so a clear month varies little, and mostly downwards. docs/guarantees.md says what the constants
were learnt from.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats
from yieldengine._kernels.sky.drawn_days import REACH_DAYS
from yieldengine.case import Case
from yieldengine.parts.table import collector_of
from yieldengine.timeline.drawn_year import DrawSource
from yieldengine.timeline.steps import draw_source, recorded_timeline
from yieldengine.weather import Weather

COLUMNS = tuple(f"month_{month:02}_factor" for month in range(1, 13))
LONG_RECORD = 10  # years; so many show their own months
_CLEARNESS_SD = 0.095  # between years, of a month that is half clear
_CLEAR_DAY = 0.95  # the quantile of the days in and near a month that counts as clear
_CHANCE_SHARE = 0.8  # of one year's departures from a smooth season; the rest is the site's climate
# The variance of the error in a month's estimated mean, over the month's own variance.
_ERROR_OF_ONE_YEAR, _ERROR_OF_TYPICAL_YEAR = 0.5, 0.25
_LEAST_REAL_SD = 0.01  # of a year's sunlight; below it the months' spread fades out with the year's

_ANGLES = np.arange(12) * np.pi / 6
_WAVES = np.column_stack([wave(n * _ANGLES) for n in (1, 2) for wave in (np.cos, np.sin)])
_SMOOTHING = 1 / 12 + _WAVES @ _WAVES.T / 6  # the least-squares fit of a mean and these waves


@dataclass(frozen=True, eq=False)
class MonthClimate:
    """The distribution of each calendar month's sunlight. Sunlight is summed over the steps."""

    real: Floats  # [year, month]
    centres: Floats  # [year, month]: the mean of the months that are drawn from each real year
    clear: Floats
    clearness: Floats
    variance: Floats  # of the clearness
    weights: Floats  # each month's share of a whole year's departure
    strength: float  # 1, unless the years are said to differ less than any real ones do

    def draw(self, year: NDArray[Any], factors: Floats, rng: np.random.Generator) -> dict[str, Floats]:
        """A column for each month, of the factors on these real years' months.

        The months are drawn independently, and then moved together until their year has its own factor.
        """
        real, size = self.real[year], self.clearness * (1 - self.clearness) / self.variance - 1
        drawn = rng.beta(size * self.clearness, size * (1 - self.clearness), real.shape)
        months = self.centres[year] + self.clear * (drawn - self.clearness)
        months = real + self.strength * (months - real)
        months += np.outer(factors * real.sum(axis=1) - months.sum(axis=1), self.weights)
        found = np.divide(months, real, out=np.ones_like(real), where=real > 0)
        return dict(zip(COLUMNS, found.clip(1e-3).round(3).T, strict=True))


def month_values(samples: Mapping[str, NDArray[Any]]) -> dict[str, Floats]:
    """The case value that gives these samples their months, as [sample, month]; none if no months were drawn."""
    if COLUMNS[0] not in samples:
        return {}
    return {"drawn_year.month_factors": np.column_stack([samples[name] for name in COLUMNS])}


def season_terms(samples: Mapping[str, NDArray[Any]], by_month: bool) -> list[Floats]:
    """Terms for a fit of the yields, which say in which season or month each sample gained its sunlight."""
    months = [np.minimum(factors, 2) for factors in month_values(samples).values()]
    # December is left out, since it follows from the others and the year's total.
    return [factors[:, :-1] - 1 if by_month else factors @ _WAVES[:, :2] for factors in months]


def _by_calendar_month(record: DrawSource) -> Floats:
    """Three rows of twelve months: their daylight, their sunlight, and what that would be with clear days only."""
    days, months, found = record.days, record.months, np.zeros((3, 12))
    for month, first, stop, summed in zip(
        months.calendar, months.bounds, months.bounds[1:], months.summed, strict=False
    ):
        daylight = days.daylight[first:stop].sum()
        near = days.brightness[max(first - REACH_DAYS, 0) : stop + REACH_DAYS]
        found[:, month] += daylight, summed, daylight * np.quantile(near, _CLEAR_DAY)
    return found


def _clearness_variance(clearness: Floats) -> Floats:
    """The variance between years of a month with this mean clearness."""
    most = clearness * (1 - clearness)
    return np.minimum(2 * _CLEARNESS_SD**2 * np.sqrt(most), most / 4)


def _towards_season(sunlight: Floats, daylight: Floats, variance: Floats, years: int) -> Floats:
    """The mean months of so many years, moved towards a smooth season. Their total is kept.

    Departures that are too large to be chance, as a monsoon's are, mostly stay.
    """
    departures = sunlight - daylight * (_SMOOTHING @ (sunlight / daylight))
    by_chance = variance.sum() / years
    share = _CHANCE_SHARE / (_CHANCE_SHARE + years * (1 - _CHANCE_SHARE))
    share *= by_chance / max(by_chance, departures @ departures)
    reach = 2 * np.sqrt(variance / years)
    moved = (sunlight - (share * departures).clip(-reach, reach)).clip(0)
    return moved * sunlight.sum() / moved.sum()


def month_climate(case: Case, weathers: Sequence[Weather], year_sd: float) -> MonthClimate | None:
    """How the months of these years are drawn. None for a long record, for parts of years, or if years do not differ.

    The more years there are, the more of the spread is that of their own months, and the less is drawn.
    """
    count = len(weathers)
    if not year_sd or count >= LONG_RECORD or not all(weather.whole_year for weather in weathers):
        return None
    resource = collector_of(case).resource
    years = np.array(
        [_by_calendar_month(draw_source(recorded_timeline(case, w), resource)) for w in weathers]
    )
    daylight, sunlight, clear = years.mean(axis=0)
    if not clear.any():
        return None
    real = years[:, 1] * daylight / years[:, 0]  # as if every February were as long

    def clearness_of(months: Floats) -> Floats:
        return np.divide(months, clear, out=np.zeros(12), where=clear > 0).clip(1e-3, 1 - 1e-3)

    means, error = sunlight, _ERROR_OF_TYPICAL_YEAR
    if not all(weather.typical for weather in weathers):
        variance = clear**2 * _clearness_variance(clearness_of(sunlight))
        means, error = _towards_season(sunlight, daylight, variance, count), _ERROR_OF_ONE_YEAR / count
    clearness = clearness_of(means)
    drawn_share = (LONG_RECORD - count) / (LONG_RECORD - 1)
    kept = math.sqrt((1 - drawn_share) * count / max(count - 1, 1))
    variance = drawn_share * (1 + error) * _clearness_variance(clearness)
    weights = clear * (1 - clearness)  # a dull year adds to the clouds that each month has
    centres = means + kept * (real - sunlight)
    strength = min(year_sd / _LEAST_REAL_SD, 1.0)
    return MonthClimate(real, centres, clear, clearness, variance, weights / weights.sum(), strength)
