"""What photovoltaics, a heater or a battery change in a data sheet's plant: its costs and its model error."""

import math

from yieldengine.parts.data_sheet import DataSheet
from yieldengine.parts.pv.keys import HYBRID_PARTS


def derive(sheet: DataSheet, field_mw: float) -> None:
    absent = set(HYBRID_PARTS) - {key.partition(".")[0] for key in sheet.given}
    sheet.drop(*(key for key in sheet.sources for part in absent if key.startswith(f"economics.{part}_")))
    if "pv" not in absent and (dc_mw := sheet["pv.dc_mw"]):
        per_field_mw, per_dc_mw = sheet.typical("yield_per_mw")
        share = dc_mw * per_dc_mw / (dc_mw * per_dc_mw + field_mw * per_field_mw)
        thermal, pv = sheet.typical("uncertainty.model_sd"), sheet.typical("pv_model_sd")
        sheet.set(
            "uncertainty.model_sd",
            round(math.hypot((1 - share) * thermal, share * pv), 4),
            f"independent errors of {thermal:g} for the thermal plant and {pv:g} for the PV, which makes about "
            f"{share:.0%} of the energy",
        )
