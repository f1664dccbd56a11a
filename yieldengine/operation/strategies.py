"""A strategy gives the plant loop one set-point a step, and nothing else."""

import numpy as np

from kernels.jit import Floats
from kernels.plant import Orders, Plant, Steps
from yieldengine._stages import stage
from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.operation.loop import PlantState, heat_orders
from yieldengine.operation.maxout import maxout_orders
from yieldengine.prices.steps import StepPrices
from yieldengine.timeline import Timeline


@stage(keep=1)
def _full_load(timeline: Timeline) -> Floats:
    return np.full(len(timeline), np.inf)


def plan(
    case: Case, plant: Plant, state: PlantState, timeline: Timeline, steps: Steps, prices: StepPrices
) -> Orders:
    strategy = case.operation.strategy
    if strategy == "sun_following":
        return heat_orders(case, _full_load(timeline))
    if prices.alignment is None:
        raise InputError(
            f"{case.label}: operation.strategy {strategy} needs prices; add market.tariff to the case."
        )
    return maxout_orders(case, plant, state, timeline, steps, prices)
