"""What a result rests on: repairs, data, the resolved case, versions and hashes."""

import hashlib
from collections.abc import Iterator
from typing import Any

from yieldengine._version import __version__
from yieldengine.case import Case
from yieldengine.report import words
from yieldengine.report.blocks import Block, Bullets, Pairs, Section, Table, Text, pairs_of
from yieldengine.results import Result
from yieldengine.results.remarks import remarks
from yieldengine.results.study import Study
from yieldengine.weather import Weather

_MOST_CELLS, _GRID_COLUMNS = 1500, 14


def _leaves(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Dotted keys and their values. A grid stays whole, with its axes."""
    for name, value in values.items():
        if isinstance(value, list) and 0 < len(value) <= 100 and all(isinstance(v, dict) for v in value):
            value = dict(enumerate(value))
        if isinstance(value, dict) and not _is_matrix(value.get("values")):
            yield from _leaves(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _is_matrix(rows: Any) -> bool:
    return (
        isinstance(rows, list)
        and bool(rows)
        and all(isinstance(row, list) and len(row) == len(rows[0]) > 0 for row in rows)
        and all(isinstance(cell, int | float) for row in rows for cell in row)
    )


def _grid(case: Case, key: str, grid: dict[str, Any]) -> Iterator[Block]:
    """A grid with its axes, in as many strips as the page's width asks for."""
    rows = grid["values"]
    down, across = getattr(case.value(key), "AXES", ("row", "column"))
    axes = grid.get(down, range(1, len(rows) + 1)), grid.get(across, range(1, len(rows[0]) + 1))
    rest = words.exact({name: v for name, v in grid.items() if name not in ("values", down, across)})
    caption = f"{key}: {down} down, {across} across. {rest}".strip()
    if len(rows) * len(rows[0]) > _MOST_CELLS:
        yield Text(f"{caption} {words.summarised(rows)}; the result file holds them all.")
        return
    strips = -(-len(rows[0]) // _GRID_COLUMNS)
    width = -(-len(rows[0]) // strips)
    for first in range(0, len(rows[0]), width):
        part = slice(first, first + width)
        cells = [[f"{v:.6g}" for v in (at, *row[part])] for at, row in zip(axes[0], rows, strict=True)]
        head = ["", *(f"{v:.6g}" for v in axes[1][part])]
        yield Table(head, cells, f"{key}, continued." if first else caption, compact=True)


def _case(case: Case) -> list[Block]:
    groups: dict[str, dict[str, str]] = {}
    grids: list[Block] = []
    for key, value in _leaves(case.to_dict()):
        section, _, name = key.partition(".")
        if _is_matrix(value):
            grids += _grid(case, key, {"values": value})
        elif isinstance(value, dict):
            grids += _grid(case, key, value)
        elif name:
            groups.setdefault(section, {})[name] = words.exact(value) or "none"
    about = "Every value of the case, with defaults filled in, under the keys of the case file."
    return [Text(about), Pairs(groups), *grids]


def _weather(weathers: tuple[Weather, ...]) -> Table:
    rows = []
    for weather in weathers:
        site = weather.site
        rows.append(
            [
                weather.source,
                f"{site.latitude:g}°, {site.longitude:g}°, {site.elevation_m:g}\u00a0m"
                if site
                else "the case's",
                "typical year" if weather.typical else f"{weather.start:%Y-%m-%d %H:%M}",
                f"{weather.start.tz}, {weather.stamps}",
                words.exact(round(weather.days, 2)),
                str(weather.step_minutes),
                words.rounded(weather.dni_kwh_m2),
            ]
        )
    return Table(
        ["Weather", "Site", "From", "Stamps", "Days", "Step, min", "DNI, kWh/m²"], rows, text_columns=4
    )


def _data(result: Result | Study, weathers: tuple[Weather, ...]) -> list[Block]:
    blocks: list[Block] = [_weather(weathers)] if weathers else []
    if (prices := result.prices) is not None:
        start = "a typical year" if prices.typical else f"{prices.start:%Y-%m-%d %H:%M} {prices.timezone}"
        blocks.append(
            Text(
                f"Prices: {prices.source}, in {prices.currency or 'currency'}/MWh at a step of "
                f"{prices.step_minutes} minutes, from {start}: {words.summarised(prices.values)}."
            )
        )
    said = remarks(result)
    return [*blocks, Bullets(said) if said else Text("No data was repaired, and nothing was noted.")]


def _provenance(result: Result | Study, weathers: tuple[Weather, ...]) -> list[Block]:
    rows = []
    if result.case:
        rows.append(
            ["The case as listed above, in TOML", hashlib.sha256(result.case.to_toml().encode()).hexdigest()]
        )
        rows += [[f"Case input: {name}", digest] for name, digest in result.case.input_hashes.items()]
    for weather in weathers:
        what = "Weather file" if weather.sha256 else "Weather values"
        rows.append([f"{what}: {weather.source}", weather.sha256 or weather.fingerprint])
    if result.prices is not None and result.prices.sha256:
        rows.append([f"Price file: {result.prices.source}", result.prices.sha256])
    if isinstance(result, Study) and result.settings.get("meter_sha256"):
        rows.append([f"Meter file: {result.settings.get('meter_source')}", result.settings["meter_sha256"]])
    made = f"Computed by yieldengine {result.engine_version}; this page was written by {__version__}."
    return [Text(made), *([Table(["Input", "SHA-256"], rows, text_columns=2, compact=True)] if rows else [])]


def sections(result: Result | Study) -> list[Section]:
    weathers = (result.weather,) if isinstance(result, Result) else result.weathers
    assumed: list[Block] = []
    if isinstance(result, Study) and result.settings:
        settings = {key: words.exact(value) or "none" for key, value in _leaves(result.settings)}
        assumed.append(Pairs({"settings of the study": settings}))
    assumed += _case(result.case) if result.case else []
    run = result if isinstance(result, Result) else result.run
    if run is not None:
        state = {key: value for key, value in vars(run.initial_state).items() if key != "collector"}
        state |= dict(run.initial_state.collector or ())
        assumed.append(Pairs({"state at the start of the run": pairs_of(state, words.exact)}))
    return [
        Section("Data, repairs and notes", _data(result, weathers)),
        *([Section("Assumptions", assumed)] if assumed else []),
        Section("Versions and hashes", _provenance(result, weathers)),
    ]
