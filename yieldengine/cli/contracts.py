"""`yieldengine acceptance` and `yieldengine verify`."""

from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from yieldengine.cli import common, metered
from yieldengine.cli.flags import option, with_flags
from yieldengine.cli.prices import with_price_flags
from yieldengine.cli.weather import with_reading_flags
from yieldengine.errors import InputError
from yieldengine.support.notes import Note

if TYPE_CHECKING:
    from yieldengine.case import Case
    from yieldengine.plant.loop import PlantState


_STATE_PANEL = "The initial state"
_STATE_FLAGS = {
    "state_from": Annotated[Path | None, option(_STATE_PANEL, "A run's file: begin where it ended.")],
    "stored_mwh": Annotated[float | None, option(_STATE_PANEL, "Usable heat in the tank.")],
    "standstill_h": Annotated[float | None, option(_STATE_PANEL, "How long the turbine has been off.")],
    "field_c": Annotated[float | None, option(_STATE_PANEL, "A line-focus field's mean temperature.")],
}


def _initial_state(case: "Case", given: dict[str, Any]) -> "PlantState":
    """The case's own initial state, or the one at which a stored run ended, changed as the flags say."""
    from yieldengine.plant.loop import initial_plant_state
    from yieldengine.results import Result
    from yieldengine.studies.files import open_result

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


def _with_state_flags(command: Callable[..., None]) -> Callable[..., None]:
    return with_flags(command, "state", _STATE_FLAGS, dict)


@with_reading_flags
@with_price_flags
@metered.with_meter_flags
@_with_state_flags
def acceptance(
    case: Annotated[
        str, typer.Argument(help="A case file or example; or a result file, whose frozen case is used.")
    ],
    weather: Annotated[
        list[Path], typer.Option(help="The period's measured weather: a file or a folder; may be repeated.")
    ],
    meter: metered.MeterFile,
    quantity: metered.Quantity = "net",
    tolerance: Annotated[float, typer.Option(help="The share by which the meter may fall short.")] = 0.03,
    damages_rate: Annotated[float, typer.Option(help="Money for each MWh short of that.")] = 0.0,
    exclude: metered.Exclude = None,
    exclusions: metered.Exclusions = None,
    dni_uncertainty: Annotated[
        float | None, typer.Option(help="The standard uncertainty of the measured DNI, such as 0.02.")
    ] = None,
    meter_uncertainty: Annotated[
        float | None, typer.Option(help="The standard uncertainty of the meter, such as 0.002.")
    ] = None,
    consumption_column: Annotated[
        str | None, option(metered.METER_PANEL, "The column of the plant's own use of electricity.")
    ] = None,
    non_solar_column: Annotated[
        str | None, option(metered.METER_PANEL, "The column of heat from fuel.")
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
    from yieldengine.studies.acceptance import study as test
    from yieldengine.studies.drift import drift_of
    from yieldengine.studies.files import open_result

    common.check_result_file(
        out, "acceptance", overwrite, case, *weather, meter, exclusions, state.get("state_from")
    )
    plant = common.open_case(case, settings)
    records = metered.weather_records(weather, reading)
    stored = open_result(case) if case.endswith((".h5", ".hdf5")) else None
    spans = metered.excluded_spans(exclusions, exclude)
    meter_options = metered.meter_keywords(meter_reading)
    readings = read_meter(meter, quantity, **meter_options)
    for_other_columns = {key: value for key, value in meter_options.items() if key != "column"}
    consumption, non_solar = (
        read_meter(meter, column=label, **for_other_columns) if label else None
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
    common.finish(study, as_json, out=out, overwrite=overwrite)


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
