"""Thermal storage as a part of the plant."""

from collections.abc import Mapping

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.parts.part import Part
from yieldengine.parts.storage import data_sheet
from yieldengine.parts.storage.keys import Storage


def _stored_energy(storage: Storage, books: Mapping[str, Floats]) -> dict[str, Floats]:
    """The tank's level, with the part that cannot be used."""
    return {"storage_mwh": np.maximum(books["stored_mwh"], 0) + storage.minimum_mwh}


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
    stored_energy=_stored_energy,
    derive=data_sheet.derive,
    design_use_mw=data_sheet.design_use_mw,
)
