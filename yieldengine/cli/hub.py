"""`yieldengine hub`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from yieldengine.cli import common
from yieldengine.cli.prices import with_price_flags
from yieldengine.cli.weather import with_reading_flags


@with_reading_flags
@with_price_flags
def hub(
    case: Annotated[
        str, typer.Argument(metavar="CASE", help="A hub's TOML file, or the name of an example.")
    ],
    weather: common.WeatherFile = None,
    start: Annotated[
        str | None, typer.Option("--start", "--day", help="The first day: 07-07 or 2016-07-07.")
    ] = None,
    days: Annotated[float | None, typer.Option(help="One with --start, and all the weather without.")] = None,
    horizon: Annotated[
        float | None, typer.Option(help="The hours that the plan sees ahead; all by default.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw each carrier's flows to this PNG, SVG or PDF.")
    ] = None,
    settings: common.Settings = None,
    out: common.OutFile = None,
    overwrite: common.Overwrite = False,
    as_json: common.AsJson = False,
    *,
    prices: Any,
    reading: dict[str, Any],
) -> None:
    """Run a site with many carriers at least cost. It fails if a demand cannot be met, and says where."""
    from yieldengine.hub import load_hub, solve_hub
    from yieldengine.hub.document import hub_figure

    common.check_result_file(out, "hub", overwrite, case)
    common.check_plot(plot)
    hub_as_written = load_hub(case)
    values = common.values_of(settings)
    if horizon is not None:
        values["solver.horizon_h"] = horizon
    site = hub_as_written.with_values(values)
    record = common.open_weather(weather, reading)
    with common.working("Hub") as progress:
        study = solve_hub(site, record, prices, start=start, days=days, progress=progress)
    also = common.plot_writer(plot, lambda: hub_figure(study))
    common.finish(study, as_json, out=out, overwrite=overwrite, also=also)
    if not study.summary["demand_met"]:
        raise typer.Exit(1)
