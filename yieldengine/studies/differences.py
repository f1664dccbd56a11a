"""How two results differ: the move of each figure, and the values that do not agree.

Verifying, the drift between versions and the comparison all take their differences from here.
"""

import math
from collections.abc import Container, Iterable, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from yieldengine.support.text import all_printable

# Both are relative, with the same number as an absolute floor.
ROUNDING = 1e-9  # a smaller move counts as none
REPRODUCIBLE = 1e-6  # the same inputs and the same version give the same figures to this
# A figure that older files lack -> the one that held it there.
_SPLIT_OFF = {f"loss_recirculation_{unit}": f"loss_collector_power_{unit}" for unit in ("mw", "mwh")}


def figures_of(summary: Mapping[str, Any]) -> dict[str, float]:
    """The numbers of a summary that the same inputs give again: all but solver times and the balance's residual."""
    return {
        key: float(value)
        for key, value in summary.items()
        if isinstance(value, Real)
        and not isinstance(value, bool)
        and not key.endswith(("_s", "balance_residual"))
    }


def with_moves(table: pd.DataFrame) -> pd.DataFrame:
    """A table of `before` and `after`, with their difference as `move`, and that over the size of `before` as `change`.

    From a `before` of zero, the change is 0 if nothing moved, and otherwise NaN.
    """
    move = table["after"] - table["before"]
    change = (move / table["before"].abs()).where(table["before"] != 0, np.where(move == 0, 0.0, np.nan))
    return table.assign(move=move, change=change)


def figure_moves(before: Mapping[str, Any], after: Mapping[str, Any], names: Iterable[str]) -> pd.DataFrame:
    """A row for each named figure, with the columns of `with_moves`. A figure that a side lacks is NaN there."""
    index = pd.Index(list(names), name="figure")
    pairs = [(before.get(name), after.get(name)) for name in index]
    return with_moves(pd.DataFrame(pairs, index, ["before", "after"], dtype=float))


def agree(before: Any, after: Any, tolerance: float = REPRODUCIBLE) -> bool:
    """Whether two numbers are within the tolerance or are both NaN; or whether any other two values are equal."""
    if isinstance(before, int | float | np.number) and isinstance(after, int | float | np.number):
        both_missing = math.isnan(before) and math.isnan(after)
        return both_missing or math.isclose(before, after, rel_tol=tolerance, abs_tol=tolerance)
    return bool(all_printable(before) == all_printable(after))  # as a file holds them


def _rejoined(stored: Container[str], fresh: Mapping[str, Any] | pd.DataFrame) -> dict[str, Any]:
    """The fresh figures that a file holds as the sum of two, because it was stored before they were told apart."""
    return {
        whole: fresh[whole] + fresh[part]
        for part, whole in _SPLIT_OFF.items()
        if part in fresh and whole in fresh and part not in stored
    }


def _with_overhang_joined(stored: pd.DataFrame, fresh: pd.DataFrame) -> pd.DataFrame:
    """A stored table of months or years, without the rows that earlier releases gave to an overhang of some hours.

    Each is added to the row beside it, as `timeline.months` now counts it.
    """
    lacking = stored.index.name in ("month", "year") and stored.index.difference(fresh.index).tolist()
    if not lacking or not {"days", "compared_h"} & set(stored):
        return stored
    hours, rows = (
        stored["compared_h"] if "compared_h" in stored else 24 * stored["days"],
        stored.index.to_series(),
    )
    for label in lacking:
        beside = [str(np.datetime64(label) + step) for step in (1, -1)]
        if hours[label] <= 24:
            rows[label] = next((other for other in beside if other in fresh.index), label)
    joined = stored.groupby(rows).sum(min_count=1)
    if "ratio" in joined:
        ratio = joined.metered_mwh / joined.expected_mwh.where(joined.expected_mwh > 0)
        joined["ratio"] = ratio.where(rows.value_counts() > 1, joined["ratio"])
    return joined


def _substance(key: str, value: Any) -> Any:
    """A value without the weather's years, among which earlier releases named that of an overhang."""
    return value.partition(" on ")[0] if key == "price_alignment" and isinstance(value, str) else value


def summary_differences(
    stored: Mapping[str, Any], fresh: Mapping[str, Any], prefix: str = ""
) -> Iterator[str]:
    """A line of text for each stored value that the fresh summary does not reproduce."""
    fresh = {**fresh, **_rejoined(stored, fresh)}
    for key, value in stored.items():
        if not agree(_substance(key, value), _substance(key, fresh.get(key))):
            yield f"{prefix}{key}: stored {value}, now {fresh.get(key)}"


def table_differences(name: str, stored: pd.DataFrame, fresh: pd.DataFrame) -> Iterator[str]:
    """A line of text for each stored column that the fresh table does not reproduce, and for any change of rows."""
    if "name" in stored and "name" in fresh and set(stored["name"]) < set(fresh["name"]):
        known = fresh["name"].isin(stored["name"])
        yield f"{name}: has new rows: {', '.join(fresh['name'][~known])}"
        fresh = fresh[known].reset_index(drop=True)
    stored = _with_overhang_joined(stored, fresh)
    if len(stored) != len(fresh) or not (stored.index == fresh.index).all():
        yield f"{name}: its {len(stored):,} rows are not the {len(fresh):,} that come out now"
        return
    fresh = fresh.assign(**_rejoined(stored, fresh))
    for column in stored.columns.difference(["solve_s"], sort=False):
        if column not in fresh:
            yield f"{name}/{column}: no longer comes out"
            continue
        then, now = stored[column].to_numpy(), fresh[column].to_numpy()
        if column == "error":  # its text begins with the case's file, so only compare which rows failed
            then, now = then != "", now != ""
        if then.dtype.kind == "f":
            same = np.isclose(then, now, REPRODUCIBLE, REPRODUCIBLE, equal_nan=True)
        else:
            same = then == (np.array(all_printable(list(now)), object) if now.dtype.kind == "O" else now)
        if not same.all():
            first = same.argmin()
            where = f"{(~same).sum():,} rows differ, first at {stored.index[first]}"
            yield f"{name}/{column}: {where}: stored {then[first]}, now {now[first]}"
