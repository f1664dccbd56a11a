"""What `acceptance` and `calibrate` both read: a plant's meter, its measured weather, and the spans to leave out."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from yieldengine.cli.flags import option, with_flags

if TYPE_CHECKING:
    from yieldengine.weather import Weather

METER_PANEL = "Reading the meter"
MeterFile = Annotated[
    Path, typer.Option(help="The meter's readings: by the hour or finer, by day or by month.")
]
Quantity = Annotated[str, typer.Option(help="net or gross.")]
Exclude = Annotated[
    list[str] | None, typer.Option(metavar="FROM/TO[=REASON]", help="Leave out a span; may be repeated.")
]
Exclusions = Annotated[Path | None, typer.Option(help="A table of start, end and reason.")]

_METER_FLAGS = {
    "meter_column": Annotated[str | None, option(METER_PANEL, "The column's label, or its number.")],
    "meter_where": Annotated[
        list[str] | None, option(METER_PANEL, "LABEL=VALUE: read only these rows; may be repeated.")
    ],
    "meter_unit": Annotated[
        str | None, option(METER_PANEL, "kW, MW, kWh, MWh or GWh, if the label does not say.")
    ],
    "meter_timezone": Annotated[str | None, option(METER_PANEL, "The stamps' clock.")],
    "meter_stamps": Annotated[str | None, option(METER_PANEL, "What a stamp marks: start, middle or end.")],
    "meter_period": Annotated[
        str | None, option(METER_PANEL, "day or month, if the stamps are too sparse to show it.")
    ],
    "meter_dayfirst": Annotated[
        bool | None,
        option(METER_PANEL, "How to read 01/02/2024.", "--meter-dayfirst/--meter-monthfirst"),
    ],
}


def with_meter_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags for reading a meter, in place of its parameter `meter_reading`."""
    return with_flags(command, "meter_reading", _METER_FLAGS, dict)


def meter_keywords(given: dict[str, Any]) -> dict[str, Any]:
    """The meter's flags that were given, as keywords for `read_meter`."""
    from yieldengine.reading.selection import where_from_flags

    keywords = {name.removeprefix("meter_"): value for name, value in given.items()}
    return keywords | {"where": where_from_flags(keywords.get("where", ()), "--meter-where")}


def weather_records(paths: list[Path], reading: dict[str, Any]) -> "list[Weather]":
    """The measured weather in these files and folders."""
    from yieldengine.weather import read_weather, read_weather_years

    reading = {"gaps": "neighbours"} | reading  # any gap may be filled, since filled rows are not compared
    return [
        record
        for path in paths
        for record in (
            read_weather_years(path, **reading) if path.is_dir() else [read_weather(path, **reading)]
        )
    ]


def excluded_spans(exclusions: Path | None, exclude: list[str] | None) -> list[tuple[str, str, str]]:
    """The start, end and reason of each span, from the file of --exclusions and from each --exclude."""
    from yieldengine.meters.read import read_exclusions

    spans = read_exclusions(exclusions) if exclusions else []
    for text in exclude or ():
        span, _, reason = text.partition("=")
        spans.append((span.partition("/")[0], span.rpartition("/")[2], reason))
    return spans
