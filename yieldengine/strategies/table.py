"""A strategy gives the plant loop its orders for each step. It computes no yield of its own."""

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.errors import InputError
from yieldengine.plant.loop import RunInputs, StrategyOutput, heat_orders
from yieldengine.support.progress import Progress
from yieldengine.timeline.steps import Timeline, cached_on_steps

NOMINAL_PRICE = 100.0  # per MWh, for an optimiser that has a delivery profile and no prices


@cached_on_steps(keep=1)
def _full_load(timeline: Timeline) -> Floats:
    return np.full(len(timeline), np.inf)


def _valuing_delivery(run_inputs: RunInputs, penalty: float) -> RunInputs:
    """Export never passes the profile, so each MWh saves the penalty. Without prices, all MWh are worth the same."""
    steps = run_inputs.steps
    if run_inputs.prices.alignment is None:
        flat = np.full(len(steps.hours), NOMINAL_PRICE)
        return run_inputs._replace(steps=steps._replace(sale_price=flat, purchase_price=flat))
    return run_inputs._replace(steps=steps._replace(sale_price=steps.sale_price + penalty))


def operate(run_inputs: RunInputs, progress: Progress | None = None) -> StrategyOutput:
    case, strategy = run_inputs.case, run_inputs.case.operation.strategy
    if strategy == "sun_following" and (case.operation.night_run_load or case.operation.has_target):
        from yieldengine.strategies.periods import sun_following_orders

        return StrategyOutput(sun_following_orders(run_inputs))
    if strategy == "sun_following":
        called_mw = run_inputs.steps.site.called_mw
        return StrategyOutput(
            heat_orders(case, called_mw if len(called_mw) else _full_load(run_inputs.timeline))
        )
    if case.delivery and (run_inputs.prices.alignment or strategy != "maxout"):
        run_inputs = _valuing_delivery(run_inputs, case.delivery.penalty)
    elif run_inputs.prices.alignment is None:
        raise InputError(
            f"{case.label}: operation.strategy {strategy} needs prices; give --prices, or add market.tariff."
        )
    if strategy == "maxout":
        from yieldengine.strategies.maxout import maxout_orders

        return StrategyOutput(maxout_orders(run_inputs))
    from yieldengine.strategies.dispatch.orders import dispatch

    return dispatch(run_inputs, progress or (lambda _done, _total: None))
