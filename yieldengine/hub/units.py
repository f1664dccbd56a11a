"""Reads the units of a hub. A carrier's unit is that of an amount, and its flows are in that unit per hour."""

import re

KWH_IN = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "gwh": 1e6}
_IN_LABEL = (
    re.compile(
        r"(?<![a-z0-9])([kmg]?wh?|[kmg]j|m[3³](?:[/_]h)?|kg(?:[/_]h)?)(?:th|el?|t)?(?![a-z0-9])",
        re.IGNORECASE,
    ),
    re.compile(r"[a-z]([kMG]Wh?)"),
    re.compile(r"[_/(\[]([lt](?:[/_]h)?)[)\]]?$", re.IGNORECASE),
)
_MONEY = re.compile(r"(?<![a-z])(c€|eur|usd|gbp|zar|aud|cny|mad|clp|cents?|ct|[€£$])(?![a-z])", re.IGNORECASE)
_SIGNS = {"€": "EUR", "£": "GBP", "$": "USD"}


def amount_of(unit: str) -> str:
    """The unit of the amount behind a unit, in lower case: kW and kWh both give "kwh"."""
    plain = re.sub("[/_]h$", "", unit.lower().replace("³", "3").replace(" ", ""))
    return f"{plain}h" if f"{plain}h" in KWH_IN else plain


def rate_of(unit: str) -> str:
    """The unit of a flow of this amount: kWh gives "kW", and kg gives "kg/h"."""
    return unit[:-1] if unit.lower() in KWH_IN else f"{unit}/h"


def unit_in_label(label: str) -> str | None:
    """The known unit in a column's label, or None. One that is divided further, as kg is in kg/s, does not count."""
    found = next(filter(None, (pattern.search(label.strip()) for pattern in _IN_LABEL)), None)
    return found[1] if found and not label.strip()[found.end() :].startswith("/") else None


def unknown_unit_in_label(label: str) -> str | None:
    """Whatever a column's label has in brackets beside a currency, which is taken to be its unit."""
    found = re.search(r"[(\[](.+?)[)\]]", _MONEY.sub("", label))
    return found[1].strip("/ ") or None if found else None


def currency_in_label(label: str) -> str | None:
    """The currency that a column's label names, such as "EUR", or None."""
    found = _MONEY.search(label)
    return _SIGNS.get(found[1], found[1].upper()) if found else None


def is_rate(unit: str) -> bool:
    """Whether a unit is that of a flow, such as kW or kg/h, and not of an amount."""
    return unit.lower().endswith(("w", "/h", "_h"))
