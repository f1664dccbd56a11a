"""`yieldengine acceptance` and `yieldengine verify`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from yieldengine.cli import common
from yieldengine.cli.prices import with_price_flags
from yieldengine.cli.weather import with_flags, with_reading_flags
from yieldengine.errors import InputError
from yieldengine.support.notes import Note

if TYPE_CHECKING:
    from yieldengine.case import Case
    from yieldengine.plant.loop import PlantState
    from yieldengine.weather import Weather


def _option(panel: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel=panel, show_default=False)


METER_FLAGS = {
    "meter_column": Annotated[str | None, _option("Reading the meter", "The column's label, or its number.")],
    "meter_where": Annotated[
        list[str] | None, _option("Reading the meter", "LABEL=VALUE: read only these rows; may be repeated.")
    ],
    "meter_unit": Annotated[
        str | None, _option("Reading the meter", "kW, MW, kWh, MWh or GWh, if the label does not say.")
    ],
    "meter_timezone": Annotated[str | None, _option("Reading the meter", "The stamps' clock.")],
    "meter_stamps": Annotated[
        str | None, _option("Reading the meter", "What a stamp marks: start, middle or end.")
    ],
    "meter_period": Annotated[
        str | None, _option("Reading the meter", "day or month, if the stamps are too sparse to show it.")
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
    "field_c": Annotated[
        float | None, _option("The initial state", "A line-focus field's mean temperature.")
    ],
}


def meter_keywords(given: dict[str, Any]) -> dict[str, Any]:
    """The meter's flags that were given, as keywords for `read_meter`."""
    from yieldengine.reading.selection import conditions_of

    keywords = {name.removeprefix("meter_"): value for name, value in given.items()}
    return keywords | {"where": conditions_of(keywords.get("where", ()), "--meter-where")}


def _initial_state(case: "Case", given: dict[str, Any]) -> "PlantState":
    from yieldengine.plant.loop import initial_plant_state
    from yieldengine.results import Result
    from yieldengine.results.study_file import open_result

    state = initial_plant_state(case, None)
    if path := given.pop("state_from", None):
        stored = open_result(path)
        run = stored if isinstance(stored, Result) else stored.run
        if run is None:
            raise InputError(f"{path}: holds no run to go on from; give a run's file.")
        state = run.final_state
    if "field_c" in given:
        given["collector"] = (("field_c", given.pop("field_c")),)
    return replace(state, **given)


def weather_records(paths: list[Path], reading: dict[str, Any]) -> "list[Weather]":
    from yieldengine.weather import read_weather, read_weather_years

    reading = {"gaps": "neighbours"} | reading  # whatever is filled is left out
    return [
        record
        for path in paths
        for record in (
            read_weather_years(path, **reading) if path.is_dir() else [read_weather(path, **reading)]
        )
    ]


def excluded_spans(exclusions: Path | None, exclude: list[str] | None) -> list[tuple[str, str, str]]:
    from yieldengine.meters.read import read_exclusions

    spans = read_exclusions(exclusions) if exclusions else []
    for text in exclude or ():
        span, _, reason = text.partition("=")
        spans.append((span.partition("/")[0], span.rpartition("/")[2], reason))
    return spans


