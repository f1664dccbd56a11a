"""What a result rests on: repairs, data, the resolved case, versions and hashes."""

import hashlib
from collections.abc import Sequence

from yieldengine._version import __version__
from yieldengine.report import words
from yieldengine.report.blocks import Block, Bullets, Chapter, Pairs, Table, Text, pairs_of
from yieldengine.results import Result
from yieldengine.results.document.assumptions import assumptions, leaves
from yieldengine.results.remarks import remarks
from yieldengine.results.study import Study
from yieldengine.weather import Weather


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


def _data(result: Result | Study, weathers: tuple[Weather, ...], warned: Sequence[str]) -> list[Block]:
    blocks: list[Block] = [_weather(weathers)] if weathers else []
    if (prices := result.prices) is not None:
        start = "a typical year" if prices.typical else f"{prices.start:%Y-%m-%d %H:%M} {prices.timezone}"
        blocks.append(
            Text(
                f"Prices: {prices.source}, in {prices.currency or 'currency'}/MWh at a step of "
                f"{prices.step_minutes} minutes, from {start}: {words.summarised(prices.values)}."
            )
        )
    said = [remark for remark in remarks(result) if remark not in warned]
    nothing = f"No data was repaired, and nothing {'else ' * bool(warned)}was noted."
    return [*blocks, Bullets(said) if said else Text(nothing)]


def _provenance(result: Result | Study, weathers: tuple[Weather, ...]) -> list[Block]:
    rows = []
    if result.case:
        rows.append(
            ["The resolved case, in TOML", hashlib.sha256(result.case.to_toml().encode()).hexdigest()]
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


def sections(result: Result | Study, warned: Sequence[str]) -> list[Chapter]:
    """`warned` has what the page has said already."""
    weathers = (result.weather,) if isinstance(result, Result) else result.weathers
    assumed: list[Block] = []
    if isinstance(result, Study) and result.settings:
        settings = {key: words.exact(value) or "none" for key, value in leaves(result.settings)}
        assumed.append(Pairs({"settings of the study": settings}))
    assumed += assumptions(result, result.case) if result.case else []
    run = result if isinstance(result, Result) else result.run
    if run is not None:
        state = {key: value for key, value in vars(run.initial_state).items() if key != "collector"}
        state |= dict(run.initial_state.collector or ())
        assumed.append(Pairs({"state at the start of the run": pairs_of(state, words.exact)}))
    return [
        Chapter("Data, repairs and notes", _data(result, weathers, warned)),
        *([Chapter("Assumptions", assumed)] if assumed else []),
        Chapter("Versions and hashes", _provenance(result, weathers)),
    ]
