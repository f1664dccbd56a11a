"""The steps of a plant that shares its meter with other parts, or must deliver a profile."""

import math

import numpy as np

from yieldengine._kernels.block.plant import Plant, SiteSteps, Steps
from yieldengine._kernels.block.pv_headroom import HeadroomInputs, pv_export_headroom
from yieldengine._kernels.block.turbine import StartKind
from yieldengine._kernels.jit import NOTHING, Floats
from yieldengine.case import Case
from yieldengine.errors import naming
from yieldengine.parts.delivery.part import due_mw
from yieldengine.timeline.steps import Timeline, cached_on_steps


def shares_its_meter(case: Case) -> bool:
    return case.is_hybrid or case.delivery is not None


@cached_on_steps(keep=1)
def _zeros(timeline: Timeline) -> Floats:
    return np.zeros(len(timeline))


def fill_headroom(
    case: Case,
    plant: Plant,
    steps: Steps,
    service_mw: Floats,
    span: slice,
) -> None:
    """Fill in, over `span`, the site's export cap, what PV leaves of it to the turbine, and when that should run.

    With a delivery profile, a start begins early enough to meet it.
    """
    turbine, site = plant.turbine, steps.site
    ramp_h = float(turbine.curve_h[StartKind.WARM_HOT].max()) if case.delivery else 0.0
    inputs = HeadroomInputs(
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
        site.sun_following_mw[span],
    )
    pv_export_headroom(inputs)


def shared_steps(
    case: Case,
    plant: Plant,
    timeline: Timeline,
    steps: Steps,
    pv_mw: Floats | None,
) -> Steps:
    """The plant's steps, with its limit cut to what the photovoltaics leave."""
    with naming(case):
        due = due_mw(timeline, case.delivery) if case.delivery else NOTHING
    cap_mw, headroom_mw, sun_following_mw = (np.empty(len(timeline)) for _ in range(3))
    site = SiteSteps(_zeros(timeline) if pv_mw is None else pv_mw, cap_mw, due, sun_following_mw)
    shared = steps._replace(limit_mw=headroom_mw, site=site)
    fill_headroom(case, plant, shared, steps.limit_mw, slice(None))
    return shared
