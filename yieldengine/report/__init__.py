"""One self-contained HTML page for a result. `style`, `plots` and `days` serve any other figure too."""

import os
from pathlib import Path

from yieldengine.results import Result
from yieldengine.results.study import Study
from yieldengine.support.files import replacing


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
    from yieldengine.report.page import render
    from yieldengine.results.export import check_target

    check_target(Path(path))
    page = render(result, author, project)
    with replacing(Path(path)) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")
    return Path(path)
