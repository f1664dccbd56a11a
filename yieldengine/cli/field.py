"""`yieldengine field`."""

from pathlib import Path
from typing import Annotated

import typer

from yieldengine.cli import common


def field(
    case: common.CaseName,
    latitude: Annotated[float | None, typer.Option(help="Degrees north; the case's if left out.")] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw layout, efficiency and flux to this PNG, SVG or PDF.")
    ] = None,
    settings: common.Settings = None,
    out: common.OutFile = None,
    overwrite: common.Overwrite = False,
    as_json: common.AsJson = False,
) -> None:
    """Work out a heliostat field's efficiency matrix and flux maps from its layout."""
    from yieldengine.studies.field.document import field_figure
    from yieldengine.studies.field.study import field_study

    common.check_result_file(out, "field", overwrite, case)
    common.check_plot(plot)
    with common.working("Field"):
        study = field_study(common.open_case(case, settings), latitude)
    also = common.plot_writer(plot, lambda: field_figure(study))
    common.finish(study, as_json, out=out, overwrite=overwrite, also=also)
