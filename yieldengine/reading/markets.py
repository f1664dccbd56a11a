"""The table of electricity markets, with what each one's files leave unsaid. A new market is a new row."""

from __future__ import annotations

import re
from dataclasses import dataclass

from yieldengine.reading.names import fold
from yieldengine.reading.table import TextTable


@dataclass(frozen=True)
class MarketLayout:
    """How to recognise and read one market's files.

    Labels are regular expressions for a whole label in lower-case letters and digits.

    Attributes
    ----------
    marks : the labels that together identify the market.
    stamp : the label of the column of whole stamps, where the general reader would not choose it.
    date : the label of the date, where hours or periods have columns of their own.
    price : the label of the price, where the general reader would not choose it.
    clock : the zone of stamps without an offset.
    local : the market's zone, where its files' stamps are in UTC.
    stamps : what a stamp marks.
    unit : the unit, where the table states none.
    """

    name: str = ""
    marks: tuple[str, ...] = ()
    stamp: str | None = None
    date: str | None = None
    price: str | None = None
    clock: str | None = None
    local: str | None = None
    stamps: str | None = None
    dayfirst: bool | None = None
    unit: str | None = None


MARKETS = (
    MarketLayout(
        "AEMO",
        ("settlementdate", "rrp", "region(id)?"),
        stamp="settlementdate",
        price="rrp",
        clock="UTC+10",
        stamps="end",
        unit="AUD/MWh",
    ),
    MarketLayout(
        "CAISO",
        ("intervalstarttimegmt", "lmptype"),
        stamp="intervalstarttimegmt",
        price="mw|value|prc|lmpprc",
        local="America/Los_Angeles",
        stamps="start",
        unit="USD/MWh",
    ),
    MarketLayout(
        "Elexon",
        ("settlementdate", "settlementperiod", "systemsellprice|dataprovider"),
        date="settlementdate",
        clock="Europe/London",
        dayfirst=True,
        unit="GBP/MWh",
    ),
    MarketLayout("ENTSO-E", ("mtu.*",), dayfirst=True),
    MarketLayout(
        "ERCOT",
        ("deliverydate", "hourending|deliveryhour", "settlementpointprice"),
        price="settlementpointprice",
        clock="America/Chicago",
        stamps="end",
        dayfirst=False,
        unit="USD/MWh",
    ),
    MarketLayout(
        "Nord Pool",
        ("deliverystartcet", "deliveryendcet"),
        stamp="deliverystartcet",
        clock="Europe/Oslo",
        stamps="start",
        dayfirst=True,
    ),
    MarketLayout("Nord Pool", ("hours", "sys"), clock="Europe/Oslo", dayfirst=True),
    MarketLayout(
        "PJM",
        ("datetimebeginningutc", "totallmp(da|rt)?"),
        stamp="datetimebeginningutc",
        price="totallmp(da|rt)?",
        local="America/New_York",
        stamps="start",
        dayfirst=False,
        unit="USD/MWh",
    ),
    MarketLayout(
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


def market_of(table: TextTable) -> MarketLayout:
    """The market whose identifying labels the table has, or else a blank one that assumes nothing."""
    return next(
        (p for p in MARKETS if all(columns_labelled(table, mark) for mark in p.marks)),
        MarketLayout(),
    )
