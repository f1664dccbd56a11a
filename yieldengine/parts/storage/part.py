"""Thermal storage as a part of the plant."""

from yieldengine.parts.part import Part
from yieldengine.parts.storage import data_sheet

STORAGE = Part(
    name="storage",
    sections=("storage",),
    gains={"collected": {"tank_heat": "Heat from the tank heaters"}},
    losses={
        "collected": {
            "defocus": "Defocused: plant cannot take it",
            "curtailment": "Defocused: curtailment",
            "tank_loss": "Tank loss",
            "charge_loss": "Charging loss",
            "discharge_loss": "Discharge loss",
            "storage_change": "Left in storage",
        }
    },
    derive=data_sheet.derive,
)
