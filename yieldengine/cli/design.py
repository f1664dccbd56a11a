"""`yieldengine design`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from yieldengine.cli import common


def _brief(value: Any) -> str:
    """A derived value, short enough for a cell."""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
    return str(value) if isinstance(value, str | int) else "a table"


def design(
    case_name: common.CaseName,
    out: Annotated[
        Path | None, typer.Option("--out", help="Write the full case, with no [design], here.")
    ] = None,
    weather: Annotated[
        Path | None, typer.Option("--weather", help="A weather file that names the site.")
    ] = None,
    settings: common.Settings = None,
    overwrite: common.Overwrite = False,
    as_json: common.AsJson = False,
) -> None:
    """Show a case's design point, and each value that was derived from its data sheet, with the source."""
    from yieldengine.case.derived import derived_values, full_case
    from yieldengine.diagnostics.data_sheet import design_notes
    from yieldengine.plant.design_point import design_point
    from yieldengine.report.blocks import Chapter, Table
    from yieldengine.results.document.run import design_point_pairs

    common.check_output(out, case_name, overwrite=overwrite)
    case = common.open_case(case_name, settings)
    with common.working("Designing"):
        point = design_point(case, common.open_weather(weather, {}) if weather else None)
    derived = derived_values(case)
    notes = [*case.notes, *design_notes(case)]
    if as_json:
        common.print_json({"design_point": point, "derived": derived.to_dict("index"), "notes": notes})
    else:
        chapters = [Chapter("Design point", [design_point_pairs(point)])]
        if case.design:
            rows = [(str(key), _brief(value), source) for key, value, source in derived.itertuples()]
            chapters.append(
                Chapter("Derived values", [Table(["Key", "Value", "From"], rows, text_columns=3)])
            )
        common.show(*chapters)
        for note in notes:
            common.tell(f"Note: {note}")
    if out:
        full_case(case).save(out, overwrite)
