"""`yieldengine receiver`."""

from typing import Annotated

import typer

from yieldengine.cli import common


def receiver(
    case: common.CaseName,
    incident_mw: Annotated[
        float | None, typer.Option(help="Power on the receiver; nominal if left out.")
    ] = None,
    temp_air_c: Annotated[float, typer.Option(help="Air temperature.")] = 25.0,
    wind_m_s: Annotated[float, typer.Option(help="Wind at the receiver's height.")] = 0.0,
    flow_kg_s: Annotated[
        float | None, typer.Option(help="Fix the flow and find the outlet temperature.")
    ] = None,
    sections: Annotated[
        bool, typer.Option("--sections", help="Show one circuit, section by section.")
    ] = False,
    settings: common.Settings = None,
    as_json: common.AsJson = False,
) -> None:
    """Solve a tower's receiver alone: its flow or outlet temperature, losses and peak wall temperature."""
    from yieldengine.plant.receiver_point import solve_receiver
    from yieldengine.report.blocks import Chapter, pairs_of, table_of

    with common.working("Receiver"):
        point = solve_receiver(common.open_case(case, settings), incident_mw, temp_air_c, wind_m_s, flow_kg_s)
    if as_json:
        common.print_json(point.summary | ({"sections": point.sections.to_dict("list")} if sections else {}))
        return
    chapters = [Chapter("Receiver", [pairs_of(point.summary, lambda value: f"{value:,.5g}")])]
    if sections:
        circuit = table_of(point.sections, most_rows=len(point.sections))
        chapters.append(Chapter("One circuit, in flow order", [circuit]))
    common.show(*chapters)
