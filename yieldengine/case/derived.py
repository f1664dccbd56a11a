"""What a user can ask of a case from a data sheet: its derived values, and the same plant as an ordinary case."""

from collections.abc import Mapping
from functools import reduce
from operator import getitem
from typing import Any

import pandas as pd

from yieldengine.case import Case
from yieldengine.case.designed import sources_of
from yieldengine.case.made_for import made_for_this_case

_ORIGIN = "This case began as a data sheet, {}; the values that you have not changed are typical ones."


def derived_values(case: Case) -> pd.DataFrame:
    """The values that a case with `[design]` leaves to the engine.

    Parameters
    ----------
    case : one without `[design]` has none.

    Returns
    -------
    A row for each key, with its `value` and its `source`. A value is in the unit that ends its key, such as MWh.

    Examples
    --------
    >>> sheet = {"collector": "trough", "gross_mw": 50, "storage_h": 7.5, "solar_multiple": 2, "cooling": "wet"}
    >>> derived = ye.derived_values(ye.Case.from_dict({"design": sheet}))
    >>> value, source = derived.loc["storage.capacity_mwh"]
    """
    sources: Mapping[str, str] = sources_of(case) if case.design else {}
    values = case.to_dict()
    rows: list[tuple[str, Any, str]] = [
        (key, reduce(getitem, key.split("."), values), source) for key, source in sorted(sources.items())
    ]
    return pd.DataFrame(rows, columns=["key", "value", "source"]).set_index("key")


def full_case(case: Case) -> Case:
    """The same plant as an ordinary case, in which nothing follows `[design]` any more."""
    if case.design is None:
        return case
    notes, stated = (*case.notes, _ORIGIN.format(case.design.condition)), case.to_dict().get("made_for", {})
    return case.with_values({"design": None, "notes": notes, "made_for": made_for_this_case(case) | stated})
