"""A hybrid's other parts and its delivery profile, as the records and steps that the plant loop takes."""

import math
from collections.abc import Iterator

import numpy as np

from yieldengine._kernels.block.plant import BatteryParams, HeaterParams, Plant, SiteParams, SiteSteps, Steps
from yieldengine._kernels.block.pv_headroom import HeadroomInputs, pv_export_headroom
from yieldengine._kernels.block.turbine import StartKind
from yieldengine._kernels.jit import NOTHING, Floats
from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.parts.delivery.keys import Delivery
from yieldengine.timeline.clock import wall_clock_s
from yieldengine.timeline.steps import Timeline, cached_on_steps, series_over

ALONE = SiteParams()


def shares_its_meter(case: Case) -> bool:
    return case.is_hybrid or case.delivery is not None


def site_parts(case: Case) -> SiteParams:
    if not shares_its_meter(case):
        return ALONE
    heater, battery, most_mw = case.heater, case.battery, case.grid.import_limit_mw
    parts = ALONE._replace(import_limit_mw=math.inf if most_mw is None else most_mw)
    if heater and case.storage.capacity_mwh:
        price = (
            -math.inf if heater.buy_below_price is None or case.operation.planned else heater.buy_below_price
        )
        parts = parts._replace(heater=HeaterParams(heater.max_mw, heater.efficiency, heater.from_grid, price))
    if battery and battery.capacity_mwh:
        parts = parts._replace(
            battery=BatteryParams(
                battery.usable_mwh,
                battery.max_mw if battery.max_charge_mw is None else battery.max_charge_mw,
                battery.max_mw,
                battery.charge_efficiency,
                battery.discharge_efficiency,
                battery.wear_cost,
                battery.from_grid,
            )
        )
    return parts._replace(met_share=1 - case.delivery.tolerance) if case.delivery else parts


@cached_on_steps(keep=1)
def _zeros(timeline: Timeline) -> Floats:
    return np.zeros(len(timeline))


@cached_on_steps(keep=2)
def _due_mw(timeline: Timeline, delivery: Delivery) -> Floats:
    if delivery.power_mw:
        return series_over(
            delivery.power_mw, delivery.step_minutes, delivery.start, timeline.edges_s, "delivery.power_mw"
        )
    if delivery.daily_mw:
        middles_s = wall_clock_s(timeline.edges_s[:-1] + 1800 * timeline.hours, timeline.local_timezone)
        return np.array(delivery.daily_mw)[middles_s % 86_400 // 3600]
    return np.full(len(timeline), delivery.firm_mw)


def delivery_notes(case: Case, timeline: Timeline) -> Iterator[str]:
    delivery = case.delivery
    if delivery is None:
        return
    if delivery.daily_mw:
        yield from timeline.clock.notes
    if delivery.power_mw and delivery.start is None:
        hour, minute = divmod(int(wall_clock_s(timeline.edges_s[:1], timeline.local_timezone)[0]) // 60, 60)
        if hour % 24 or minute:
            yield (
                f"delivery.power_mw has no times, so it begins with the weather, at {hour % 24:02d}:{minute:02d} on "
                "the site's clock. If its first value is for another time, set delivery.start."
            )
    if case.grid.above_limit == "spill" and not case.operation.planned:
        yield (
            "grid.above_limit is spill, so the turbine is not turned down to the delivery profile, and spends heat "
            "on power that is not due. Use turn_down to keep that heat for later hours."
        )


def share(
    case: Case,
    plant: Plant,
    steps: Steps,
    service_mw: Floats,
    span: slice,
) -> None:
    """Fill the steps' caps, limits and calls from their photovoltaics. To meet a profile, a start begins in time."""
    turbine, site = plant.turbine, steps.site
    ramp_h = float(turbine.curve_h[StartKind.WARM_HOT].max()) if case.delivery else 0.0
    sharing = HeadroomInputs(
        steps.hours[span],
        site.pv_mw[span],
        site.due_mw[span],
        service_mw[span],
        steps.purchase_price[span],
        case.grid.export_limit_mw or math.inf,
        plant.site.heater.buy_below,
        plant.steam.steam_h + ramp_h,
        plant.spills,
        site.cap_mw[span],
        steps.limit_mw[span],
        site.called_mw[span],
    )
    pv_export_headroom(sharing)


def shared_steps(
    case: Case,
    plant: Plant,
    timeline: Timeline,
    steps: Steps,
    pv_mw: Floats | None,
) -> Steps:
    """The plant's steps, with its limit cut to what the photovoltaics leave."""
    try:
        due_mw = _due_mw(timeline, case.delivery) if case.delivery else NOTHING
    except InputError as error:
        raise InputError(f"{case.label}: {error}") from None
    cap_mw, room_mw, called_mw = (np.empty(len(timeline)) for _ in range(3))
    site = SiteSteps(_zeros(timeline) if pv_mw is None else pv_mw, cap_mw, due_mw, called_mw)
    shared = steps._replace(limit_mw=room_mw, site=site)
    share(case, plant, shared, steps.limit_mw, slice(None))
    return shared
