"""One self-contained HTML page for a result. `style`, `plots` and `days` serve any other figure too."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from yieldengine.results import Result
    from yieldengine.results.study import Study


def write_report(
    result: "Result | Study",
    path: str | os.PathLike[str],
    *,
    author: str | None = None,
    project: str | None = None,
) -> Path:
    """Write the report on a run or a study. An earlier file at `path` stays whole if this fails.

    `author` and `project` go on its first page.
    """
    from yieldengine._files import replacing
    from yieldengine.report.page import render
    from yieldengine.results.export import check_result, check_target

    check_result(result)
    check_target(Path(path))
    page = render(result, author, project)
    with replacing(Path(path)) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")
    return Path(path)
