"""The time, heat and power of a turbine start, measured by running one on the plant loop.

Every strategy takes them from here, so that none has a model of a start that could differ from the loop's.
"""

import math

import numpy as np

from yieldengine._kernels.block.plant import Orders, Plant, Steps
from yieldengine._kernels.jit import Records
from yieldengine._kernels.states import State, is_running
from yieldengine.parts.collector import NO_PUMP
from yieldengine.plant.loop import PlantState, run_between

_IS_RUNNING = np.array([is_running(state) for state in State])


def trial_start(
    plant: Plant, standstill_h: float, air_c: float, step_h: float, steps_per_period: int
) -> Records:
    """Run a start from a cold steam generator, with sun to spare and under the plant's own export limit.

    Returns its book as [period, step], for as many periods as the start reaches into.
    """
    longest_h = float(plant.steam.curve.x[-1] + plant.turbine.curve_h.max())
    count = steps_per_period * (math.ceil(longest_h / (steps_per_period * step_h)) + 1)
    zeros, nothing = np.zeros(count), np.empty(0)
    steps = Steps(
        zeros + step_h, zeros + air_c, zeros + 2 * plant.cycle.mw.max(), zeros, zeros, zeros, zeros, nothing
    )
    without_pumps = plant._replace(
        tank=plant.tank._replace(pump_per_mw=0.0), consumers=plant.consumers._replace(pump=NO_PUMP)
    )
    orders = Orders(zeros + np.inf, nothing, 0.0, nothing)
    book, _ = run_between(
        np.arange(count + 1, dtype=np.int32),
        without_pumps,
        PlantState(standstill_h=standstill_h),
        steps,
        orders,
    )
    starting = ~(_IS_RUNNING[book["steam_state"]] & _IS_RUNNING[book["turbine_state"]])
    starting |= book["turbine_heat"] - book["turbine_start"] < book["turbine_heat"][-1] * (1 - 1e-9)
    last = int(np.flatnonzero(starting).max(initial=-1))
    return book[: steps_per_period * (last // steps_per_period + 1)].reshape(-1, steps_per_period)
