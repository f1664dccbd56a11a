"""The terms of [offtake] in studies, stored files and reports."""

import numpy as np
import pytest

import yieldengine as ye
from tests.support import FINANCED, made_weather, with_diffuse
from yieldengine.simulation.run import run_stages
from yieldengine.studies.guarantee.job import MONTH_KEYS, SURPLUS_KEYS
from yieldengine.studies.runner.journal import _MOST_COLUMNS

approx = pytest.approx
TOWER = ye.load_case("tower150").with_values({"simulation.step_minutes": 60})
OFFTAKE = {
    "yearly_cap_mwh": 200_000,
    "price_above_cap": 20,
    "capacity_price_per_mw_year": 1e5,
    "pay_for_curtailment": True,
}
TERMS = {"delivery": {"firm_mw": 90, "penalty": 5}, "service.curtailment_rate": 0.1, "offtake": OFFTAKE}
CONTRACT = TOWER.with_values(TERMS)
FIGURES = ["revenue", "profit", "above_cap_mwh", "capacity_payment", "curtailment_payment"]


def test_each_row_of_a_sweep_is_the_single_run(greensboro):
    values = {"offtake.yearly_cap_mwh": [1e5, 9e5], "service.curtailment_rate": [0, 0.2]}
    for row in ye.sweep(CONTRACT, greensboro, values, workers=1).to_dict("records"):
        ye.clear_caches()
        alone = ye.simulate(CONTRACT.with_values({key: row[key] for key in values}), greensboro).summary
        assert [row[key] for key in FIGURES] == [alone[key] for key in FIGURES]


def test_a_sweep_of_a_part_of_a_year_says_where_its_cap_counts_from():
    rows = ye.sweep(TOWER, made_weather(2), {"offtake.yearly_cap_mwh": [1e3, 2e3]}, workers=1)
    assert sum("what is left of the cap" in note for note in rows.attrs["notes"]) == 1


def test_a_stored_run_keeps_its_terms_and_reports_them(cli, greensboro, tmp_path):
    result = ye.simulate(CONTRACT, greensboro)
    result.save(tmp_path / "run.h5")
    stored = ye.open_result(tmp_path / "run.h5")
    assert stored.case.offtake == CONTRACT.offtake
    assert stored.monthly[FIGURES[2:]].equals(result.monthly[FIGURES[2:]])
    assert stored.series.capacity_payment.sum() == approx(result.summary["capacity_payment"])
    assert cli("report", tmp_path / "run.h5", "--out", tmp_path / "run.html")[0] == 0
    page = (tmp_path / "run.html").read_text()
    assert "200,000 MWh a year earn the tariff, and the rest earns 20 EUR/MWh" in page
    assert f"{result.summary['curtailment_payment']:,.0f}" in page


def test_a_comparison_tries_a_capacity_payment_together_with_its_profile(greensboro):
    before, after = (ye.simulate(case, greensboro) for case in (TOWER, CONTRACT))
    causes = ye.compare(before, after)["causes"]
    assert any("delivery" in cause and "offtake" in cause for cause in causes.index)
    assert causes.revenue.sum() == approx(after.summary["revenue"] - before.summary["revenue"])


def test_a_cap_makes_the_best_field_smaller_and_typical_days_are_refused(greensboro):
    rich = TOWER.with_values({"market.price_factor": 3})
    capped = rich.with_values({"offtake.yearly_cap_mwh": 200_000})
    free, held = (ye.size(case, greensboro, storage_range=(1, 1), points=3) for case in (rich, capped))
    assert held.summary["field_factor"] < 0.8 * free.summary["field_factor"]
    assert held.summary["revenue"] == held.run.summary["revenue"]
    with pytest.raises(ye.InputError, match=r"\[offtake\] .* use the method search"):
        ye.size(capped, greensboro, method="typical_days")


@pytest.mark.parametrize("asked", [{"samples": 300}, {"samples": 600, "precision": 0.004}])
def test_revenues_p_values_under_a_cap_at_the_median(greensboro, asked):
    """On a flat tariff, revenue is a rising function of the energy, and so are its P-values of the energy's."""
    case = TOWER.with_values({
        "market": {"tariff": {"seasons": [{"weekday": [["00:00", 100]]}]}, "purchase_price": 0},
        "auxiliaries.factor": 0, "receiver.pump": None, "field.tracking_kw": 0, "field.slewing_kwh": 0,
        "uncertainty": {"weather_sd": 0.03, "model_sd": 0.06},
    })  # fmt: skip
    cap = ye.simulate(case, greensboro).summary["export_mwh"]
    case = case.with_values({"offtake": {"yearly_cap_mwh": cap, "price_above_cap": 10}})
    table = ye.guarantee(case, greensboro, years=1, workers=1, **asked)["exceedance"]
    energy, revenue = (table[table.quantity == name].set_index("level") for name in ("net_mwh", "revenue"))
    wanted = 10 * energy.value + 90 * energy.value.clip(upper=cap)
    assert (abs(revenue.value - wanted) < 3 * np.hypot(revenue.error, 100 * energy.error)).all()
    assert revenue.error[90] < 0.006 * revenue.value[90]


