"""`yieldengine run`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from yieldengine.cli import common
from yieldengine.cli.prices import with_price_flags
from yieldengine.cli.report import IntervalMinutes, check_export, export_tables
from yieldengine.cli.state import initial_state, with_state_flags
from yieldengine.cli.weather import with_reading_flags
from yieldengine.errors import InputError


@with_reading_flags
@with_price_flags
@with_state_flags
def run(
    case: common.CaseName,
    weather: common.WeatherFile = None,
    settings: common.Settings = None,
    out: common.OutFile = None,
    overwrite: common.Overwrite = False,
    as_json: common.AsJson = False,
    export: Annotated[
        str | None, typer.Option(help="Also write the series by the hour, to this .csv or .xlsx file.")
    ] = None,
    interval_minutes: IntervalMinutes = None,
    *,
    state: dict[str, Any],
    prices: Any,
    reading: dict[str, Any],
) -> None:
    """Simulate a plant over a weather record: production, months and the loss table."""
    common.check_result_file(out, "run", overwrite, case)
    if export:
        check_export(export, "series", interval_minutes)
    elif interval_minutes is not None:
        raise InputError("--interval-minutes is for an export; name its file with --export.")
    plant = common.open_case(case, settings)
    record = common.open_weather(weather, reading)
    from yieldengine.simulation.single_run import simulate

    with common.working("Dispatch") as progress:
        begins, of_state = initial_state(plant, [record], state)
        result = common.with_notes(simulate(plant, record, prices, state=begins, progress=progress), of_state)
    also = (
        {Path(export): lambda _: export_tables(result, export, "series", interval_minutes or 60)}
        if export
        else {}
    )
    common.finish(
        result,
        as_json,
        more_json={"design_point": result.design_point},
        out=out,
        overwrite=overwrite,
        also=also,
    )
