"""`yieldengine run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from yieldengine.cli import common
from yieldengine.cli.prices import with_price_flags
from yieldengine.cli.weather import with_reading_flags

if TYPE_CHECKING:
    from yieldengine.results import Result


@with_reading_flags
@with_price_flags
def run(
    case: common.CaseName,
    weather: common.WeatherFile = None,
    settings: common.Settings = None,
    out: common.OutFile = None,
    overwrite: common.Overwrite = False,
    as_json: common.AsJson = False,
    *,
    prices: Any,
    reading: dict[str, Any],
) -> None:
    """Simulate a plant over a weather record: production, months and the loss table."""
    common.check_result_file(out, "run", overwrite, case, weather)
    plant = common.open_case(case, settings)
    record = common.open_weather(weather, reading)
    from yieldengine.simulation.single_run import simulate

    with common.working("Dispatch") as progress:
        result = simulate(plant, record, prices, progress=progress)
    finish_run(result, out, as_json, overwrite)


def finish_run(result: "Result", out: Path | None, as_json: bool, overwrite: bool) -> None:
    """Save and print a single run."""

    more_json = {"design_point": result.design_point}
    common.finish(result, as_json, more_json=more_json, out=out, overwrite=overwrite)
