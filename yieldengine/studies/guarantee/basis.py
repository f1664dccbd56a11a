"""Warnings on a guarantee's weather, plant and uncertainties, which a lender must read before any figure."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.parts.fluids import SALTS
from yieldengine.parts.table import collector_of, follows_dni
from yieldengine.prices import Prices
from yieldengine.results.notes import as_warnings, prefixed
from yieldengine.simulation.run import run_stages
from yieldengine.studies.guarantee.effects import percent
from yieldengine.studies.guarantee.lifetimes import Climate, Lifetimes
from yieldengine.studies.runner.job import Job
from yieldengine.support.notes import Note, code_of
from yieldengine.timeline.steps import site_of
from yieldengine.weather import Location, Weather
from yieldengine.weather.quality import TRACKER_FAULT_CODE
from yieldengine.weather.sun_check import CLOCK_OFF_CODES

_ONE_SITE_KM, _ONE_SITE_M = 25.0, 300.0
_SHORT_RECORD, _FEW_LIFETIMES = 8, 100
# By a key's last name: the value that loses nothing, and the most by which it may differ from that and still count
# as no loss, which is about a tenth of an ordinary plant's.
_NEGLIGIBLE_LOSS = {
    "availability": (1.0, 0.004),
    "cleanliness": (1.0, 0.004),
    "forced_outage_rate": (0.0, 0.002),
    "soiling_per_day": (0.0, 3e-4),
    "degradation_per_year": (0.0, 2e-4),
}
_ORDINARY_AVAILABILITY, _ORDINARY_CLEANLINESS, _ORDINARY_AGEING = 0.96, 0.95, 0.002


def _apart_km(first: Location, second: Location) -> float:
    """The great-circle distance between two sites."""
    north, south = math.radians(first.latitude), math.radians(second.latitude)
    across = math.cos(north) * math.cos(south) * math.cos(math.radians(first.longitude - second.longitude))
    return 6371 * math.acos(max(min(math.sin(north) * math.sin(south) + across, 1), -1))


def _site_warnings(case: Case, weathers: Sequence[Weather]) -> Iterator[Note]:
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


def _record_warnings(case: Case, weathers: Sequence[Weather], climate: Climate) -> Iterator[Note]:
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
    if count == 1 and climate.sd and (case.fresnel or (case.trough and case.trough.fluid in SALTS)):
        yield (
            Note(
                "seasonal_risk_understated",
                "One weather year can understate the weather risk of a Fresnel field or a salt trough by a "
                "third. Their yield depends on the season in which the sun is lost, and drawn years match "
                "only the total. Give several real years, or raise uncertainty.weather_sd by half.",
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
                "like a fault of the instrument. They count as bad weather, which lowers the P-values; see the notes.",
                "warning",
            )
        )


def _is_a_loss(key: str, value: Any) -> bool:
    """Whether this value of the key costs the plant more than a negligible share of its yield."""
    name = key.rpartition(".")[2]
    if not value or name not in _NEGLIGIBLE_LOSS:
        return bool(value)
    lossless, margin = _NEGLIGIBLE_LOSS[name]
    return bool(abs(value - lossless) > margin)


def _missing_loss_warnings(case: Case, weather: Weather, prices: Prices | None, years: int) -> Iterator[Note]:
    """A warning if the case lacks outages, soiling or ageing, with what ordinary ones would cost it."""
    service = case.service
    cleanliness = collector_of(case).cleanliness_key
    varied = {parameter.key for parameter in case.uncertainty.parameters}

    def has(*keys: str) -> bool:
        """Whether any of these losses is drawn, or is more than negligible."""
        return any(key in varied or _is_a_loss(key, case.value(key)) for key in keys)

    missing: dict[str, tuple[str, dict[str, Any]]] = {}
    if not has(
        "grid.availability",
        "service.export_loss_by_date",
        "service.forced_outage_rate",
        "service.planned_outages",
        "service.overhaul_days",
    ):
        missing["outages"] = (
            f"{percent(_ORDINARY_AVAILABILITY)} availability",
            {"grid.availability": _ORDINARY_AVAILABILITY},
        )
    if cleanliness and not has(cleanliness, "service.soiling_per_day"):
        missing["soiling"] = (
            f"mirrors {percent(_ORDINARY_CLEANLINESS)} clean",
            {cleanliness: _ORDINARY_CLEANLINESS},
        )
    if not has("service.degradation_per_year") and (years > 1 or bool(missing)):
        left = (1 - _ORDINARY_AGEING) ** ((service.year - 1 if service else 0) + (years - 1) / 2)
        missing["ageing"] = (
            f"{percent(_ORDINARY_AGEING)} of ageing a year",
            {"simulation.dni_factor": case.simulation.dni_factor * left},
        )
    if missing:
        ordinary = case.with_values({key: v for _, values in missing.values() for key, v in values.items()})
        own, less = (run_stages(plant, weather, prices).summary["net_mwh"] for plant in (case, ordinary))
        usual = _listed([text for text, _ in missing.values()], "and")
        worth = (
            f" With {usual} it would make {100 * (1 - less / own):.1f} % less."
            if 0.999 * own > less > 0
            else ""
        )
        yield (
            Note(
                "no_ordinary_losses",
                f"This plant has no {_listed(list(missing), 'or')}, so its P-values are above an ordinary plant's."
                f"{worth} Describe its life in [service].",
                "warning",
            )
        )


def _listed(items: Sequence[str], last: str) -> str:
    """The items with commas between them, and the word `last` before the last one."""
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} {last} {items[-1]}"


def _uncertainty_warnings(case: Case, climate: Climate) -> Iterator[Note]:
    """A warning if the case states no uncertainty of the weather, the resource or the model."""
    uncertainty = case.uncertainty
    stated = {
        "differences between years": climate.sd,
        "error in the measured resource": uncertainty.resource_sd,
        "error in the model": uncertainty.model_sd,
    }
    if missing := [name for name, sd in stated.items() if not sd]:
        yield (
            Note(
                "uncertainty_not_stated",
                f"Nothing is allowed for {_listed(missing, 'or')}, so P90 lies closer to P50 than it should. "
                "State them in [uncertainty].",
                "warning",
            )
        )


def _drawn_year_warnings(factors: Floats, scales: Floats) -> Iterator[Note]:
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


def _scope_warnings(case: Case, run: Mapping[str, Any]) -> Iterator[Note]:
    """Warnings that the figures include something that a reader would not expect, such as gas."""
    if case.simulation.dni_factor != 1:
        yield Note(
            "sunlight_scaled",
            f"All sunlight is multiplied by {case.simulation.dni_factor:g} (simulation.dni_factor).",
            "warning",
        )
    if case.service and case.service.year > 1:
        yield Note(
            "term_begins_late",
            f"The term begins in year {case.service.year} of operation (service.year), and leaves out those before.",
            "warning",
        )
    if run.get("gas_share"):
        fuel = ""
        if "revenue" in run:
            fuel = f", and revenue is before fuel of about {run['gas_fuel_cost']:,.0f} a year"
        yield Note(
            "gas_included",
            f"The P-values include electricity from gas, {percent(round(run['gas_share'], 3))} of the whole{fuel}.",
            "warning",
        )


def basis_warnings(
    job: Job, draws: Lifetimes, run: Mapping[str, Any], swaps: tuple[Floats, Floats]
) -> list[Note]:
    """All of these warnings, the gravest first.

    `swaps` has each sample's weather factor, and the factor on sunlight that was still needed after its days were
    swapped.
    """
    case, weathers, climate = job.case, job.weathers, draws.climate
    lifetimes, years = draws.shape
    warnings = [
        *_site_warnings(case, weathers),
        *_missing_loss_warnings(
            case.expected(), weathers[int(abs(climate.levels - 1).argmin())], job.prices, years
        ),
        *_scope_warnings(case, run),
        *_uncertainty_warnings(case, climate),
        *(_record_warnings(case, weathers, climate) if follows_dni(case) else ()),
        *_drawn_year_warnings(*swaps),
    ]
    if lifetimes < _FEW_LIFETIMES:
        warnings.append(
            Note(
                "few_lifetimes",
                f"{lifetimes} lifetimes are too few for the far tail or for its errors; raise the "
                "samples before you sign.",
                "warning",
            )
        )
    return warnings
