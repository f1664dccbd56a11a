"""What an acceptance test left out or assumed, in words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from yieldengine.case import Case
from yieldengine.results import Result


def plant_notes(case: Case, runs: Sequence[Result], summary: Mapping[str, Any]) -> Iterator[str]:
    service = case.service
    if service and (service.forced_outage_rate or service.curtailment_rate or service.ramp_up):
        yield "The case allows for its outages at their mean, and not on the days of the plant's real ones."
    if service and service.forced_outage_rate and summary["quantity"] == "gross":
        yield "Expected gross energy is that of an available plant; give its real outages as exclusions."
    if len(runs) > 1:
        yield "The plant starts cold after each break in the weather."
        yield from (note for run in runs for note in run.notes if "not annual" not in note)
        if service and (service.degradation_per_year or service.ramp_up):
            year = max(service.year, runs[0].initial_state.service_year or 1)
            since = service.start or f"{runs[0].weather.start:%Y-%m-%d}, in its year {year} of service"
            yield f"The plant ages from {since}."
    if case.simulation.dni_factor != 1:
        yield f"The case scales the measured DNI by {case.simulation.dni_factor:g} (simulation.dni_factor)."
    if case.backup and summary["metered_non_solar_mwh"] is None:
        yield "Non-solar heat is the model's, not metered: a plant that burnt more gas than that is flattered."
    if (summary["metered_non_solar_mwh"] or 0) > 1.05 * summary["expected_non_solar_mwh"]:
        yield "The plant took more non-solar heat than the model did, and the ratio is not corrected for it."
    unstated = [name for name in ("dni_uncertainty", "meter_uncertainty") if summary[name] is None]
    if len(unstated) == 1:
        yield f"{unstated[0]} is not stated, so the ratio's uncertainty leaves it out."
