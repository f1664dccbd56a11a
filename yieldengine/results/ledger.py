"""The name of every megawatt-hour between the mirrors and the meter, and the figures drawn from them."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats, Records
from yieldengine.case import Case

Columns = Mapping[str, NDArray[Any]]

# In the order that the energy meets them. A plant has the lines that its kernels book.
COLLECTOR_LOSSES = {
    "planned_outage": "Planned outages",
    "forced_outage": "Forced outages",
    "ramp_up": "Ramp-up in the first years",
    "degradation": "Degradation",
    "unwashed": "Soiling between washes",
    "low_sun_stow": "Stowed: sun too low",
    "wind_stow": "Stowed: high wind",
    "field_unavailable": "Mirrors out of service",
    "cosine": "Cosine",
    "row_shading": "Row shading",
    "end_loss": "End loss",
    "incidence_modifier": "Incidence modifier",
    "soiling": "Soiling",
    "optical": "Field optics",
    "overload_defocus": "Defocused: collector overload",
    "receiver_idle": "Receiver below its least power",
    "receiver_start": "Receiver start-up",
    "reflection": "Receiver reflection",
    "radiation": "Receiver radiation",
    "convection": "Receiver convection",
    "piping": "Piping",
    "cold_tank": "Cold tank loss",
    "absorber": "Absorber heat loss",
    "header": "Header heat loss",
    "field_warming": "Left in the field's oil and steel",
}
THERMAL_LOSSES = {
    "defocus": "Defocused: plant cannot take it",
    "curtailment": "Defocused: curtailment",
    "tank_loss": "Tank loss",
    "charge_loss": "Charging loss",
    "discharge_loss": "Discharge loss",
    "storage_change": "Left in storage",
    "steam_warming": "Steam generator warming",
    "bottling": "Steam generator bottling",
    "turbine_start": "Turbine start-up",
    "cycle_rejection": "Heat rejected by the cycle",
}
PV_LOSSES = {
    "pv_shading": "PV: shade of the next row",
    "pv_reflection": "PV: reflection",
    "pv_conversion": "PV: not converted by the cells",
    "pv_temperature": "PV: cell temperature",
    "pv_system": "PV: soiling, wiring, mismatch and outages",
    "pv_degradation": "PV: degradation",
    "pv_clipping": "PV: clipped by the inverters",
    "pv_inverter": "PV: inverter loss",
}
ELECTRIC_LOSSES = PV_LOSSES | {
    "pv_spilled": "PV: spilled",
    "heater": "Taken by the electric heater",
    "battery_loss": "Battery loss",
    "battery_change": "Left in the battery",
    "auxiliaries": "Auxiliaries while running",
    "pump": "Collector and storage pumps",
    "collector_power": "Collector drives and heaters",
    "tank_heaters": "Tank heaters",
    "offline": "Consumption while not running",
    "curtailed": "Above the export limit",
    "unavailable": "Plant unavailable",
}
LOSSES = COLLECTOR_LOSSES | THERMAL_LOSSES | ELECTRIC_LOSSES
# Energy that does not come by way of the mirrors, by the level after which it enters.
GAINS = {
    "freeze_heat": ("sunlight", "Freeze protection"),
    "gas_heat": ("collected", "Gas back-up"),
    "tank_heat": ("collected", "Heat from the tank heaters"),
    "heater_heat": ("collected", "Heat from the electric heater"),
    "pv_sunlight": ("gross", "Sunlight on the PV modules"),
}
_KEYS = {
    name: f"{name}_mwh" for name in ("sunlight", "receiver_incident", "collected", "turbine_heat", *GAINS)
}
_KEYS |= {name: f"loss_{name}_mwh" for name in LOSSES}
# What a hybrid or a delivery profile adds to the figures, beside its losses.
_SITE_KEYS = {"pv": "pv_mwh", "pv_spilled": "pv_spilled_mwh", "heater": "heater_mwh"}
_SITE_KEYS |= {"battery_in": "battery_charge_mwh", "battery_out": "battery_discharge_mwh"}
_SITE_KEYS |= {"due": "delivery_mwh", "short": "delivery_short_mwh"}
_LINES_OF = {
    "hybrid": ("pv_spilled", "heater", "heater_heat"),
    "battery": ("battery_in", "battery_out", "battery_loss", "battery_change", "battery_mwh"),
    "delivery": ("due", "short", "due_h", "met_h"),
}
_RUNNING_COSTS = ("penalties", "ramp_cost", "gas_fuel_cost", "battery_wear_cost", "delivery_penalties")
START_KINDS = ("hot", "warm_hot", "warm_cold", "cold")
_LEVELS: tuple[tuple[str, str, dict[str, str]], ...] = (
    ("sunlight", "Sunlight on the mirrors", COLLECTOR_LOSSES),
    ("collected", "Heat on offer at the tank", THERMAL_LOSSES),
    ("gross", "Gross electricity", ELECTRIC_LOSSES),
    ("net", "Net electricity at the meter", {}),
)


def columns_of(*books: Records) -> dict[str, NDArray[Any]]:
    """Several books as one. Where two have a line, it is their sum."""
    merged: dict[str, NDArray[Any]] = {}
    for book in books:
        for name in book.dtype.names or ():
            merged[name] = merged[name] + book[name] if name in merged else book[name]
    return merged


def own_lines(books: dict[str, Any], case: Case) -> dict[str, Any]:
    """The plant loop books every line. Those of the parts that the case lacks are taken out."""
    for part, present in (("hybrid", case.is_hybrid), ("battery", case.battery), ("delivery", case.delivery)):
        for name in () if present else _LINES_OF[part]:
            del books[name]
    if case.is_hybrid:
        books.setdefault("pv", 0 * books["heater"])
    return books


@cache
def _float_count(record: np.dtype) -> int:
    return sum(record[name].kind == "f" for name in record.names or ())


def _totals(book: Records) -> dict[str, float]:
    """Every field summed over the rows, in one pass. All fields are 64 bits wide, and the floats come first."""
    names, floats = book.dtype.names or (), _float_count(book.dtype)
    table = np.ndarray((len(book), len(names)), float, book)
    sums = np.add.reduce(table[:, :floats]).tolist()
    if floats < len(names):
        sums += np.add.reduce(table.view(np.int64)[:, floats:]).tolist()
    return dict(zip(names, sums, strict=True))


def totals(*books: Records) -> dict[str, float]:
    """Where two books have a line, it is their sum."""
    found: dict[str, float] = {}
    for book in books:
        own = _totals(book)
        if "peak_wall_c" in own:
            own["peak_wall_c"] = float(book["peak_wall_c"].max())
        found |= own | {name: found[name] + own[name] for name in own.keys() & found.keys()}
    return found


def residual(books: Mapping[str, Any]) -> Any:
    """What comes in, less every named loss and what reaches the meter."""
    losses = sum([books[name] for name in LOSSES if name in books])
    gains = sum(books[name] for name in GAINS if name in books)
    return books["sunlight"] + gains - losses - (books["exported"] - books["imported"])


def energies(books: Mapping[str, Any]) -> dict[str, Any]:
    """The levels, gains and losses that these books have, under their reported names."""
    found = {key: books[name] for name, key in _KEYS.items() if name in books}
    if "heater" in books or "due" in books:
        found |= {key: books[name] for name, key in _SITE_KEYS.items() if name in books}
    return found


def figures(books: Mapping[str, Any], priced: bool) -> dict[str, Any]:
    """The reported figures, from totals or from columns by month."""
    found = {
        "gross_mwh": books["gross"],
        "export_mwh": books["exported"],
        "import_mwh": books["imported"],
        "net_mwh": books["exported"] - books["imported"],
        **({"revenue": books["revenue"]} if priced else {}),
        "turbine_starts": sum(books[f"{kind}_starts"] for kind in START_KINDS),
    }
    found |= {name: books[name] for name in books if name.endswith("_starts")}
    found["generating_h"] = books["generating_h"]
    if "due" in books:
        found |= {"delivery_h": books["due_h"], "delivery_met_h": books["met_h"]}
    return found | energies(books)


def summarise(books: Iterable[Records], case: Case, priced: bool, hours: float) -> dict[str, Any]:
    found = own_lines(totals(*books), case)
    summary = figures(found, priced)
    summary["mean_storage_mwh"] = found["storage_mwh_h"] / hours + case.storage.minimum_mwh
    if case.delivery:
        summary["delivery_hours_met"] = found["met_h"] / found["due_h"] if found["due_h"] else 1.0
        summary["delivery_energy_met"] = 1 - found["short"] / found["due"] if found["due"] else 1.0
    if "peak_wall_c" in found:
        summary["peak_wall_c"] = found["peak_wall_c"]
    in_the_dark = (
        found["imported"] + found["tank_loss"] + found["turbine_heat"]
    )  # the scale where there is no sun
    summary["balance_residual"] = abs(residual(found)) / max(
        found["sunlight"] + found.get("pv_sunlight", 0.0), in_the_dark, 1.0
    )
    return summary


def fuel(figures: Mapping[str, Any], efficiency: float, price: float) -> dict[str, float]:
    """The burner's own figures. Its share of the electricity is taken as its share of the turbine's heat."""
    heat = figures["gas_heat_mwh"]
    share = heat / figures["turbine_heat_mwh"] if figures["turbine_heat_mwh"] else 0.0
    return {
        "gas_fuel_mwh": heat / efficiency,
        "gas_fuel_cost": heat / efficiency * price,
        "gas_share": share,
        "gas_gross_mwh": share * figures["gross_mwh"],
    }


def loss_table(summary: Mapping[str, Any]) -> pd.DataFrame:
    """From sunlight to meter: each level that the energy passes, and the losses after it."""
    rows = []
    for level, label, losses in _LEVELS:
        rows.append((level, label, "level", summary[f"{level}_mwh"]))
        gained = [name for name, (after, _) in GAINS.items() if after == level and summary.get(f"{name}_mwh")]
        rows += [(name, GAINS[name][1], "gain", summary[f"{name}_mwh"]) for name in gained]
        present = [name for name in losses if f"loss_{name}_mwh" in summary]
        rows += [(name, losses[name], "loss", summary[f"loss_{name}_mwh"]) for name in present]
    table = pd.DataFrame(rows, columns=["name", "label", "kind", "energy_mwh"]).set_index("name")
    table["share_of_sunlight"] = table["energy_mwh"] / (
        summary["sunlight_mwh"] + summary.get("pv_sunlight_mwh", 0.0) or np.nan
    )
    return table


def power_columns(books: Columns, hours: Floats) -> dict[str, NDArray[Any]]:
    return {"gross_mw": books["gross"] / hours, "net_mw": (books["exported"] - books["imported"]) / hours}


def step_columns(books: Columns, hours: Floats, case: Case) -> dict[str, NDArray[Any]]:
    """Mean powers over each step, with the level and the states at its end."""
    found = power_columns(books, hours) | {
        "storage_mwh": np.maximum(books["stored_mwh"], 0) + case.storage.minimum_mwh
    }
    if case.battery:
        found["battery_mwh"] = books["battery_mwh"] + (case.battery.capacity_mwh - case.battery.usable_mwh)
    found |= {key.removesuffix("h"): values / hours for key, values in energies(books).items()}
    found["balance_residual_mw"] = residual(books) / hours
    found |= {name: books[name].copy() for name in books if name.endswith("_c")}
    found |= {name: books[name].astype(np.int8) for name in books if name.endswith("_state")}
    found["turbine_starts"] = sum((books[f"{kind}_starts"] for kind in START_KINDS), np.zeros(1)).astype(
        np.int8
    )
    return found


def earnings(summary: Mapping[str, Any], start_cost: float) -> dict[str, float]:
    """Revenue less every cost of running, and that for each MWh exported."""
    starts = start_cost * summary["turbine_starts"]
    profit = summary["revenue"] - starts - sum(summary.get(key, 0.0) for key in _RUNNING_COSTS)
    return {
        "start_cost": starts,
        "profit": profit,
        "equivalent_price": profit / summary["export_mwh"] if summary["export_mwh"] else 0.0,
    }
