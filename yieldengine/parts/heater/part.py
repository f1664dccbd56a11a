"""An electric heater as a part of the plant."""

import math

from yieldengine._kernels.block.plant import HeaterParams
from yieldengine.parts.heater.keys import Heater
from yieldengine.parts.part import Part

_NO_HEATER = HeaterParams()


def heater_params(heater: Heater | None, storage_mwh: float, optimised: bool) -> HeaterParams:
    """The record that the plant loop takes. An optimiser decides for itself when to buy."""
    if heater is None or not storage_mwh:
        return _NO_HEATER
    buy_below = -math.inf if heater.buy_below_price is None or optimised else heater.buy_below_price
    return HeaterParams(heater.max_mw, heater.efficiency, heater.from_grid, buy_below)


HEATER = Part(
    name="heater",
    sections=("heater",),
    gains={"collected": {"heater_heat": "Heat from the electric heater"}},
    losses={"gross": {"heater": "Taken by the electric heater"}},
    summary_keys={"heater": "heater_mwh"},
    hybrid=True,
    describe=lambda heater: f"a {heater.max_mw:g} MW electric heater",
)
