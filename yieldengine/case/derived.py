"""A whole case from a data sheet: typical values, and the rules that scale them."""

from collections.abc import Mapping
from functools import reduce
from operator import getitem
from typing import Any

import pandas as pd

from yieldengine.case import Case
from yieldengine.case.made_for import as_it_stands
from yieldengine.parts.data_sheet import DataSheet
from yieldengine.parts.line_focus import data_sheet as line_focus
from yieldengine.parts.power_block import data_sheet as power_block
from yieldengine.parts.pv import data_sheet as hybrid
from yieldengine.parts.storage import data_sheet as storage
from yieldengine.parts.tower import data_sheet as tower

_ORIGIN = "This case began as a data sheet, {}; the values that you have not changed are typical ones."
_SECTIONS = {
    "field": "tower",
    "receiver": "tower",
    "cold_tank": "tower",
    "trough": "trough",
    "fresnel": "fresnel",
}


def derive(sheet: DataSheet) -> DataSheet:
    """Fill in all that the case does not give."""
    for key in sheet.given:
        if _SECTIONS.get(key.partition(".")[0], sheet.design.collector) != sheet.design.collector:
            raise sheet.refuse(
                f"{key} is for another collector than design.collector, {sheet.design.collector}; remove it"
            )
    collector = tower if sheet.design.collector == "tower" else line_focus
    hot_c, cold_c = collector.temperatures(sheet)
    sheet.copy_typical()
    turbine_mw = power_block.derive(sheet, hot_c, cold_c)
    field_mw = collector.derive(sheet, turbine_mw)
    storage.derive(sheet, hot_c, cold_c, turbine_mw, field_mw)
    hybrid.derive(sheet, field_mw)
    return sheet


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
    from yieldengine.case.designed import sheet_of

    sources: Mapping[str, str] = sheet_of(case).sources if case.design else {}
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
    return case.with_values({"design": None, "notes": notes, "made_for": as_it_stands(case) | stated})
