"""Opening a result's file, and writing its report or its tables. Each looks up the kind of study by its name."""

import os
from dataclasses import replace
from pathlib import Path

from yieldengine.report.page import render
from yieldengine.results import Result
from yieldengine.results.study import Study
from yieldengine.results.study_file import read_result
from yieldengine.studies.kinds import document_of, kind_of
from yieldengine.support.files import write_file
from yieldengine.support.progress import Progress


def open_result(path: str | os.PathLike[str]) -> Result | Study:
    """Read a result file, whole.

    Parameters
    ----------
    path : an HDF5 file from `save`, or from a command's `--out`.

    Returns
    -------
    A `Result` for a single run, and a `Study` for any other kind.

    Examples
    --------
    >>> result = ye.simulate(ye.load_case("tower150"), ye.example_weather().rows(0, 72))
    >>> result.save("run.h5")
    >>> ye.open_result("run.h5").summary == result.summary
    True
    """
    result = read_result(path)
    return replace(result, _kind=kind_of(result)) if isinstance(result, Study) else result


def export_result(
    result: Result | Study,
    path: str | os.PathLike[str],
    table: str | None = None,
    *,
    progress: Progress | None = None,
    interval_minutes: int | None = None,
    steps: bool = True,
) -> dict[str, int]:
    """Write a result's tables as a workbook or as CSV.

    Parameters
    ----------
    result : a run or a study.
    path : X.xlsx or a folder, which get every table, or X.csv, which gets the main one.
    table : the name of the one table to write.
    progress : called as `progress(done, total)` while it works.
    interval_minutes : write a run's steps as hours (60) or quarter-hours (15) of the site's clock.
    steps : False leaves out the table that has a row for each step.

    Returns
    -------
    The count of rows in each table written. A column's name ends with its unit, such as MWh.

    Examples
    --------
    >>> result = ye.simulate(ye.load_case("tower150"), ye.example_weather().rows(0, 72))
    >>> ye.export_result(result, "run.xlsx")["series"]
    432
    """
    from yieldengine.results.export import write_tables  # XlsxWriter is slow to load

    return write_tables(result, kind_of(result), path, table, interval_minutes, progress, steps)


def write_report(
    result: Result | Study,
    path: str | os.PathLike[str],
    *,
    author: str | None = None,
    project: str | None = None,
) -> Path:
    """Write the report on a run or a study, as one HTML page.

    Parameters
    ----------
    result : a run or a study.
    path : an earlier file there stays whole if this fails.
    author, project : they go on the first page.

    Returns
    -------
    The path of the page.

    Examples
    --------
    >>> result = ye.simulate(ye.load_case("tower150"), ye.example_weather().rows(0, 72))
    >>> ye.write_report(result, "run.html", project="North")  # doctest: +SKIP
    """
    from yieldengine.results.export import check_target  # h5py and XlsxWriter are slow to load

    check_target(Path(path))
    write_file(Path(path), render(document_of(result), author, project))
    return Path(path)
