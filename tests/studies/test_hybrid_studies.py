"""Every study, report and file with a hybrid."""

from dataclasses import replace

import pytest

import yieldengine as ye
from yieldengine.parts.pv import array as photovoltaics
from yieldengine.results.document.hybrid import by_source

YEAR = ye.example_weather()
COSTS = {"field_cost": 2e8, "storage_cost_per_mwh": 2e4, "pv_cost_per_mw": 7e5, "heater_cost_per_mw": 1e5}
HYBRID = ye.load_case("tower150").with_values({
    "pv.dc_mw": 400, "heater.max_mw": 60, "battery": {"capacity_mwh": 100, "max_mw": 50}, "delivery.firm_mw": 120,
    "simulation.step_minutes": 60, "economics": COSTS | {"battery_cost_per_mwh": 3e5, "pv_operating_cost_per_mw": 1e4},
})  # fmt: skip


def test_a_sweeps_rows_are_single_runs_and_pvlib_is_asked_once(monkeypatch):
    ye.clear_caches()
    calls, chain = [], photovoltaics._light_under
    monkeypatch.setattr(photovoltaics, "_light_under", lambda *given: calls.append(1) or chain(*given))
    values = {"pv.dc_mw": [0, 500], "battery.capacity_mwh": [0, 300], "drawn_year.factor": [0.9, 1]}
    table = ye.sweep(HYBRID, YEAR, values, workers=1)
    for row in table.to_dict("records"):
        single = ye.simulate(HYBRID.with_values({key: row[key] for key in values}), YEAR).summary
        for key in ("net_mwh", "pv_mwh", "heater_mwh", "delivery_hours_met", "profit"):
            assert row[key] == pytest.approx(single[key], rel=1e-9)
    assert len(table) == 8 and len(calls) == 1


def test_a_guarantee_ages_the_modules_without_a_service_section():
    values = {"delivery": None, "pv.degradation_per_year": 0.05, "uncertainty": {"weather_sd": 0.01}}
    study = ye.guarantee(HYBRID.with_values(values | {"service": None}), YEAR, samples=60, years=6, workers=1)
    assert study["by_year"].p50_mwh.is_monotonic_decreasing
    assert study["by_year"].p50_mwh.iloc[-1] < 0.9 * study["by_year"].p50_mwh.iloc[0]
    assert ye.rerun_sample(study, 5).summary["net_mwh"] == pytest.approx(study["samples"].net_mwh[5])
    assert "pv_sunlight" in set(study["losses"]["name"])


@pytest.mark.parametrize("method", ["search", "typical_days"])
def test_sizing_counts_the_new_parts_and_names_a_missing_cost(method):
    ranges = {"field_range": (1, 1), "storage_range": (1, 1), "points": 2, "typical_days": 2}
    built = 2e8 + 2e4 * HYBRID.storage.capacity_mwh + 400 * 7e5 + 60 * 1e5 + 100 * 3e5
    yearly = ye.size(HYBRID, YEAR, method=method, **ranges).summary["yearly_cost"]
    assert yearly == pytest.approx(built * HYBRID.economics.recovery_factor + 400 * 1e4)
    with pytest.raises(ye.InputError, match=r"economics\.battery_cost_per_mwh"):
        ye.size(HYBRID.with_values({"economics": COSTS}), YEAR, method=method, **ranges)


def test_acceptance_takes_the_whole_sites_meter():
    month, case = replace(YEAR.rows(3624, 4344), typical=False), HYBRID.with_values({"delivery": None})
    meter = ye.simulate(case, month).series.net_mw * 0.99
    assert meter.max() > 1.5 * case.turbine.gross_mw
    assert ye.acceptance(case, month, meter).summary["ratio"] == pytest.approx(0.99)


def test_a_stored_hybrid_is_checked_and_reported(tmp_path):
    result = ye.simulate(HYBRID, YEAR)
    result.save(tmp_path / "run.h5")
    ye.check(HYBRID, tmp_path / "run.h5", tolerance=0)
    with pytest.raises(ye.CheckFailed, match=r"pv\.dc_mw"):
        ye.check(HYBRID.with_values({"pv.dc_mw": 300}), tmp_path / "run.h5")
    assert by_source(result.series, "mw").sum(axis=1).to_numpy() == pytest.approx(
        result.series.net_mw, abs=1e-8
    )
    ye.write_report(ye.open_result(tmp_path / "run.h5"), tmp_path / "run.html")
    page = (tmp_path / "run.html").read_text()
    assert all(
        text in page
        for text in ("By source", "400 MW of fixed PV", "Sunlight on the PV modules", "hours met")
    )


def test_a_data_sheet_gets_typical_costs_for_the_parts_that_it_has():
    sheet = {"collector": "trough", "gross_mw": 50, "storage_h": 7, "solar_multiple": 2, "cooling": "wet"}
    case = ye.Case.from_dict({"design": sheet, "pv": {"dc_mw": 100}})
    assert case.economics.pv_cost_per_mw and case.economics.battery_cost_per_mwh is None
    assert case.with_values({"battery": {"capacity_mwh": 10, "max_mw": 5}}).economics.battery_cost_per_mwh


def test_pv_takes_its_share_of_a_data_sheets_model_error():
    jinta = ye.load_case("jinta")
    errors = [jinta.with_values({"pv.dc_mw": dc_mw}).uncertainty.model_sd for dc_mw in (0, 100, 720, 1e6)]
    assert errors[0] == 0.15 > errors[1] > 0.08 > errors[2] and errors[3] == pytest.approx(0.05, abs=1e-3)


def test_a_guarantee_gives_the_share_of_hours_met():
    summary = ye.guarantee(
        HYBRID.with_values({"uncertainty.weather_sd": 0.05}), YEAR, samples=40, years=1
    ).summary
    assert summary["p90_delivery_hours_met"] < summary["p50_delivery_hours_met"]
    assert summary["p50_delivery_hours_met"] == pytest.approx(
        ye.simulate(HYBRID, YEAR).summary["delivery_hours_met"], abs=0.02
    )
