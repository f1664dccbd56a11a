"""What each uncertainty of a guarantee rests on, and how far it moves the yield."""

import numpy as np
import pandas as pd

from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.case.uncertainty import Parameter
from yieldengine.studies.guarantee.climate import Climate
from yieldengine.studies.guarantee.exceedance import variance_parts
from yieldengine.studies.guarantee.lifetimes import AGEING, RESOURCE, WEATHER, Lifetimes

PARAMETERS, MODEL, EVENTS = "plant parameters", "model error", "outages and interactions"
_CAUSES = (WEATHER, RESOURCE, PARAMETERS, MODEL, AGEING, EVENTS)


def percent(share: float) -> str:
    return f"{100 * share:.3g} %"


def weather_basis(climate: Climate) -> str:
    """A sentence that says how the years are drawn from the weather record."""
    count = len(climate.levels)
    if count == 1:
        swapped = ", with its days swapped within their season to" if climate.sd else ", with"
        return f"One weather year{swapped} a stated variability of {percent(climate.sd)}."
    raised = f", raised to {percent(climate.sd)}" if climate.sd > climate.record_sd else ""
    return (
        f"{count} real years, whose sunlight varies by {percent(round(climate.record_sd, 4))}{raised}; their days are "
        "swapped within their season to reach past the best and the worst."
    )


def _distribution_text(case: Case, spread: Parameter) -> str:
    """A drawn parameter's distribution and correlations, in words."""
    values = spread.model_dump(exclude={"key", "distribution"}, exclude_none=True)
    centre = {"triangular": "mode", "uniform": None}.get(spread.distribution, "mean")
    values = ({centre: case.value(spread.key)} if centre else {}) | values
    pairs = [
        f"{a if b == spread.key else b} ({r:g})"
        for a, b, r in case.uncertainty.correlations
        if spread.key in (a, b)
    ]
    text = f"{spread.distribution.capitalize()}: {', '.join(f'{name} {value:g}' for name, value in values.items())}"
    return text + (f"; correlated with {', '.join(pairs)}." if pairs else ".")


def _random_events(case: Case) -> list[str]:
    """The outages, curtailments and forecast errors that the case draws at random, in words."""
    service, found = case.service, []
    if service and service.forced_outage_rate:
        found.append(
            f"forced outages {percent(service.forced_outage_rate)} of the time, of {service.forced_outage_h:g} h"
        )
    if service and service.curtailment_rate:
        found.append(
            f"curtailment {percent(service.curtailment_rate)} of the time, of {service.curtailment_h:g} h"
        )
    if case.forecast.source == "error_model":
        found.append("forecast errors")
    return found


def _basis_texts(case: Case, climate: Climate) -> dict[str, str]:
    """For each uncertainty, a sentence that says what it rests on."""
    uncertainty, service = case.uncertainty, case.service
    ageing = []
    if service and service.degradation_per_year:
        ageing.append(f"{percent(service.degradation_per_year)} lost each year")
    if service and service.ramp_up:
        ageing.append(f"early years at {', '.join(map(percent, service.ramp_up))}")
    if service and service.dated:
        ageing.append("dated outages and curtailments")
    events = _random_events(case)
    return {
        WEATHER: weather_basis(climate),
        RESOURCE: f"Normal, {percent(uncertainty.resource_sd)} of DNI."
        if uncertainty.resource_sd
        else "None stated.",
        **{spread.key: _distribution_text(case, spread) for spread in uncertainty.parameters},
        MODEL: f"Normal, {percent(uncertainty.model_sd)} of the yield."
        if uncertainty.model_sd
        else "None stated.",
        AGEING: f"By the year of the term: {'; '.join(ageing)}." if ageing else "None stated.",
        EVENTS: f"At random: {'; '.join(events)}; and all that the other lines leave."
        if events
        else "None stated.",
    }


def effect_tables(energy: Floats, draws: Lifetimes) -> dict[str, pd.DataFrame]:
    """Two tables of what moves the yield.

    `uncertainties` has the effect of one standard deviation of each cause, and `shares` has each kind of cause's
    share of the variance.
    """
    case = draws.case
    parts, rest = variance_parts(energy, draws.causes())
    parts[EVENTS] = np.zeros_like(rest)
    if not case.service:  # the years of the term are alike, and what was fitted to them is chance
        rest, parts[AGEING] = rest + parts[AGEING], np.zeros_like(rest)
    # Without random events, the unexplained rest comes from which days were swapped.
    parts[WEATHER if draws.climate.sd and not _random_events(case) else EVENTS] += rest
    table = pd.DataFrame({"basis": _basis_texts(case, draws.climate)}).rename_axis("uncertainty")
    shares = pd.DataFrame(index=pd.Index(_CAUSES, name="kind"))
    for column, over in (("one_year", lambda values: values), ("mean", lambda values: values.mean(axis=1))):
        spans = {name: over(part) for name, part in parts.items()}
        model = case.uncertainty.model_sd**2 * (over(energy) ** 2).mean()
        sd = pd.Series({name: part.std() for name, part in spans.items()} | {MODEL: np.sqrt(model)})
        # The parameters may be correlated, so their parts are summed before the variance is taken.
        together = np.var(sum(part for name, part in spans.items() if name not in _CAUSES))
        variance = (sd.reindex(_CAUSES) ** 2).fillna(together)
        sd["all together"] = np.sqrt(variance.sum())
        table.loc["all together", "basis"] = ""
        table[f"{column}_mwh"], table[f"{column}_share"] = sd, sd / (abs(energy.mean()) or np.nan)
        felt = sd["all together"] > 1e-9 * abs(energy.mean())
        shares[column] = variance / variance.sum() if felt else 0.0
    return {"uncertainties": table.reset_index(), "shares": shares.reset_index()}
