"""The receiver's table at every step, corrected for the sun's own flux map and for a colder inlet."""

from typing import NamedTuple

from yieldengine._kernels.jit import Floats, Ints, int64, kernel
from yieldengine._kernels.receiver.receiver_table import (
    ReceiverTable,
    TableCells,
    between_points,
    interpolate,
    locate_steps,
    set_steady,
)
from yieldengine._kernels.step_blocks import BLOCK_STEPS


class Corrections(NamedTuple):
    """What to add to the table, at each of its powers."""

    by_flux_map: Floats  # [flux map, power, the fields of SteadyState]
    per_k: Floats  # [power, the same fields], for each kelvin that the inlet is colder


class CorrectionInputs(NamedTuple):
    """The arguments of `correct_table`. Those from `air_c` on are by step."""

    table: ReceiverTable
    corrections: Corrections
    cells: TableCells  # scratch space
    wind_gain: float
    air_c: Floats
    wind_m_s: Floats
    incident_mw: Floats
    flux_map: Ints
    colder_k: Floats
    out: Floats  # [step, the fields of SteadyState]


@kernel
def correct_table(inputs: CorrectionInputs) -> None:
    """Fill in the steps that have the least power or more. A correction that leaves a power negative is not made."""
    table, corrections, cells, wind_gain, air_c, wind_m_s, incident_mw, flux_map, colder_k, out = inputs
    for first in range(0, len(out), BLOCK_STEPS):
        stop = min(first + BLOCK_STEPS, len(out))
        locate_steps(
            table, air_c[first:stop], wind_m_s[first:stop], wind_gain, incident_mw[first:stop], cells
        )
        for i in range(first, stop):
            if incident_mw[i] < table.incident_mw[0]:
                continue
            power, place = int64(cells.power[i - first]), cells.power_place[i - first]
            plain = interpolate(table, cells, i - first)
            by_map = between_points(
                corrections.by_flux_map, flux_map[i] * len(table.incident_mw) + power, place
            )
            per_k = between_points(corrections.per_k, power, place)
            for k in range(4):
                out[i, k] = plain[k] + by_map[k] + per_k[k] * colder_k[i]
            if min(out[i, 0], out[i, 1], out[i, 2]) <= 0:
                set_steady(out, i, plain)
