"""The table of price providers, with what each one's files leave unsaid. A new provider is a new row."""

from __future__ import annotations

import re
from dataclasses import dataclass

from yieldengine.reading.names import fold
from yieldengine.reading.table import TextTable


@dataclass(frozen=True)
class PriceProvider:
    """How to recognise and read one provider's files.

    Labels are regular expressions for a whole label in lower-case letters and digits.

    Attributes
    ----------
    marks : the labels that together identify the provider.
    stamp : the label of the column of whole stamps, where the general reader would not choose it.
    date : the label of the date, where hours or periods have columns of their own.
    price : the label of the price, where the general reader would not choose it.
    clock : the zone of stamps without an offset.
    market : the market's zone, for a provider whose stamps are in UTC.
    stamps : what a stamp marks.
    unit : the unit, where the table states none.
    """

    name: str = ""
    marks: tuple[str, ...] = ()
    stamp: str | None = None
    date: str | None = None
    price: str | None = None
    clock: str | None = None
    market: str | None = None
    stamps: str | None = None
    dayfirst: bool | None = None
    unit: str | None = None


PRICE_PROVIDERS = (
    PriceProvider(
        "AEMO",
        ("settlementdate", "rrp", "region(id)?"),
        stamp="settlementdate",
        price="rrp",
        clock="UTC+10",
        stamps="end",
        unit="AUD/MWh",
    ),
    PriceProvider(
        "CAISO",
        ("intervalstarttimegmt", "lmptype"),
        stamp="intervalstarttimegmt",
        price="mw|value|prc|lmpprc",
        market="America/Los_Angeles",
        stamps="start",
        unit="USD/MWh",
    ),
    PriceProvider(
        "Elexon",
        ("settlementdate", "settlementperiod", "systemsellprice|dataprovider"),
        date="settlementdate",
        clock="Europe/London",
        dayfirst=True,
        unit="GBP/MWh",
    ),
    PriceProvider(
        "ERCOT",
        ("deliverydate", "hourending|deliveryhour", "settlementpointprice"),
        price="settlementpointprice",
        clock="America/Chicago",
        stamps="end",
        dayfirst=False,
        unit="USD/MWh",
    ),
    PriceProvider(
        "Nord Pool",
        ("deliverystartcet", "deliveryendcet"),
        stamp="deliverystartcet",
        clock="Europe/Oslo",
        stamps="start",
        dayfirst=True,
    ),
    PriceProvider(
        "PJM",
        ("datetimebeginningutc", "totallmp(da|rt)?"),
        stamp="datetimebeginningutc",
        price="totallmp(da|rt)?",
        market="America/New_York",
        stamps="start",
        dayfirst=False,
        unit="USD/MWh",
    ),
    PriceProvider(
        "SMARD",
        ("datumvon|startdate", "datumbis|enddate", ".*mwh.*(auflosungen|resolutions)"),
        stamp="datumvon|startdate",
        clock="Europe/Berlin",
        stamps="start",
        dayfirst=True,
    ),
)


def columns_labelled(table: TextTable, pattern: str | None) -> list[int]:
    """The positions of the columns whose folded labels match the pattern."""
    return [p for p, label in enumerate(table.labels) if pattern and re.fullmatch(pattern, fold(label))]


def price_provider_of(table: TextTable) -> PriceProvider:
    """The provider whose identifying labels the table has, or else a blank one that assumes nothing."""
    return next(
        (p for p in PRICE_PROVIDERS if all(columns_labelled(table, mark) for mark in p.marks)),
        PriceProvider(),
    )
