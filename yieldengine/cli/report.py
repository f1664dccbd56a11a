"""`yieldengine report` and `yieldengine export`."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yieldengine.cli import common
from yieldengine.support.command_files import note_output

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

    check_page(page := out or file.parent / f"{file.stem}.html", file)
    write_report(open_result(file), page, author=author, project=project)
    common.tell_saved(page)


def check_page(path: Path, *inputs: str | Path) -> None:
    """`common.check_output`, for a page or a table, which never takes the place of a result file."""
    from yieldengine.results.export import check_target

    common.check_output(path, *inputs, overwrite=True)
    check_target(path)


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

    check_export(out, table, interval_minutes, file)
    written = export_tables(open_result(file), out, table, interval_minutes, steps)
    common.tell(f"Saved {', '.join(written)} to {out}.")


def check_export(out: str, table: str | None, interval_minutes: int | None, *inputs: Path) -> None:
    """Refuse, before any work, an export that cannot be written."""
    from yieldengine.results.export import file_in, form_of
    from yieldengine.results.intervals import check_interval

    if form_of(out):
        check_page(Path(out), *inputs)
    elif table and Path(out).is_dir():
        check_page(file_in(Path(out), table), *inputs)
    else:
        note_output(Path(out))
    check_interval(interval_minutes)


def export_tables(
    result: "Result | Study", out: str, table: str | None, interval_minutes: int | None, steps: bool = True
) -> list[str]:
    """Export with a progress bar, tell any notes on that, and return the names of the tables."""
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
    return list(written)
