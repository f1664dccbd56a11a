"""`yieldengine acceptance` and `yieldengine verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from yieldengine.cli import common
from yieldengine.cli.prices import with_price_flags
from yieldengine.cli.weather import with_flags, with_reading_flags
from yieldengine.errors import InputError

if TYPE_CHECKING:
    from yieldengine.case import Case
    from yieldengine.operation import PlantState


def _option(panel: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel=panel, show_default=False)


_METER = {
    "meter_column": Annotated[str | None, _option("Reading the meter", "The column's label.")],
    "meter_unit": Annotated[
        str | None, _option("Reading the meter", "MW, kW, MWh or kWh, if the label does not say.")
    ],
    "meter_timezone": Annotated[str | None, _option("Reading the meter", "The stamps' clock.")],
    "meter_stamps": Annotated[
        str | None, _option("Reading the meter", "What a stamp marks: start, middle or end.")
    ],
    "meter_dayfirst": Annotated[
        bool | None,
        _option("Reading the meter", "How to read 01/02/2024.", "--meter-dayfirst/--meter-monthfirst"),
    ],
}
_STATE = {
    "state_from": Annotated[Path | None, _option("The initial state", "A run's file: begin where it ended.")],
    "stored_mwh": Annotated[float | None, _option("The initial state", "Usable heat in the tank.")],
    "standstill_h": Annotated[
        float | None, _option("The initial state", "How long the turbine has been off.")
    ],
    "field_c": Annotated[float | None, _option("The initial state", "A trough field's mean temperature.")],
}


def _initial_state(case: "Case", given: dict[str, Any]) -> "PlantState":
    from dataclasses import replace

    from yieldengine.operation.loop import first_state
    from yieldengine.results import Result
    from yieldengine.results.study_file import open_result

    state = first_state(case, None)
    if path := given.pop("state_from", None):
        stored = open_result(path)
        run = stored if isinstance(stored, Result) else stored.run
        if run is None:
            raise InputError(f"{path}: holds no run to go on from; give a run's file.")
        state = run.final_state
    if "field_c" in given:
        given["collector"] = (("field_c", given.pop("field_c")),)
    return replace(state, **given)


def _acceptance(
    case: Annotated[
        str, typer.Argument(help="A case file or example; or a result file, whose frozen case is used.")
    ],
    weather: Annotated[Path, typer.Option(help="The period's measured weather.")],
    meter: Annotated[Path, typer.Option(help="The meter's readings.")],
    quantity: Annotated[str, typer.Option(help="net or gross.")] = "net",
    tolerance: Annotated[float, typer.Option(help="The share by which the meter may fall short.")] = 0.03,
    damages_rate: Annotated[float, typer.Option(help="Money for each MWh short of that.")] = 0.0,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="FROM/TO[=REASON]", help="Leave out a span; may be repeated.")
    ] = None,
    exclusions: Annotated[Path | None, typer.Option(help="A table of start, end and reason.")] = None,
    settings: common.Settings = None,
    out: common.OutFile = None,
    as_json: common.AsJson = False,
    *,
    state: dict[str, Any],
    meter_reading: dict[str, Any],
    prices: Any,
    reading: dict[str, Any],
) -> None:
    """Test a plant against its contract: the meter over the model, on measured weather."""
    from yieldengine.cli.display import show_frame, show_summary
    from yieldengine.studies import acceptance as test
    from yieldengine.studies.meter import read_exclusions, read_meter

    common.check_output(out, case, weather, meter, exclusions, state.get("state_from"))
    plant = common.open_case(case, settings)
    record = common.open_weather(weather, {"gaps": "neighbours"} | reading)  # whatever is filled is left out
    spans = read_exclusions(exclusions) if exclusions else []
    for text in exclude or ():
        span, _, reason = text.partition("=")
        spans.append((span.partition("/")[0], span.rpartition("/")[2], reason))
    readings = read_meter(
        meter, quantity, **{key.removeprefix("meter_"): value for key, value in meter_reading.items()}
    )
    with common.working("Acceptance"):
        study = test.acceptance(
            plant,
            record,
            readings,
            prices,
            quantity=quantity,
            tolerance=tolerance,
            damages_rate=damages_rate,
            exclusions=spans,
            state=_initial_state(plant, state),
        )

    def show() -> None:
        show_frame("By month", study["monthly"])
        show_summary("PASSED" if study.summary["passed"] else "FAILED", study.summary)

    common.finish(study, out, as_json, show)


acceptance = with_reading_flags(
    with_price_flags(
        with_flags(with_flags(_acceptance, "state", _STATE, dict), "meter_reading", _METER, dict)
    )
)
acceptance.__name__ = "acceptance"


def verify(
    file: Annotated[Path, typer.Argument(help="A result file.")], as_json: common.AsJson = False
) -> None:
    """Run a stored result again from what its file holds. Exits 1 if anything differs."""
    from yieldengine.studies import verification

    with common.working("Verifying") as progress:
        verdict = verification.verify(file, progress)
    if as_json:
        common.print_json({"confirmed": verdict.confirmed, **vars(verdict)})
    else:
        word = "Confirmed" if verdict.confirmed else "DIFFERS"
        print(
            f"{word}: a {verdict.kind} stored by yieldengine {verdict.stored_engine}, run again by {verdict.engine}."
        )
        print("".join(f"  {difference}\n" for difference in verdict.differences), end="")
    raise typer.Exit(0 if verdict.confirmed else 1)
