"""A backup gas burner that adds to the collector's heat, up to a share of the year's heat to the turbine."""

from typing import NamedTuple

from yieldengine._kernels.jit import Ints, Record, inline, int64
from yieldengine._kernels.states import TINY


class Burner(NamedTuple):
    """The burner's rating, and the limit on its use."""

    max_mw: float
    share: float  # the most of the turbine's heat in a year that may come from gas
    new_years: Ints  # the steps at which a new year's allowance begins


@inline
def enter_year(burner: Burner, now: Record, step: int, stop: int) -> int:
    """Set the gas allowance to zero if a year begins at this step. Returns the year's end, or `stop` if sooner."""
    for first in burner.new_years:
        if first == step:
            now.gas_allowed_mwh = 0.0
        elif step < first < stop:
            return int64(first)
    return stop


@inline
def burn(burner: Burner, now: Record, wanted_mw: float, needed_mw: float, hours: float) -> float:
    """Return the MW of heat that the burner gives in a step, and take it from the allowance.

    The allowance builds up as the turbine takes heat, before any is burnt, so the share holds whenever the year
    ends. Nothing is burnt unless it gives the `needed_mw` without which the turbine would stop anyway.
    """
    allowed_mw = burner.max_mw if burner.share >= 1 else now.gas_allowed_mwh / hours
    heat_mw = min(wanted_mw, burner.max_mw, allowed_mw)
    if heat_mw <= max(needed_mw, TINY):
        return 0.0
    now.gas_allowed_mwh -= heat_mw * hours
    return heat_mw
