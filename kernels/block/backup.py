"""A gas burner that adds to the collector's heat, within a share of the year's heat to the turbine."""

from typing import NamedTuple

from yieldengine._kernels.jit import Ints, Record, inline
from yieldengine._kernels.states import TINY


class Burner(NamedTuple):
    max_mw: float
    share: float
    new_years: Ints  # the steps at which the share starts afresh


@inline
def start_year(burner: Burner, now: Record, step: int) -> None:
    for first in burner.new_years:
        if first == step:
            now.gas_allowed_mwh = 0.0


@inline
def burn(burner: Burner, now: Record, wanted_mw: float, needed_mw: float, hours: float) -> float:
    """The MW burnt in a step. The allowance is earned first, so the share holds however the year ends.

    Nothing is burnt unless it gives the `needed_mw` without which the turbine would stop anyway.
    """
    allowed_mw = burner.max_mw if burner.share >= 1 else now.gas_allowed_mwh / hours
    heat_mw = min(wanted_mw, burner.max_mw, allowed_mw)
    if heat_mw <= max(needed_mw, TINY):
        return 0.0
    now.gas_allowed_mwh -= heat_mw * hours
    return heat_mw
