"""From sunlight to the heat on offer at the tank."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from yieldengine._kernels.block.service import SERVICE_BOOK, DeratingInputs, derate
from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.parts.collector import Collected, CollectorInputs, CollectorState, Inlet
from yieldengine.parts.heat_series.part import collect_series, series_heat
from yieldengine.parts.line_focus.collector import collect_line_focus, with_recirculation
from yieldengine.parts.service.events import events_on
from yieldengine.parts.service.keys import Service
from yieldengine.parts.tower.collector import collect_tower
from yieldengine.support.cache import cached_stage
from yieldengine.timeline.steps import Timeline, _drawn, recorded_timeline
from yieldengine.weather import Weather


def _collect(
    timeline: Timeline,
    run: Callable[..., Collected],
    sections: tuple[Any, ...],
    service: Service | None,
    scale: float,
    state: CollectorState | None,
    by_step: bool,
) -> Collected:
    """The collector is given the DNI that is left to it; a heat series, the heat."""
    if run is collect_series:
        source, to_mw = series_heat(timeline, sections[0], state), 1.0
    else:
        source, to_mw = timeline.dni, sections[0].area_m2 / 1e6
    bounds = timeline.bounds(by_step)
    if service is None:
        return run(timeline, CollectorInputs(source, scale, state, bounds), *sections)
    left, book = np.empty(len(timeline)), np.zeros(len(bounds) - 1, SERVICE_BOOK)
    events = events_on(timeline, service).field
    derate(DeratingInputs(events, source, scale, to_mw, timeline.hours, bounds, book, left))
    collected = run(timeline, CollectorInputs(left, 1.0, state, bounds), *sections)
    return replace(collected, books=(book, *collected.books))


_remembered = cached_stage(keep=1)(_collect)


def _kind(
    case: Case, timeline: Timeline, inlet: Inlet | None
) -> tuple[Callable[..., Collected], tuple[Any, ...]]:
    if loops := case.line_focus:
        if not (case.storage.capacity_mwh or case.backup):
            least_mw = case.steam_generator.min_heat_mw or case.turbine.min_heat_mw
            loops = with_recirculation(loops, least_mw * case.turbine.scale)
        return collect_line_focus, (loops,)
    if case.heat_series:
        return collect_series, (case.heat_series,)
    field, receiver = case.field, case.receiver
    if field and receiver and field.efficiency is None:
        from yieldengine.parts.tower.field_maps import with_traced_optics

        field, receiver = with_traced_optics(field, receiver, timeline.site.latitude)
    return collect_tower, (field, receiver, case.simulation.receiver_mode == "exact", inlet)


def collect(
    case: Case,
    timeline: Timeline,
    state: CollectorState | None = None,
    by_step: bool = False,
    inlet: Inlet | None = None,
) -> Collected:
    """Run the case's collector alone: the heat on offer, before the plant decides how much it can take.

    Parameters
    ----------
    case, timeline : the plant, and its steps from `build_timeline`.
    state : the `final_state` of an earlier call; cold by default.
    by_step : book the losses for every step, where by default they are by month.
    inlet : the engine's own: salt that comes in colder than designed.

    Returns
    -------
    A record whose `offer.heat_mw` is each step's mean heat in MW, and whose `books` have the losses in MWh.

    Examples
    --------
    >>> case, weather = ye.load_case("tower150"), ye.example_weather()
    >>> timeline = ye.build_timeline(case, weather)
    >>> heat_mwh = ye.collect(case, timeline).offer.heat_mw @ timeline.hours
    """
    try:
        key = (
            timeline,
            *_kind(case, timeline, inlet),
            case.service,
            case.simulation.dni_factor,
            state,
            by_step,
        )
        return _collect(*key) if by_step else _remembered(*key)
    except InputError as error:
        raise InputError(f"{case.label}: {error}") from None


def build_timeline(case: Case, weather: Weather) -> Timeline:
    """Put the weather on the case's steps, and swap its days if the case has a `drawn_year`.

    Finer steps share each interval's sunlight among those of them that are in daylight, by the height of the
    sun; temperature and wind hold over their interval. Coarser steps take means.

    Parameters
    ----------
    case, weather : the plant, from `load_case`, and the record, from `read_weather`.

    Returns
    -------
    The steps: their starts in `index` and lengths in `hours`, with `dni` (W/m²), `temp_air` (°C), `wind_speed` (m/s)
    and the `sun` on each.

    Examples
    --------
    >>> case, weather = ye.load_case("tower150"), ye.example_weather()
    >>> len(ye.build_timeline(case, weather))  # of 10 minutes each
    52560
    """
    timeline, year = recorded_timeline(case, weather), case.drawn_year
    return _drawn(timeline, case.heat_series, year) if year and year.factor != 1 else timeline
