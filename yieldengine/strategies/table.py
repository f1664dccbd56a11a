"""A strategy gives the plant loop its orders for each step. It computes no yield of its own."""

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.errors import InputError
from yieldengine.plant.loop import Operation, Setting, heat_orders
from yieldengine.support.progress import Progress
from yieldengine.timeline.steps import Timeline, frame_stage

NOMINAL_PRICE = 100.0  # per MWh, for an optimiser that has a delivery profile and no prices


@frame_stage(keep=1)
def _full_load(timeline: Timeline) -> Floats:
    return np.full(len(timeline), np.inf)


def _valuing_delivery(setting: Setting, penalty: float) -> Setting:
    """Export never passes the profile, so each MWh saves the penalty. Without prices, all MWh are worth the same."""
    steps = setting.steps
    if setting.prices.alignment is None:
        flat = np.full(len(steps.hours), NOMINAL_PRICE)
        return setting._replace(steps=steps._replace(sale_price=flat, purchase_price=flat))
    return setting._replace(steps=steps._replace(sale_price=steps.sale_price + penalty))


def operate(setting: Setting, progress: Progress | None = None) -> Operation:
    case, strategy = setting.case, setting.case.operation.strategy
    if strategy == "sun_following" and (case.operation.night_run_load or case.operation.has_target):
        from yieldengine.strategies.periods import sun_following_orders

        return Operation(sun_following_orders(setting))
    if strategy == "sun_following":
        called_mw = setting.steps.site.called_mw
        return Operation(heat_orders(case, called_mw if len(called_mw) else _full_load(setting.timeline)))
    if case.delivery and (setting.prices.alignment or strategy != "maxout"):
        setting = _valuing_delivery(setting, case.delivery.penalty)
    elif setting.prices.alignment is None:
        raise InputError(
            f"{case.label}: operation.strategy {strategy} needs prices; give --prices, or add market.tariff."
        )
    if strategy == "maxout":
        from yieldengine.strategies.maxout import maxout_orders

        return Operation(maxout_orders(setting))
    from yieldengine.strategies.dispatch.orders import dispatch

    return dispatch(setting, progress or (lambda _done, _total: None))
