"""Orders that run the turbine through the night at part load, where the tank can bridge it."""

import math

import numpy as np

from kernels.night_run import Nights, find_nights, plan_night_runs
from kernels.plant import PLANT_BOOK, Orders
from yieldengine.operation.loop import Setting, heat_orders
from yieldengine.operation.plant import power_block


def nights_of(setting: Setting) -> Nights:
    load = setting.case.operation.night_run_load or math.inf
    least_mw = max(load * power_block(setting.case).design_heat_mw, setting.plant.turbine.min_heat_mw)
    nights = Nights(least_mw, np.empty(len(setting.timeline)))
    find_nights(setting.plant, setting.steps, nights)
    return nights


def night_run_orders(setting: Setting) -> Orders:
    orders, bounds = (
        heat_orders(setting.case, np.empty(len(setting.timeline))),
        setting.timeline.bounds(by_step=True),
    )
    plan_night_runs(
        setting.plant,
        setting.state.record(),
        setting.steps,
        nights_of(setting),
        bounds,
        np.zeros(1, PLANT_BOOK),
        orders,
    )
    return orders