def test_a_failed_year_earns_no_capacity_payment(greensboro):
    values = {
        "service.major_failure_rate": 0.5,
        "service.major_failure_months": 30,
        "uncertainty": {"weather_sd": 0.03},
    }
    years = ye.guarantee(CONTRACT.with_values(values), greensboro, samples=40, years=4, workers=1)["samples"]
    failed = years[years.failed_share == 1]
    assert len(failed) and (failed.revenue < 0).all()


def test_the_widest_row_fits_a_journal():
    parts = {"pv.dc_mw": 50, "heater.max_mw": 20, "battery": {"capacity_mwh": 40, "max_mw": 10}}
    values = (
        TERMS
        | parts
        | {
            "backup.max_heat_mw": 20,
            "operation.strategy": "day_ahead",
            "dispatch.solver": "milp",
            "drawn_year.factor": 1.01,
        }
    )
    fired = ye.load_case("andasol").with_values({"trough.freeze_heater": "fuel"})
    for case in (TOWER, fired):
        summary = ye.simulate(case.with_values(values), with_diffuse(made_weather(2))).summary
        assert len(summary) + len(MONTH_KEYS) + len(SURPLUS_KEYS) + 2 <= _MOST_COLUMNS


def test_a_few_lifetimes_do_not_move_a_capacity_payment_as_if_it_were_energy():
    values = {"delivery.daily_mw": [0] * 17 + [60] * 4 + [0] * 3, "offtake.capacity_price_per_mw_year": 6e5}
    values |= {
        "service": None,
        "market.price_factor": 0,
        "uncertainty": {"weather_sd": 0.05, "model_sd": 0.12},
    }
    case, weather = FINANCED.with_values(values), ye.example_weather()
    few = ye.guarantee(case, weather, samples=120, years=6, workers=1).summary
    many = ye.guarantee(case, weather, samples=300, years=1, workers=1)["samples"]
    assert few["p90_revenue"] == pytest.approx(many.revenue.quantile(0.1), rel=0.01)


def evening_floor(cap_mwh):
    tariff = {"seasons": [{"weekday": [["00:00", 10], ["17:00", 200], ["21:00", 10]]}]}
    values = {
        "delivery": {"daily_mw": [0] * 17 + [100] * 4 + [0] * 3, "sell_above": True},
        "market.tariff": tariff,
    }
    return FINANCED.with_values(values | {"operation.strategy": "optimal", "offtake.yearly_cap_mwh": cap_mwh})


def test_a_cap_that_the_floor_fills_alone_is_kept_for_it():
    floor, weather = evening_floor(5e4), ye.example_weather()
    result, ceiling = (
        ye.simulate(case, weather) for case in (floor, floor.with_values({"delivery.sell_above": False}))
    )
    assert result.summary["profit"] >= ceiling.summary["profit"]
    assert result.summary["export_mwh"] < 1.1 * ceiling.summary["export_mwh"]
    assert any("gives up some or all of its sales" in note for note in result.notes)
    assert result.series["revenue"].sum() == pytest.approx(result.summary["revenue"])
    assert run_stages(floor, weather).inputs.case.delivery.sell_above  # from which a search goes on


@pytest.mark.parametrize(
    "orders", [{}, {"service.curtailment_rate": 0.1, "offtake.pay_for_curtailment": True}]
)
def test_free_sales_fill_only_what_the_highest_priced_hours_leave_of_a_cap(orders):
    weather, cap_mwh = ye.example_weather(), 1.8e5
    free, capped = (ye.simulate(evening_floor(cap), weather).series for cap in (None, cap_mwh))
    free_evenings, evening_mwh = (each.net_mw[each.price == 200].clip(0).sum() for each in (free, capped))
    assert free_evenings <= evening_mwh < cap_mwh < 0.8 * free.net_mw.clip(0).sum()
    found = ye.simulate(evening_floor(cap_mwh).with_values(orders), weather).summary
    assert found["export_mwh"] + found.get("curtailment_paid_mwh", 0) == pytest.approx(cap_mwh, rel=0.01)
    sales = 200 * evening_mwh + 10 * (cap_mwh - evening_mwh)
    assert found["revenue"] + found["purchase_cost"] == pytest.approx(sales, rel=0.005)


def test_the_lenders_tests_of_a_plant_that_plans_for_its_cap_rest_on_its_drawn_years():
    values = {"economics.years": 2, "finance.debt_years": 2, "finance.depreciation_years": 2, "service": None}
    case = evening_floor(1.8e5).with_values(values | {"uncertainty": {"weather_sd": 0.03, "model_sd": 0.1}})
    drawn = ye.guarantee(case, ye.example_weather(), samples=20, years=2, workers=1)["samples"].revenue
    lives = ye.finance(case, ye.example_weather(), samples=20, workers=1)["life_at_p_values"]
    assert lives.query("level == 99").revenue.tolist() == pytest.approx([drawn.min()] * 2, rel=0.005)
