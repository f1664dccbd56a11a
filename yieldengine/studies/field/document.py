"""The document on a heliostat field: its layout, its efficiency and the flux on the receiver."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from yieldengine.report.blocks import (
    Chapter,
    Chart,
    Headline,
    ReportOnly,
    ResultDocument,
    TerminalOnly,
    pairs_of,
    table_of,
)
from yieldengine.report.words import fixed, percent
from yieldengine.results.document.study import study_document

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from yieldengine.results.study import Study

_AROUND = "degrees from the equator's side, towards the west"


def field_figure(study: Study) -> Figure:
    """Four panels: the layout, the efficiency by sun position, its parts at noon, and the flux map."""
    from yieldengine.report import style

    figure = style.new_figure(6.4)
    (plan, whole), (parts, receiver) = figure.subplots(2, 2)
    layout, table, flux = study["layout"], study["efficiency"], study["flux"]
    size = min(12_000 / len(layout), 30)
    dots = plan.scatter(
        layout.x_m, layout.y_m, size, layout.efficiency, cmap="viridis", linewidths=0, rasterized=True
    )
    plan.set(title="Annual efficiency of each heliostat", xlabel="East, m", ylabel="North, m", aspect="equal")
    figure.colorbar(dots, shrink=0.8)

    matrix = table.pivot(index="zenith_deg", columns="azimuth_deg", values="efficiency")
    figure.colorbar(whole.contourf(matrix.columns, matrix.index, matrix, 14, cmap="viridis"))
    whole.set(title="Efficiency of the field", xlabel=f"Azimuth, {_AROUND}", ylabel="Zenith, degrees")
    whole.invert_yaxis()

    noon = table[table.azimuth_deg == 0]
    for name in table.columns[2:]:
        parts.plot(noon.zenith_deg, noon[name], label=name.capitalize())
    parts.set(title="Its parts at noon", xlabel="Zenith, degrees", ylim=(0, 1.02))
    parts.grid(True)
    parts.legend(ncols=2)

    zenith = noon.zenith_deg.iloc[np.abs(noon.zenith_deg - abs(study.summary["latitude"])).argmin()]
    cells = flux[(flux.azimuth_deg == 0) & (flux.zenith_deg == zenith)].pivot(
        index="row", columns="panel", values="flux_kw_m2"
    )
    figure.colorbar(
        receiver.imshow(cells, cmap=style.RAMP, vmin=0, aspect="auto", extent=(0, 360, 0, 100)), label="kW/m²"
    )
    receiver.set(title=f"Flux at noon, zenith {zenith:g}°", xlabel=_AROUND.capitalize(), ylabel="Height, %")
    return figure


def document(study: Study) -> ResultDocument:
    summary = study.summary
    headlines = [
        Headline("Heliostats", fixed(summary["heliostats"]), f"{fixed(summary['mirror_area_m2'])} m²"),
        Headline("Efficiency", percent(summary["efficiency"], 1), "over a clear year"),
        Headline("Peak flux", fixed(summary["peak_flux_kw_m2"]), "kW/m² at a DNI of 1,000 W/m²"),
    ]
    optics = Chart(lambda: field_figure(study), "Each part is a share of the light that reaches it.")
    matrix = study["matrix"].round(3)
    every_other_azimuth = table_of(matrix.iloc[:, 2:-2:2])
    chapters = [
        Chapter("Optics", [optics]),
        Chapter(
            "Efficiency by zenith and azimuth",
            [ReportOnly(lambda: [table_of(matrix)]), TerminalOnly([every_other_azimuth])],
        ),
        Chapter("Summary", [pairs_of(summary)]),
    ]
    lead = f"The field's optics at latitude {summary['latitude']:g}°."
    return study_document(study, ResultDocument("Heliostat field", lead, headlines, chapters))
