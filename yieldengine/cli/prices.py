"""`yieldengine prices`, and the price flags that other commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from yieldengine.cli import common
from yieldengine.cli.flags import option, with_flags
from yieldengine.cli.weather import show_rows
from yieldengine.errors import InputError

# Each keyword of `read_prices`: its type, its flag, its shorter flag in the command `prices`, its metavar and its help.
_KEYWORDS: dict[str, tuple[Any, str, str | None, str | None, str]] = {
    "column": (str, "--price-column", "--column", "LABEL", "The price column; Spain or Portugal for OMIE."),
    "timezone": (str, "--price-timezone", "--timezone", "ZONE", "The stamps' clock: UTC+1, Europe/Madrid."),
    "year": (int, "--price-year", "--year", "YEAR", "Keep only this calendar year."),
    "unit": (str, "--price-unit", "--unit", "UNIT", "The file's unit: EUR/MWh, ct/kWh."),
    "stamps": (str, "--price-stamps", "--stamps", "KIND", "What a stamp marks: start, middle or end."),
    "dayfirst": (
        bool,
        "--price-dayfirst/--price-monthfirst",
        "--dayfirst/--monthfirst",
        None,
        "How to read 01/02/2024.",
    ),
    "where": (list[str], "--price-where", "--where", "LABEL=VALUE", "Read only these rows; may be repeated."),
    "base_price": (float, "--price-base", "--base", "PRICE", "The price that a file of factors multiplies."),
    "gap_codes": (
        bool,
        "--price-gap-codes/--no-price-gap-codes",
        "--gap-codes/--no-gap-codes",
        None,
        "Whether -999 and 9999 stand for missing prices.",
    ),
    "market_timezone": (str, "--market-timezone", None, "ZONE", "The market's clock, if not the stamps'."),
}


def _option(kind: Any, names: list[str], metavar: str | None, text: str) -> Any:
    return Annotated[kind | None, option("Reading the prices", text, *names, metavar=metavar)]


def _flags(with_short_names: bool) -> dict[str, Any]:
    return {
        f"price_{keyword}": _option(
            kind, [flag, short] if short and with_short_names else [flag], metavar, text
        )
        for keyword, (kind, flag, short, metavar, text) in _KEYWORDS.items()
    }


def _keywords(given: dict[str, Any]) -> dict[str, Any]:
    keywords = {name.removeprefix("price_"): value for name, value in given.items()}
    if settings := keywords.pop("where", None):
        from yieldengine.reading.selection import where_from_flags

        keywords["where"] = where_from_flags(settings, "--price-where")
    return keywords


def _read(given: dict[str, Any]) -> Any:
    """The prices that the flags name, or None without --prices."""
    keywords = _keywords(given)
    if (file := keywords.pop("file", None)) is None:
        if keywords:
            raise InputError(f"{_KEYWORDS[next(iter(keywords))][1]} needs prices; add --prices FILE.")
        return None
    from yieldengine.prices import read_prices

    return read_prices(file, **keywords)


def with_price_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command `--prices` and the flags for reading it, in place of its parameter `prices`.

    `prices` then receives a `Prices`, or None without `--prices`. Annotate it as `Any`, or with a name that
    exists at run time.
    """
    file = _option(Path, ["--prices"], "FILE", "Market prices: a file, a folder or a zip.")
    return with_flags(command, "prices", {"price_file": file, **_flags(False)}, _read)


def _with_own_flags(command: Callable[..., None]) -> Callable[..., None]:
    return with_flags(command, "reading", _flags(True), _keywords)


@_with_own_flags
def prices(
    file: Annotated[Path, typer.Argument(help="A price file, or a folder or zip of them.")],
    as_json: common.AsJson = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Show what is read from a price file, and how: clock, step, mean price and missing dates."""
    from yieldengine.prices import read_prices

    description = read_prices(file, **reading).describe()
    if as_json:
        common.print_json(description)
    else:
        _show(description)


def _show(about: dict[str, Any]) -> None:
    unit = f"{about['currency']}/MWh" if about["currency"] else "per MWh"
    priced_days = about["days"] - about["missing_hours"] / 24
    missing = f"{about['missing_hours']:,g} h, on {', '.join(about['missing_dates'])}"
    years = {} if about["typical_year"] else about["whole_year_means"]
    show_rows(
        [
            ("File", f"{about['source']} ({about['format']})"),
            ("Column", about["column"]),
            ("Clock", about["timezone"] or "the site's local standard time"),
            ("Start", about["start"] + (" (nominal year)" if about["typical_year"] else "")),
            ("Rows", f"{about['rows']:,} of {about['step_minutes']} min"),
            ("Mean price", f"{about['mean_price']:,.2f} {unit} over {priced_days:,.6g} days"),
            *((f"Mean in {year}", f"{mean:,.2f} {unit}") for year, mean in years.items()),
            ("Range", f"{about['min_price']:,.2f} to {about['max_price']:,.2f} {unit}"),
            ("Zero or less", f"{about['zero_hours']:,g} h at zero, {about['negative_hours']:,g} h below"),
            ("Missing", missing if about["missing_hours"] else "none"),
            *(("Repair", f"{r['count']:,} values: {r['detail']}") for r in about["repairs"]),
            *(("Note", note) for note in about["notes"]),
        ]
    )
