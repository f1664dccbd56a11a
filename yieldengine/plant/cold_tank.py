"""A cold tank with a temperature of its own.

It depends on what the plant does, and the receiver depends on it. The year is therefore run twice: the first, with
the inlet at its design temperature, gives the salt's movements, and the second uses the temperatures that follow.
"""

import numpy as np

from yieldengine._kernels.block.plant import Orders
from yieldengine._kernels.interpolation import Curve
from yieldengine._kernels.receiver import cold_tank as kernel
from yieldengine.parts.collector import Inlet, final_state, initial_state
from yieldengine.plant.build import power_block
from yieldengine.plant.loop import RunInputs, run_loop

_LOSS_STATED_AT_C = 20.0


def inlet_of(run_inputs: RunInputs, orders: Orders) -> Inlet:
    case, timeline, state = run_inputs.case, run_inputs.timeline, run_inputs.state
    cold, receiver = case.cold_tank, case.receiver
    assert cold and receiver
    load, return_c = (
        (cold.returned.load, cold.returned.salt_c) if cold.returned else ((0, 1), (receiver.salt_cold_c,) * 2)
    )
    tank = kernel.ColdTankParams(
        design_c=receiver.salt_cold_c,
        least_c=cold.least_c,
        rise_k=receiver.salt_hot_c - receiver.salt_cold_c,
        inventory_mwh=run_inputs.plant.tank.usable_mwh + case.storage.capacity_mwh * cold.heel_fraction,
        loss_mw_per_k=cold.loss_mw / (receiver.salt_cold_c - _LOSS_STATED_AT_C),
        returned=Curve(np.array(load) * power_block(case).design_heat_mw, np.array(return_c, dtype=float)),
    )
    book, _ = run_loop(run_inputs.plant, state, timeline, run_inputs.steps, orders, by_step=True)
    steam_mw = (book["turbine_heat"] + book["steam_warming"] + book["bottling"]) / timeline.hours
    hot_mwh = (book["stored_mwh"] - book["storage_change"]).clip(0)
    own = tuple(item for item in state.collector or () if item[0] in (kernel.COLD_STATE.names or ()))
    states, out = initial_state(kernel.COLD_STATE, own), np.empty((len(timeline), 3))
    kernel.follow_cold_tank(tank, states, timeline.hours, timeline.temp_air, hot_mwh, steam_mw, out)
    return Inlet(out[:, 0] + out[:, 1], out[:, 0], out[:, 2], final_state(states))
