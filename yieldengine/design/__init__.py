"""A whole case from a data sheet: typical values, and the rules that scale them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from yieldengine.case import Case
from yieldengine.design import line_focus, power_block, storage, tower
from yieldengine.design.sheet import Sheet

__all__ = ["derived_values"]


def derive(sheet: Sheet) -> Sheet:
    """Fill in all that the case does not give."""
    collector = tower if sheet.design.collector == "tower" else line_focus
    hot_c, cold_c = collector.temperatures(sheet)
    sheet.copy_typical()
    turbine_mw = power_block.derive(sheet, hot_c, cold_c)
    field_mw = collector.derive(sheet, turbine_mw)
    storage.derive(sheet, hot_c, cold_c, turbine_mw, field_mw)
    return sheet


def derived_values(case: Case) -> pd.DataFrame:
    """Each key that a case with `[design]` leaves to the engine, with its `value` and its `source`.

    A case without `[design]` has none.
    """
    from yieldengine.design.resolving import sheet_of

    sources: Mapping[str, str] = sheet_of(case).sources if case.design else {}
    rows: list[tuple[str, Any, str]] = [(key, case.value(key), source) for key, source in sorted(sources.items())]
    return pd.DataFrame(rows, columns=["key", "value", "source"]).set_index("key")
