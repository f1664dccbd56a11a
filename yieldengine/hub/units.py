"""A carrier's unit is that of an amount. Its flows are in that unit per hour."""

import re

KWH_IN = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "gwh": 1e6}
_IN_LABEL = re.compile(r"(?:^|[_ (\[])([kmg]?wh?|(?:m[3³]|l|kg|t)(?:[/_]h)?)[)\]]?$", re.IGNORECASE)


def amount_of(unit: str) -> str:
    """What a unit counts: kW and kWh both give "kwh"."""
    plain = re.sub("[/_]h$", "", unit.lower().replace("³", "3").replace(" ", ""))
    return f"{plain}h" if f"{plain}h" in KWH_IN else plain


def rate_of(unit: str) -> str:
    return unit[:-1] if unit.lower() in KWH_IN else f"{unit}/h"


def unit_in_label(label: str) -> str | None:
    found = _IN_LABEL.search(label.strip())
    return found[1] if found else None


def is_rate(unit: str) -> bool:
    return unit.lower().endswith(("w", "/h", "_h"))
