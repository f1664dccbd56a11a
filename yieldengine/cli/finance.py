"""`yieldengine finance`."""

from typing import Annotated, Any

import typer

from yieldengine.cli import common
from yieldengine.cli.prices import with_price_flags
from yieldengine.cli.studies import Seed, WeatherFiles, open_weathers
from yieldengine.cli.weather import with_reading_flags

_YEARLY = ["revenue", "cfads", "debt_service", "tax", "equity_cash"]


@with_reading_flags
@with_price_flags
def finance(
    case: common.CaseName,
    weather: WeatherFiles = None,
    samples: Annotated[
        int | None, typer.Option(help="Years to simulate for the risk figures; 0 for none.")
    ] = None,
    seed: Seed = 0,
    workers: Annotated[int | None, typer.Option(help="Cores to use; all by default.")] = None,
    settings: common.Settings = None,
    out: common.OutFile = None,
    overwrite: common.Overwrite = False,
    as_json: common.AsJson = False,
    *,
    prices: Any,
    reading: dict[str, Any],
) -> None:
    """The cash flow over the plant's life: debt, NPV, returns, LCOE, and what they risk."""
    from yieldengine.cli.display import show_frame, show_summary
    from yieldengine.studies import finance as money
    from yieldengine.studies.finance.cash_flow import FIGURES

    common.check_result_file(out, "finance", overwrite, case, *weather or ())
    plant, records = common.open_case(case, settings), open_weathers(weather, reading)
    with common.working("Finance") as progress:
        study = money.finance(
            plant, records, prices, samples=samples, seed=seed, workers=workers, progress=progress
        )

    def show() -> None:
        summary = {key: "none" if value is None else value for key, value in study.summary.items()}
        keys, currency, flow = list(summary), summary["currency"], study["cash_flow"].set_index("year")
        show_summary(f"The expected life, in {currency}", {key: summary[key] for key in ("years", *FIGURES)})
        show_frame(
            f"Cash flow, in thousand {currency}", (flow[_YEARLY] / 1000).round().assign(dscr=flow["dscr"])
        )
        if "lifetimes" in summary:
            show_summary("Over all lifetimes", {key: summary[key] for key in keys[keys.index("lifetimes") :]})
        if "debt_tests" in study.tables:
            show_frame("The lenders' tests", study["debt_tests"])

    shown = {name: study[name].to_dict("records") for name in study.tables if name != "lifetimes"}
    common.finish(study, out, as_json, show, {"tables": shown}, overwrite)
