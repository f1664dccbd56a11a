"""The sizes of a plant's parts against each other, from case values that may be a study's columns.

They are rough where `design_point` is exact, since a limit on them has only to catch a part that was forgotten.
A figure is NaN where it does not apply.
"""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.parts.fluids import SALTS
from yieldengine.parts.power_block.tables import LoadTable
from yieldengine.plant.build import power_block

DESIGN_DNI_W_M2 = 950.0
_HELIOSTAT_EFFICIENCY, _RECEIVER_EFFICIENCY, _LOOP_EFFICIENCY = 0.63, 0.9, 0.9
_OIL_MJ_KG_K, _SALT_MJ_KG_K = 2.4e-3, 1.5e-3


def _or(value: Any, otherwise: Any) -> Any:
    if isinstance(value, np.ndarray):
        return np.where(np.isnan(value), otherwise, value)
    return otherwise if math.isnan(value) else value


@lru_cache(maxsize=4)
def _at_full_load(table: LoadTable) -> float:
    return min(float(np.interp(1, table.load, row)) for row in table.values)


class Values:
    """Called with a dotted case key or a summary key, it gives the number or the column."""

    def __init__(self, case: Case, read: Callable[[str], Any]) -> None:
        self.case, self._read = case, read
        self._known: dict[str, Any] = {}

    def __call__(self, key: str) -> Any:
        if key not in self._known:
            self._known[key] = self._read(key)
        return self._known[key]

    @cached_property
    def turbine_heat_mw(self) -> Any:
        try:
            return (
                power_block(self.case).design_heat_mw / self.case.turbine.gross_mw * self("turbine.gross_mw")
            )
        except InputError:  # a study of the collector alone needs no power block
            return math.nan

    @cached_property
    def light_mw(self) -> Any:
        """What a tower's field sends to the receiver."""
        field = self.case.field
        assert field
        count = _or(self("field.heliostats"), len(field.positions.x_m) if field.positions else math.nan)
        each_m2 = (
            self("field.heliostat_width_m") * self("field.heliostat_height_m") * self("field.mirror_fraction")
        )
        by_count = count * each_m2 * DESIGN_DNI_W_M2 / 1e6 * _HELIOSTAT_EFFICIENCY
        return _or(self("field.layout.design_mw"), by_count)

    @cached_property
    def field_heat_mw(self) -> Any:
        if self.case.field:
            return self.light_mw * _RECEIVER_EFFICIENCY
        if (loops := self.case.line_focus) is None:
            return math.nan
        keys = "loops", "collectors_per_loop", "collector_length_m", "aperture_width_m", "mirror_fraction"
        area_m2 = math.prod(self(f"{loops.SECTION}.{key}") for key in keys)
        return area_m2 * DESIGN_DNI_W_M2 / 1e6 * loops.optical_efficiency * _LOOP_EFFICIENCY

    @property
    def surplus_mw(self) -> Any:
        """The heat that the collector can deliver beyond the turbine's."""
        if series := self.case.heat_series:
            return max(series.heat_mw) * self("heat_series.scale") - self.turbine_heat_mw
        if loops := self.case.line_focus:
            name, per_k = loops.SECTION, _SALT_MJ_KG_K if loops.fluid in SALTS else _OIL_MJ_KG_K
            rise_k = self(f"{name}.outlet_c") - self(f"{name}.inlet_c")
            most_mw = self(f"{name}.loops") * self(f"{name}.max_flow_kg_s") * per_k * rise_k
        else:
            most_mw = self("receiver.nominal_incident_mw") * self("receiver.max_load") * _RECEIVER_EFFICIENCY
        return np.minimum(self.field_heat_mw, most_mw) - self.turbine_heat_mw

    @cached_property
    def usable_mwh(self) -> Any:
        return self("storage.capacity_mwh") * (1 - self("storage.minimum_fraction"))

    @cached_property
    def _reference_mw(self) -> Any:
        return _or(self("turbine.reference_gross_mw"), self("turbine.gross_mw"))

    @cached_property
    def running_share(self) -> Any:
        """The auxiliaries at full load over the gross power, before `auxiliaries.factor`."""
        return _at_full_load(self.case.auxiliaries.running_mw) / self._reference_mw

    @property
    def night_share(self) -> Any:
        night = self.case.auxiliaries.night_mw
        night_mw = self("auxiliaries.night_mw") if isinstance(night, float) else night.power_mw[-1]
        return night_mw * self("auxiliaries.factor") / self._reference_mw
