"""`yieldengine run`."""

from typing import TYPE_CHECKING, Any

from yieldengine.cli import common
from yieldengine.cli.prices import with_price_flags
from yieldengine.cli.weather import with_reading_flags

if TYPE_CHECKING:
    from yieldengine.results import Result

_OF_HYBRIDS = {
    "pv_mwh": "PV",
    "pv_spilled_mwh": "PV spilled",
    "heater_mwh": "To the heater",
    "battery_discharge_mwh": "From the battery",
    "delivery_short_mwh": "Short of delivery",
}


@with_reading_flags
@with_price_flags
def run(
    case: common.CaseName,
    weather: common.WeatherFile = None,
    settings: common.Settings = None,
    out: common.OutFile = None,
    overwrite: common.Overwrite = False,
    as_json: common.AsJson = False,
    *,
    prices: Any,
    reading: dict[str, Any],
) -> None:
    """Simulate a plant over a weather record: production, months and the loss table."""
    common.check_result_file(out, "run", overwrite, case, weather)
    plant, record = common.open_case(case, settings), common.open_weather(weather, reading)
    from yieldengine.simulation.single_run import simulate

    with common.working("Dispatch") as progress:
        result = simulate(plant, record, prices, progress=progress)
    more = {"design_point": result.design_point}
    common.finish(result, out, as_json, lambda: show_run(result), more, overwrite)


def show_run(result: "Result") -> None:
    from yieldengine.cli.display import console, show_summary, show_table
    from yieldengine.plant.design_point import design_rows

    s = result.summary
    console().print(f"{s['case']} on {s['weather']}: {s['strategy']}, steps of {s['step_minutes']} min\n")
    if "revenue" in s:
        console().print(f"Prices: {s['price_alignment']}\n")
    show_table("Design point", None, design_rows(result.design_point))
    rows = [
        ("DNI", f"{s['dni_kwh_m2']:,.1f}", "kWh/m²"),
        *(
            (name.capitalize(), f"{s[f'{name}_mwh']:,.0f}", "MWh")
            for name in ("gross", "export", "import", "net")
        ),
        *((label, f"{s[key]:,.0f}", "MWh") for key, label in _OF_HYBRIDS.items() if key in s),
        *(
            [("Delivery, hours met", f"{100 * s['delivery_hours_met']:.1f}", "%")]
            if "delivery_mwh" in s
            else []
        ),
        *([("Revenue", f"{s['revenue']:,.0f}", s["currency"])] if "revenue" in s else []),
        *([("Gas burnt", f"{s['gas_fuel_mwh']:,.0f}", "MWh")] if "gas_fuel_mwh" in s else []),
        ("Capacity factor (gross)", f"{100 * s['capacity_factor']:.1f}", "%"),
        ("Turbine starts", f"{s['turbine_starts']:,}", ""),
        ("Balance residual", f"{s['balance_residual']:.0e}", ""),
    ]
    show_table("The year" if s["whole_year"] else f"{s['days']:g} days (not annual figures)", None, rows)
    if "dispatch_windows" in s:
        keys = (
            "planned_net_mwh",
            "committed_mwh",
            "deviation_mwh",
            "penalties",
            "start_cost",
            "ramp_cost",
            "profit",
            "equivalent_price",
            "loss_defocus_mwh",
            "mean_storage_mwh",
        )
        show_summary("Dispatch", {key: s[key] for key in s if key in keys or key.startswith("dispatch_")})
    columns = {
        "dni_kwh_m2": "DNI kWh/m²",
        "gross_mwh": "Gross MWh",
        "net_mwh": "Net MWh",
        "turbine_starts": "Starts",
    }
    columns |= {"revenue": s["currency"]} if "revenue" in s else {}
    months = result.monthly[list(columns)].itertuples()
    show_table(
        "By month", ["Month", *columns.values()], ([m, *(f"{v:,.0f}" for v in row)] for m, *row in months)
    )
    losses = result.losses.fillna(0.0).itertuples(index=False)
    lines = (
        (
            label if kind == "level" else f"  {'+ ' * (kind == 'gain')}{label}",
            f"{round(mwh):,}",
            f"{100 * share:z.2f}",
        )
        for label, kind, mwh, share in losses
        if mwh or kind == "level"
    )
    show_table("From sunlight to meter", ["", "MWh", "% of sunlight"], lines)