def _acceptance(
    case: Annotated[
        str, typer.Argument(help="A case file or example; or a result file, whose frozen case is used.")
    ],
    weather: Annotated[
        list[Path], typer.Option(help="The period's measured weather: a file or a folder; may be repeated.")
    ],
    meter: Annotated[
        Path, typer.Option(help="The meter's readings: by the hour or finer, by day or by month.")
    ],
    quantity: Annotated[str, typer.Option(help="net or gross.")] = "net",
    tolerance: Annotated[float, typer.Option(help="The share by which the meter may fall short.")] = 0.03,
    damages_rate: Annotated[float, typer.Option(help="Money for each MWh short of that.")] = 0.0,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="FROM/TO[=REASON]", help="Leave out a span; may be repeated.")
    ] = None,
    exclusions: Annotated[Path | None, typer.Option(help="A table of start, end and reason.")] = None,
    dni_uncertainty: Annotated[
        float | None, typer.Option(help="The standard uncertainty of the measured DNI, such as 0.02.")
    ] = None,
    meter_uncertainty: Annotated[
        float | None, typer.Option(help="The standard uncertainty of the meter, such as 0.002.")
    ] = None,
    consumption_column: Annotated[
        str | None, _option("Reading the meter", "The column of the plant's own use of electricity.")
    ] = None,
    non_solar_column: Annotated[
        str | None, _option("Reading the meter", "The column of heat from fuel.")
    ] = None,
    settings: common.Settings = None,
    out: common.OutFile = None,
    overwrite: common.Overwrite = False,
    as_json: common.AsJson = False,
    *,
    state: dict[str, Any],
    meter_reading: dict[str, Any],
    prices: Any,
    reading: dict[str, Any],
) -> None:
    """Test a plant against its contract: the meter over the model, on measured weather."""
    from yieldengine.meters.read import read_meter
    from yieldengine.results.study_file import open_result
    from yieldengine.studies.acceptance import study as test
    from yieldengine.studies.acceptance.document import document
    from yieldengine.studies.drift import drift_of

    common.check_result_file(
        out, "acceptance", overwrite, case, *weather, meter, exclusions, state.get("state_from")
    )
    plant, records = common.open_case(case, settings), weather_records(weather, reading)
    stored = open_result(case) if case.endswith((".h5", ".hdf5")) else None
    spans = excluded_spans(exclusions, exclude)
    how = meter_keywords(meter_reading)
    readings = read_meter(meter, quantity, **how)
    shared = {key: value for key, value in how.items() if key != "column"}
    consumption, non_solar = (
        read_meter(meter, column=label, **shared) if label else None
        for label in (consumption_column, non_solar_column)
    )
    with common.working("Acceptance"):
        drift = drift_of(stored) if stored else None
        study = test.acceptance(
            plant,
            records,
            readings,
            prices,
            quantity=quantity,
            tolerance=tolerance,
            damages_rate=damages_rate,
            exclusions=spans,
            state=_initial_state(plant, state),
            dni_uncertainty=dni_uncertainty,
            meter_uncertainty=meter_uncertainty,
            consumption=consumption,
            non_solar=non_solar,
        )
    if stored and settings:
        changed = Note("frozen_case_changed", f"The frozen case was changed: {'; '.join(settings)}.")
        study = replace(study, notes=(*study.notes, changed))
    study = test.with_drift(study, drift)
    common.finish(study, document, as_json, out=out, overwrite=overwrite)


acceptance = with_reading_flags(
    with_price_flags(
        with_flags(with_flags(_acceptance, "state", _STATE, dict), "meter_reading", METER_FLAGS, dict)
    )
)
acceptance.__name__ = "acceptance"


def verify(
    file: Annotated[Path, typer.Argument(help="A result file.")], as_json: common.AsJson = False
) -> None:
    """Run a stored result again from what its file holds. Exits 1 if anything differs."""
    from yieldengine.report.blocks import Bullets, Chapter, Text
    from yieldengine.studies import verification

    with common.working("Verifying") as progress:
        verdict = verification.verify(file, progress)
    if as_json:
        head = {"version_warning": str(verdict.drift)} if verdict.drift else {}
        common.print_json({**head, "confirmed": verdict.confirmed, **asdict(verdict)})
    else:
        word = "Confirmed" if verdict.confirmed else "DIFFERS"
        what = "an acceptance test" if verdict.kind == "acceptance" else f"a {verdict.kind}"
        found = (
            f"{word}: {what} stored by yieldengine {verdict.stored_engine}, run again by {verdict.engine}."
        )
        lines = [Text(str(line), one_line=True) for line in (verdict.drift, found) if line]
        common.show(Chapter("", [*lines, Bullets(verdict.differences)]))
    raise typer.Exit(0 if verdict.confirmed else 1)
