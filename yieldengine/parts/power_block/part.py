"""The power block as a part of the plant."""

from yieldengine.parts.part import Part
from yieldengine.parts.power_block import data_sheet

POWER_BLOCK = Part(
    name="power_block",
    sections=("turbine", "steam_generator", "cycle", "auxiliaries"),
    losses={
        "collected": {
            "steam_warming": "Steam generator warming",
            "bottling": "Steam generator bottling",
            "turbine_start": "Turbine start-up",
            "cycle_rejection": "Heat rejected by the cycle",
        },
        "gross": {
            "auxiliaries": "Auxiliaries while running",
            "pump": "Collector and storage pumps",
            "collector_power": "Collector drives and heaters",
            "tank_heaters": "Tank heaters",
            "offline": "Consumption while not running",
        },
    },
    derive=data_sheet.derive,
    design_use_mw=data_sheet.design_use_mw,
)
