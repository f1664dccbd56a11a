"""The section that describes the grid connection."""

from typing import Literal

from yieldengine.schema.section import Efficiency, NonNegative, Positive, Section


class Grid(Section):
    availability: Efficiency = 1.0
    export_limit_mw: Positive | None = None
    import_limit_mw: NonNegative | None = None
    above_limit: Literal["turn_down", "spill"] = "turn_down"
