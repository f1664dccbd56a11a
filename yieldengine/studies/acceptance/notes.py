"""Notes on how an acceptance test modelled the plant."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from yieldengine.case import Case
from yieldengine.results import Result
from yieldengine.results.notes import as_background
from yieldengine.support.notes import Note, code_of


def plant_notes(case: Case, runs: Sequence[Result], summary: Mapping[str, Any]) -> Iterator[Note]:
    """Notes on the outages, restarts, ageing, non-solar heat and uncertainties that the test assumed."""
    service = case.service
    if service and (service.forced_outage_rate or service.curtailment_rate or service.ramp_up):
        yield Note(
            "outages_at_mean",
            "The case allows for its outages at their mean, and not on the days of the plant's real ones.",
        )
    if service and service.forced_outage_rate and summary["quantity"] == "gross":
        yield Note(
            "gross_of_available_plant",
            "Expected gross energy is that of an available plant; give its real outages as exclusions.",
        )
    if len(runs) > 1:
        yield Note("cold_after_break", "The plant starts cold after each break in the weather.")
        yield from as_background(note for run in runs for note in run.notes if code_of(note) != "not_a_year")
        if service and (service.degradation_per_year or service.ramp_up):
            year = max(service.year, runs[0].initial_state.service_year or 1)
            since = service.start or f"{runs[0].weather.start:%Y-%m-%d}, in its year {year} of service"
            yield Note("ageing_start", f"The plant ages from {since}.")
    if case.simulation.dni_factor != 1:
        yield Note(
            "sunlight_scaled",
            f"The case scales the measured DNI by {case.simulation.dni_factor:g} (simulation.dni_factor).",
        )
    if case.backup and summary["metered_non_solar_mwh"] is None:
        yield Note(
            "non_solar_not_metered",
            "Non-solar heat is the model's, not metered: a plant that burnt more gas than that is flattered.",
        )
    if (summary["metered_non_solar_mwh"] or 0) > 1.05 * summary["expected_non_solar_mwh"]:
        yield Note(
            "more_non_solar_heat",
            "The plant took more non-solar heat than the model did, and the ratio is not corrected for it.",
        )
    unstated = [name for name in ("dni_uncertainty", "meter_uncertainty") if summary[name] is None]
    if len(unstated) == 1:
        yield Note(
            "measurement_uncertainty_not_stated",
            f"{unstated[0]} is not stated, so the ratio's uncertainty leaves it out.",
        )
