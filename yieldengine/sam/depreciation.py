"""SAM's classes of depreciation and its bonus, as one schedule."""

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.errors import InputError
from yieldengine.sam.export import SamExport

# fmt: off
# The percentages of the Modified Accelerated Cost Recovery System (MACRS), and of a straight line that SAM rounds.
_TABLES = {
    "macrs_5": (20, 32, 19.2, 11.52, 11.52, 5.76),
    "macrs_15": (5, 9.5, 8.55, 7.7, 6.93, 6.23, 5.9, 5.9, 5.91, 5.9, 5.91, 5.9, 5.91, 5.9, 5.91, 2.95),
    "sl_15": (3.33, *[6.67] * 6, *[6.66, 6.67] * 4, 3.33),
}
# fmt: on
# In the order in which `depr_basis_mat` numbers them. A straight line has half a year in its first and its last.
_CLASSES = ("macrs_5", "macrs_15", "sl_5", "sl_15", "sl_20", "sl_39", "custom")
_PERCENT_COLUMN, _CLASS_COLUMN = 2, 5


def _of_class(sam: SamExport, name: str, years: int) -> Floats:
    """The share of a class that is written off in each year of the life, without a bonus."""
    if name in _TABLES:
        shares = np.array(_TABLES[name]) / 100
    elif name == "custom":
        shares = sam.array("depr_custom_schedule", 0.0).ravel() / 100
    else:
        span = int(name.removeprefix("sl_"))
        shares = np.r_[0.5, np.ones(span - 1), 0.5] / span
    return np.pad(shares, (0, years))[:years]


def _allocations(sam: SamExport) -> list[tuple[str, float]]:
    """Each class with a share of the basis. SAM's matrix takes the place of its percentages if it is switched on."""
    if not sam.get("depr_en_basis_mat"):
        return [(name, sam.get(f"depr_alloc_{name}_percent") / 100) for name in _CLASSES]
    rows = np.atleast_2d(sam.array("depr_basis_mat"))
    if rows.shape[1] <= _CLASS_COLUMN or not np.isin(rows[:, _CLASS_COLUMN], range(len(_CLASSES))).all():
        raise InputError(f"{sam.label}: depr_basis_mat should have rows of 6 numbers, the last from 0 to 6.")
    return [(_CLASSES[int(row[_CLASS_COLUMN])], row[_PERCENT_COLUMN] / 100) for row in rows]


def schedule(sam: SamExport, authority: str, years: int) -> Floats:
    """The share of the basis that is written off in each year, for federal ("fed") or state ("sta") tax."""
    found = np.zeros(years)
    for name, share in _allocations(sam):
        bonus = sam.get(f"depr_bonus_{authority}") / 100 if sam.get(f"depr_bonus_{authority}_{name}") else 0.0
        found += share * (1 - bonus) * _of_class(sam, name, years)
        found[0] += share * bonus
    return found
