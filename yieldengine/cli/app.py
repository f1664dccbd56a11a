"""The list of commands."""

from typing import Annotated

import typer

from yieldengine._version import __version__
from yieldengine.cli import (
    calibrate,
    cases,
    check,
    contracts,
    design,
    field,
    finance,
    hub,
    keys,
    prices,
    receiver,
    report,
    review,
    run,
    size,
    studies,
    weather,
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"yieldengine {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Annual yield of concentrating solar power plants."""


for command in (
    run.run,
    design.design,
    weather.weather,
    prices.prices,
    size.size,
    field.field,
    studies.sweep,
    studies.guarantee,
    studies.sample,
    finance.finance,
    contracts.acceptance,
    review.review,
    calibrate.calibrate,
    hub.hub,
    contracts.verify,
    check.check,
    check.baseline,
    check.compare,
    report.report,
    report.export,
    receiver.receiver,
    cases.example,
    cases.import_sam,
    keys.keys,
    cases.schema,
):
    app.command()(command)
