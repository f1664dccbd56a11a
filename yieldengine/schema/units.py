"""The unit that the ending of a key's name stands for."""

NO_UNIT = "none"  # of text, choices, switches, sections, and plain numbers such as seeds and exponents

# A fraction is a share of a whole, written as 0.95 and not as 95. A factor multiplies something.
UNIT_BY_ENDING = {
    # Shares and money
    "_fraction": "fraction",
    "_efficiency": "fraction",
    "_factor": "factor",
    "_cost_per_m": "currency/m",
    "_cost_per_m2": "currency/m²",
    "_cost_per_mw": "currency/MW",
    "_cost_per_mwh": "currency/MWh",
    "_cost_per_year": "currency/year",
    # Power and energy
    "_w": "W",
    "_kw": "kW",
    "_mw": "MW",
    "_kwh": "kWh",
    "_mwh": "MWh",
    "_mw_h": "MW/h",
    "_kw_per_mw": "kW/MW",
    "_w_m": "W/m",
    "_w_m2": "W/m²",
    # Temperature and heat transfer
    "_c": "°C",
    "_k": "K",
    "_per_k": "1/K",
    "_k_min": "K/min",
    "_w_mk": "W/(m·K)",
    "_w_m_k": "W/(m·K)",
    "_w_mk2": "W/(m·K²)",
    "_w_m2k": "W/(m²·K)",
    "_w_k_m2": "W/(m²·K)",
    "_wh_k_m2": "Wh/(m²·K)",
    # Size and angle
    "_mm": "mm",
    "_m": "m",
    "_m2": "m²",
    "_deg": "degrees",
    "_mrad": "mrad",
    # Fluids and wind
    "_m_s": "m/s",
    "_kg_s": "kg/s",
    "_l_m2": "l/m²",
    "_pa": "Pa",
    # Time
    "_s": "s",
    "_minutes": "minutes",
    "_h": "h",
    "_hours": "h",
    "_days": "days",
    "_months": "months",
    "_years": "years",
    "_per_h": "1/h",
    "_per_day": "1/day",
    "_per_year": "1/year",
    # Solar cells
    "_a": "A",
    "_a_per_k": "A/K",
    "_v": "V",
    "_ohm": "Ω",
    "_ev": "eV",
}


def unit_by_ending(name: str) -> str | None:
    """The unit of the longest ending that fits, so that `flow_kg_s` is in kg/s and not in seconds.

    An ending may also be the whole name, as in `minutes`.
    """
    endings = [ending for ending in UNIT_BY_ENDING if f"_{name}".endswith(ending)]
    return UNIT_BY_ENDING[max(endings, key=len)] if endings else None
