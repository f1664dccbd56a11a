"""`yieldengine check`, `yieldengine compare` and `yieldengine baseline`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from yieldengine.cli import common
from yieldengine.cli.report import check_page
from yieldengine.errors import InputError, SaveError
from yieldengine.support.files import all_or_none, check_replaceable, write_file

if TYPE_CHECKING:
    from yieldengine.results.study import Study


def _file(text: str) -> Any:
    return typer.Option(help=text, metavar="FILE", rich_help_panel="Writing the comparison")


Markdown = Annotated[Path | None, _file("Write it as Markdown.")]
Report = Annotated[Path | None, _file("Write it as an HTML page, with waterfalls.")]
Out = Annotated[Path | None, _file("Store it in this HDF5 file.")]
Explain = Annotated[bool, typer.Option(help="Run once more for each changed input, to find its part.")]
Workers = Annotated[int | None, typer.Option(help="Processes for a guarantee; every core by default.")]


def _tolerances(texts: list[str]) -> dict[str, float]:
    found: dict[str, float] = {}
    for text in texts:
        name, _, number = (part.strip() for part in text.rpartition("="))
        name = name or "default"
        if name in found:
            raise InputError(f"--tolerance is given twice for {name}; keep one.")
        try:
            found[name] = float(number[:-1]) / 100 if number.endswith("%") else float(number)
        except ValueError:
            raise InputError(
                f"--tolerance {text}: write a fraction such as 0.002, or FIGURE=FRACTION such as revenue=0.01."
            ) from None
    return found


def _check_outputs(outputs: Mapping[str, Path | None], overwrite: bool, *inputs: str | Path) -> None:
    for flag, path in outputs.items():
        if flag == "out":
            common.check_result_file(path, "comparison", overwrite, *inputs)
        elif path:
            check_page(path, *inputs)


def _write(study: "Study", outputs: Mapping[str, Path | None], overwrite: bool) -> None:
    from yieldengine.studies.comparison import forms

    for flag, form in (("junit", forms.as_junit), ("markdown", forms.as_markdown)):
        if path := outputs.get(flag):
            write_file(path, form(study))
    if path := outputs["report"]:
        from yieldengine.studies.files import write_report

        write_report(study, path)
    if path := outputs["out"]:
        study.save(path, overwrite)


def _show(study: "Study", as_json: bool) -> None:
    from yieldengine.studies.comparison import forms

    if as_json:
        for warning in study.warnings:
            common.tell(f"Warning: {warning}")
        common.print_json(forms.as_data(study))
    else:
        common.echo(forms.as_text(study, common.screen()))


def check(
    case: common.CaseName,
    against: Annotated[
        Path, typer.Option(metavar="RESULT.h5", help="A stored run or guarantee, or a baseline of either.")
    ],
    tolerance: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[FIGURE=]FRACTION",
            help="How far a figure may move, 0.002 by default; may be repeated, as in revenue=0.01.",
        ),
    ] = None,
    settings: common.Settings = None,
    update: Annotated[
        bool, typer.Option("--update", help="Accept the move: put today's result in the stored one's place.")
    ] = False,
    explain: Explain = True,
    workers: Workers = None,
    as_json: common.AsJson = False,
    junit: Annotated[Path | None, _file("Write it as JUnit XML, with a test for each figure.")] = None,
    markdown: Markdown = None,
    report: Report = None,
    out: Out = None,
    overwrite: common.Overwrite = False,
) -> None:
    """Run a case on a stored result's weather and prices. Exits 1 if the yield has moved, and says why."""
    from yieldengine.studies import comparison

    tolerances = _tolerances(tolerance or [])
    outputs = {"junit": junit, "markdown": markdown, "report": report, "out": out}
    _check_outputs(outputs, overwrite, case, against)
    if update and out:
        check_replaceable(out, overwrite)
    plant, study = common.open_case(case, settings), None
    try:
        with all_or_none():  # the update is one of the files, so the verdict waits for them all
            with common.working("Checking") as progress:
                try:
                    study = comparison.check(
                        plant,
                        against,
                        tolerances,
                        update=update,
                        explain=explain,
                        workers=workers,
                        progress=progress,
                    )
                except comparison.CheckFailed as failure:
                    study = failure.comparison
            _write(study, outputs, overwrite)
    except SaveError as error:
        if unsaved := study or error.result:
            _show(replace(unsaved, summary=unsaved.summary | {"updated": False}), as_json)
        raise
    _show(study, as_json)
    common.tell_saved(*outputs.values())
    if settings and study.summary["updated"]:
        common.tell(f"Note: {against} now holds the values of --set, which {case} does not.")
    raise typer.Exit(0 if study.summary["passed"] or update else 1)


def compare(
    before: Annotated[Path, typer.Argument(metavar="A.h5", help="The result to start from.")],
    after: Annotated[Path, typer.Argument(metavar="B.h5", help="The result to arrive at.")],
    explain: Explain = True,
    workers: Workers = None,
    as_json: common.AsJson = False,
    markdown: Markdown = None,
    report: Report = None,
    out: Out = None,
    overwrite: common.Overwrite = False,
) -> None:
    """Say what differs between two results, and how much of the difference each cause explains."""
    from yieldengine.studies import comparison

    outputs = {"markdown": markdown, "report": report, "out": out}
    _check_outputs(outputs, overwrite, before, after)
    with common.working("Comparing") as progress:
        study = comparison.compare(before, after, explain=explain, workers=workers, progress=progress)
    _show(study, as_json)
    with all_or_none():
        _write(study, outputs, overwrite)
    common.tell_saved(*outputs.values())


def baseline(
    file: Annotated[Path, typer.Argument(metavar="RESULT.h5", help="A stored run or guarantee.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The baseline to write.")],
    overwrite: common.Overwrite = False,
) -> None:
    """Cut a result down to what `check` needs, so that it is small enough to commit."""
    from yieldengine.studies import comparison

    common.check_result_file(out, "baseline", overwrite, file)
    comparison.baseline(file).save(out, overwrite)
    common.tell(f"Saved to {out} ({out.stat().st_size / 1000:,.0f} kB).")
