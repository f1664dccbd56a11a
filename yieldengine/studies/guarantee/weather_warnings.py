"""Warnings on the weather record that a guarantee draws its years from."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.report.words import counted
from yieldengine.results.notes import as_warnings, prefixed
from yieldengine.studies.guarantee.climate import Climate
from yieldengine.studies.guarantee.effects import percent
from yieldengine.support.notes import Note, code_of
from yieldengine.timeline.steps import site_of
from yieldengine.weather import Location, Weather
from yieldengine.weather.sun_check import CLOCK_OFF_CODES
from yieldengine.weather.tracker import REBUILD_OPTION, TRACKER_FAULT_CODE

_ONE_SITE_KM, _ONE_SITE_M = 25.0, 300.0
_SHORT_RECORD = 8
_FEW_YEARS_OF_MONTHS = 5  # with fewer, most of the months' spread is not the record's own
# The notes that belong under the table of months. Only stored results have the second.
MONTH_CAVEATS = ("months_from_other_sites", "monthly_p90_too_mild")


def _apart_km(first: Location, second: Location) -> float:
    """The great-circle distance between two sites."""
    north, south = math.radians(first.latitude), math.radians(second.latitude)
    across = math.cos(north) * math.cos(south) * math.cos(math.radians(first.longitude - second.longitude))
    return 6371 * math.acos(max(min(math.sin(north) * math.sin(south) + across, 1), -1))


def site_warnings(case: Case, weathers: Sequence[Weather]) -> Iterator[Note]:
    """A warning if the weather years are not all from one site."""
    pairs = combinations([(weather.source, site_of(case, weather)) for weather in weathers], 2)
    gaps = [(_apart_km(a, b), abs(a.elevation_m - b.elevation_m), one, two) for (one, a), (two, b) in pairs]
    if far := [gap for gap in gaps if gap[0] > _ONE_SITE_KM or gap[1] > _ONE_SITE_M]:
        km, height, one, two = max(far)
        yield (
            Note(
                "different_sites",
                f"The weather years are from different sites: {one} and {two} lie {km:,.0f} km apart, and "
                f"{height:,.0f} m in height. They are pooled as one site's history, so the P-values hold for neither.",
                "warning",
            )
        )


def record_warnings(case: Case, weathers: Sequence[Weather], climate: Climate) -> Iterator[Note]:
    """Warnings that the weather record is too short, repeated or faulty to show the risk."""
    count, typical = len(weathers), sum(weather.typical for weather in weathers)
    if count == 1 and not typical and climate.sd:
        yield (
            Note(
                "one_measured_year",
                "The one weather year is taken as the site's long-term mean, but is not marked as a typical "
                "year. If it is a measured one, every P-value is off by as much as that year was: "
                f"about {percent(climate.sd)}.",
                "warning",
            )
        )
    if count == 1 and climate.sd and case.fresnel:
        yield (
            Note(
                "seasonal_risk_understated",
                "One weather year can understate the weather risk of a Fresnel field by a quarter. Its yield "
                "depends on the season in which a dull year loses its sun, which one year cannot show. Give "
                "several real years, or raise uncertainty.weather_sd by a third.",
                "warning",
            )
        )
    if count > 1 and typical:
        yield (
            Note(
                "typical_years_pooled",
                f"{typical} of the {count} weather years are typical years. They differ by how they were made and not "
                "as real years do; give real years, or one typical year with uncertainty.weather_sd.",
                "warning",
            )
        )
    if repeats := count - len({weather.columns["dni"].tobytes() for weather in weathers}):
        yield Note(
            "repeated_years",
            f"{repeats} of the {count} weather years repeat another's sunlight, which hides weather risk.",
            "warning",
        )
    elif 1 < count < _SHORT_RECORD:
        from scipy.stats import chi2

        most = climate.record_sd * math.sqrt((count - 1) / chi2.ppf(0.1, count - 1))
        yield (
            Note(
                "short_record",
                f"{count} years are a short record. Their spread of {percent(round(climate.record_sd, 4))} "
                f"could well be {percent(round(most, 3))} over a long one, and their mean is uncertain too. "
                "Cover the first with uncertainty.least_weather_sd, and the second with uncertainty.resource_sd.",
                "warning",
            )
        )
    for weather in weathers:
        clock_notes = (note for note in weather.notes if code_of(note) in CLOCK_OFF_CODES)
        yield from as_warnings(prefixed(weather.source, note) for note in clock_notes)
    if faulty := sum(TRACKER_FAULT_CODE in map(code_of, weather.notes) for weather in weathers):
        yield (
            Note(
                "faulty_days_counted",
                f"{'The weather has' if count == 1 else f'{faulty} of the {count} weather years have'} days that look "
                "like a fault of the instrument. They count as bad weather, which lowers the P-values; see the notes. "
                f"{REBUILD_OPTION} rebuilds them from GHI.",
                "warning",
            )
        )


def month_notes(climate: Climate) -> Iterator[Note]:
    """A note if P90 by month rests mostly on how months differ at other sites."""
    if climate.months and (count := len(climate.levels)) < _FEW_YEARS_OF_MONTHS:
        yield Note(
            MONTH_CAVEATS[0],
            f"How much a month differs between years is taken from long records of other sites, since "
            f"{counted(count, 'year')} cannot show it. P90 by month is too high if the weather given is sunnier than "
            "the site's mean.",
        )


def drawn_year_warnings(factors: Floats, scales: Floats) -> Iterator[Note]:
    """A warning if the bad years were made largely by dimming the sun, and not by swapping days.

    Swapping days comes within a few hours' sunlight of its aim, unless the record has too few dull days.
    """
    bad = factors < min(np.quantile(factors, 0.25), 0.99)
    if bad.any() and (share := (1 - scales[bad]).sum() / (1 - factors[bad]).sum()) > 0.15:
        yield (
            Note(
                "few_dull_days",
                f"The record has too few dull days to make its bad years from, so {100 * min(share, 1):.0f} % of their "
                "shortfall is a dimmer sun. A plant that defocuses feels that less, so weather "
                "risk may be understated.",
                "warning",
            )
        )
