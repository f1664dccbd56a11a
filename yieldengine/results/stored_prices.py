"""Writing and reading the price series inside a result file."""

from dataclasses import asdict, fields

import h5py
import pandas as pd

from yieldengine.prices import Prices
from yieldengine.reading import parse_timezone
from yieldengine.results.store import read_json, write_array, write_attributes, write_json
from yieldengine.results.stored_notes import with_stored_codes, write_note_codes
from yieldengine.weather import Repair


def write_prices(parent: h5py.Group, name: str, prices: Prices) -> None:
    group = parent.create_group(name)
    write_attributes(group, {"source": prices.source, "sha256": prices.sha256})
    about = {item.name: getattr(prices, item.name) for item in fields(prices) if item.name != "values"}
    about |= {
        "start": prices.start.isoformat(),
        "timezone": str(prices.timezone),
        "repairs": [asdict(repair) for repair in prices.repairs],
    }
    write_json(group, "about", about)
    write_note_codes(group, prices.notes)
    write_array(group, "price", prices.values, f"{prices.currency or 'currency'}/MWh")


def read_stored_prices(group: h5py.Group) -> Prices:
    about = read_json(group["about"])
    zone = parse_timezone(about.pop("timezone"))
    about |= {
        "start": pd.Timestamp(about["start"]).tz_convert(zone),
        "values": group["price"][:],
        "repairs": tuple(Repair(**repair) for repair in about["repairs"]),
        "notes": with_stored_codes(group, about["notes"]),
    }
    return Prices(**about)
