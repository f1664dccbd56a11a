"""`yieldengine report` and `yieldengine export`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yieldengine.cli import common

if TYPE_CHECKING:
    from yieldengine.results import Result
    from yieldengine.results.study import Study

IntervalMinutes = Annotated[
    int | None,
    typer.Option(help="Export a run's steps by the hour (60) or quarter-hour (15) of the site's clock."),
]
ResultFile = Annotated[Path, typer.Argument(metavar="FILE.h5", help="A result file of any kind.")]


def report(
    file: ResultFile,
    out: Annotated[Path | None, typer.Option(help="The page to write. Without it, beside the file.")] = None,
    author: Annotated[str | None, typer.Option(help="Who prepared it, for the first page.")] = None,
    project: Annotated[str | None, typer.Option(help="The project's name, for the first page.")] = None,
) -> None:
    """Write one self-contained HTML page on a run or a study."""
    from yieldengine.studies.files import open_result, write_report

    common.check_output(out, file)
    result = open_result(file)
    page = write_report(result, out or file.with_suffix(".html"), author=author, project=project)
    common.tell(f"Saved to {page}.")


def export(
    file: ResultFile,
    out: Annotated[str, typer.Option(help="X.xlsx, X.csv, or a folder for a CSV file of each table.")],
    table: Annotated[str | None, typer.Option(metavar="NAME", help="Write this table alone.")] = None,
    interval_minutes: IntervalMinutes = None,
    steps: Annotated[
        bool, typer.Option(help="Whether to write the table that has a row for each step.")
    ] = True,
) -> None:
    """Write a result's tables as CSV or as an Excel workbook."""
    from yieldengine.studies.files import open_result

    if Path(out).is_file():
        common.check_output(Path(out), file)
    export_tables(open_result(file), out, table, interval_minutes, steps)


def export_tables(
    result: "Result | Study", out: str, table: str | None, interval_minutes: int | None, steps: bool = True
) -> None:
    """Export with a progress bar, and say what was written."""
    from yieldengine.cli.progress import ProgressBar
    from yieldengine.results.workbook import SHEET_ROWS
    from yieldengine.studies.drift import run_of
    from yieldengine.studies.files import export_result
    from yieldengine.weather.clock import clock_of

    with closing(ProgressBar("Exporting")) as bar:
        written = export_result(
            result, out, table, progress=bar.update, interval_minutes=interval_minutes, steps=steps
        )
    for name, rows in written.items():
        if rows > SHEET_ROWS and out.lower().endswith(".xlsx"):
            common.tell(f"Note: {name} has {rows:,} rows, more than a sheet holds; it goes on in {name}_2.")
    if interval_minutes and (run := run_of(result)):
        for note in clock_of(run.weather, run.case.site.longitude).notes:
            common.tell(f"Note: {note}")
    common.tell(f"Saved {', '.join(written)} to {out}.")
