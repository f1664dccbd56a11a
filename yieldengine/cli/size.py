"""`yieldengine size`."""

from typing import Annotated, Any

import typer

from yieldengine.cli import common
from yieldengine.cli.prices import with_price_flags
from yieldengine.cli.weather import with_reading_flags


def _range(what: str) -> Any:
    return typer.Option(metavar="LOW HIGH", help=f"The multiples of the case's {what} to consider.")


@with_reading_flags
@with_price_flags
def size(
    case: common.CaseName,
    weather: common.WeatherFile = None,
    method: Annotated[str, typer.Option(help="search (whole years) or typical_days (one MILP).")] = "search",
    field_range: Annotated[tuple[float, float], _range("field")] = (0.25, 4.0),
    storage_range: Annotated[tuple[float, float], _range("storage")] = (0.25, 4.0),
    points: Annotated[int, typer.Option(help="The search's first grid, along each axis.")] = 7,
    typical_days: Annotated[int, typer.Option(help="How many days stand for the year in the MILP.")] = 12,
    settings: common.Settings = None,
    out: common.OutFile = None,
    overwrite: common.Overwrite = False,
    as_json: common.AsJson = False,
    *,
    prices: Any,
    reading: dict[str, Any],
) -> None:
    """Find the field and storage size of greatest yearly profit."""
    from yieldengine.cli.display import show_frame, show_summary
    from yieldengine.studies import sizing

    common.check_result_file(out, "sizing", overwrite, case, weather)
    plant, record = common.open_case(case, settings), common.open_weather(weather, reading)
    with common.working("Sizing") as progress:
        study = sizing.size(
            plant,
            record,
            prices,
            method=method,
            field_range=field_range,
            storage_range=storage_range,
            points=points,
            typical_days=typical_days,
            progress=progress,
        )

    def show() -> None:
        show_summary("The best size", study.summary)
        if len(study["surface"]) > 1:
            show_frame("The profit surface", study["surface"].drop(columns=["capacity_mwh", "yearly_cost"]))

    common.finish(study, out, as_json, show, overwrite=overwrite)
