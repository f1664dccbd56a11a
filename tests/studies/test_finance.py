"""The cash flow against closed forms, and its risks against plain arithmetic."""

import json
import math

import openpyxl
import pytest
from scipy.stats import norm

import yieldengine as ye
from tests.support import FINANCED
from yieldengine.studies.finance.document.cash import cash_flow as cash_flow_blocks

YEAR = ye.example_weather()
LEVEL = {"finance.dscr": None, "finance.debt_fraction": 0.6}
PLAIN = {"service": None, "finance": {}}


def money(values=None, **options):
    return ye.finance(FINANCED.with_values(values or {}), YEAR, **{"samples": 0, "workers": 1} | options)


def test_a_level_life_without_debt_or_tax_is_an_annuity():
    study = money(PLAIN)
    found, costs = study.summary, FINANCED.economics
    run, recovery = ye.simulate(study.case, YEAR).summary, costs.recovery_factor
    sold = run["export_mwh"]
    yearly = 150 * run["net_mwh"] - costs.operating_cost_per_mwh * sold - costs.operating_cost_per_year
    assert found["npv"] == pytest.approx(yearly / recovery - found["investment"]) == found["project_npv"]
    assert found["lcoe"] == pytest.approx(150 - (yearly - recovery * found["investment"]) / sold)
    assert found["lcoe"] == pytest.approx(found["lcoe_real"])
    at_breakeven = money(PLAIN | {"market.price_factor": found["breakeven_price"] / 150}).summary
    assert at_breakeven["lcoe"] == pytest.approx(found["breakeven_price"])
    rate = found["equity_irr"]
    assert yearly * (1 - (1 + rate) ** -costs.years) / rate == pytest.approx(found["investment"])
    assert found["payback_years"] == math.ceil(found["investment"] / yearly) and found["min_dscr"] is None


def test_each_year_is_simulated_at_its_age():
    life = money()["life"]
    for year in (1, 2, 17):
        run = ye.simulate(FINANCED.with_values({"service.year": year}), YEAR).summary
        assert life.iloc[year - 1][["net_mwh", "revenue"]].tolist() == pytest.approx(
            [run["net_mwh"], run["revenue"]]
        )


def test_losses_are_carried_forward_until_they_are_used():
    values = LEVEL | {"finance.depreciation_years": 4}
    at_once, carried = (
        money(values | {"finance.tax_losses": how}) for how in ("used_at_once", "carried_forward")
    )
    loss, taxes = 0.0, []
    for income in carried["cash_flow"].taxable_income:
        taxes.append(0.25 * max(income - loss, 0))
        loss = max(loss - income, 0)
    assert carried["cash_flow"].tax.tolist() == pytest.approx(taxes)
    worth = at_once.summary["npv"] - carried.summary["npv"]
    assert worth > 0 and any(f"adds {worth:,.0f}" in note for note in at_once.notes)


def test_a_fee_is_paid_and_a_reserve_comes_back():
    bare, dear = (
        money()["cash_flow"],
        money({"finance.debt_fee": 0.02, "finance.reserve_months": 6})["cash_flow"],
    )
    assert (bare.equity_cash - dear.equity_cash).sum() == pytest.approx(0.02 * bare.debt_balance[0])
    assert (bare.equity_cash - dear.equity_cash)[0] == pytest.approx(
        0.02 * bare.debt_balance[0] + bare.debt_service[1] / 2
    )


@pytest.mark.parametrize(
    ("values", "missing", "said"),
    [
        ({"market.price_factor": 0.3}, ["payback_years"], "never pays back"),
        ({"market.price_factor": 0.05}, ["equity_irr", "min_dscr"], "cannot carry debt"),
        (LEVEL | {"market.price_factor": 0.4}, ["payback_years"], "cannot carry this debt"),
        ({"market.price_factor": 3}, ["equity_irr"], "nothing is paid in"),
        ({"simulation.dni_factor": 0}, ["lcoe", "breakeven_price", "equity_irr"], "uses more electricity"),
        ({"market.tariff": None}, ["npv", "equity_irr"], "no prices"),
    ],
)
def test_a_figure_that_does_not_exist_is_not_made_up(values, missing, said, tmp_path):
    study = money(values)
    assert [study.summary[key] for key in missing] == [None] * len(missing)
    assert any(said in warning for warning in study.warnings)
    ye.write_report(study, tmp_path / "report.html")
    ye.export_result(study, tmp_path / "book.xlsx", "cash_flow")


def test_without_prices_it_breaks_even_where_a_flat_price_would():
    assert money({"market.tariff": None}).summary["breakeven_price"] == pytest.approx(
        money().summary["breakeven_price"]
    )


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"finance.debt_years": 40}, "outlasts"),
        ({"finance.debt_fraction": 0.5}, "both size the debt"),
        ({"finance.debt_rate": None}, "debt_rate is missing"),
        ({"finance.tax_rate": 25}, "tax_rate"),
        ({"economics": None}, "finance needs costs"),
    ],
)
def test_bad_terms_are_named(values, said):
    with pytest.raises(ye.InputError, match=said):
        money(values)


def test_with_model_error_alone_the_risk_figures_have_closed_forms():
    sd, values = 0.1, {"service": None, "economics.operating_cost_per_mwh": 0, "economics.years": 20}
    values |= {"finance.inflation": 0, "finance.price_escalation": 0, "finance.watched_dscr": 1.2}
    net = ye.simulate(FINANCED.with_values(values), YEAR).summary["net_mwh"]
    values |= {"finance.guaranteed_mwh": 0.9 * net, "finance.damages_rate": 50, "finance.guarantee_years": 3}
    study = money(values | {"uncertainty": {"weather_sd": 0, "model_sd": sd}}, samples=20 * 16)
    found, fixed = study.summary, FINANCED.economics.operating_cost_per_year
    service = 150 * net * (1 + sd * norm.ppf(0.01)) - fixed
    assert found["binding_test"] == "1.00 at the one-year P99"
    # Each lifetime is a run, with the jumps of its own starts.
    assert study["debt_tests"].debt[0] == pytest.approx(money(values).summary["debt"], rel=1e-3)
    assert found["debt"] == found["sized_debt"] == study["cash_flow"].debt_balance[0]
    assert found["sized_debt"] == pytest.approx(service * (1 - 1.05**-18) / 0.05, rel=1e-3)
    low = norm.cdf(((1.2 * service + fixed) / (150 * net) - 1) / sd)
    assert (found["chance_of_low_cover"], found["chance_of_cover_below_1"]) == pytest.approx(
        (low, 0.01), abs=0.005
    )
    assert found["expected_damages"] == pytest.approx(
        3 * 50 * net * sd * (norm.pdf(1) - norm.cdf(-1)), rel=0.02
    )
    assert found["chance_of_damages"] == pytest.approx(norm.cdf(-1), abs=0.005)
    assert found["equity_irr_p90"] < found["equity_irr_p50"] < found["equity_irr_p10"]


def test_the_command_saves_verifies_reports_and_exports_live_formulas(cli, tmp_path):
    values = {
        "uncertainty": {"weather_sd": 0.04},
        "economics.years": 18,
        "finance.guaranteed_mwh": [2e5, 2.8e5],
    }
    FINANCED.with_values(values | {"dispatch.start_cost": 900}).save(tmp_path / "plant.toml")
    code, out, _ = cli(
        "finance", tmp_path / "plant.toml", "--samples", 180, "--json", "--out", tmp_path / "f.h5"
    )
    study = ye.open_result(tmp_path / "f.h5")
    assert (
        code == 0
        and json.loads(out)["npv"] == study.summary["npv"]
        and ye.verify(tmp_path / "f.h5").confirmed
    )
    assert study["life"].running_cost[5] > 2e5 and study.summary["binding_test"].startswith("1.30 ")
    assert study.summary["expected_npv"] == pytest.approx(
        study.summary["npv"], abs=0.01 * study.summary["investment"]
    )
    ye.write_report(study, tmp_path / "f.html")
    assert "Damages under a guarantee" in (tmp_path / "f.html").read_text()
    ye.export_result(study, tmp_path / "f.xlsx", "cash_flow")
    live, shown = (openpyxl.load_workbook(tmp_path / "f.xlsx", data_only=only) for only in (False, True))
    assert live["results"]["B5"].value.startswith("=SUMPRODUCT(cash_flow!")
    assert shown["results"]["B5"].value == pytest.approx(study.summary["npv"])
    assert cli("finance", tmp_path / "plant.toml", "--samples", 0)[0] == 0


def test_a_sweep_gives_the_same_figures_and_names_a_cost_that_is_held():
    values = {"field.heliostats": [6000, 8000], "finance.dscr": [1.3, 1.5]}
    study = ye.sweep_study(FINANCED, YEAR, values, output="npv", workers=1)
    for row in study["runs"].to_dict("records"):
        single = money({key: row[key] for key in values}).summary
        assert [row[key] for key in ("npv", "debt", "lcoe")] == pytest.approx(
            [single[k] for k in ("npv", "debt", "lcoe")]
        )
    assert any("field_cost_per_m2" in note for note in study.notes)
    assert not any("no effect" in note for note in study.notes)


def test_a_plant_that_falls_short_of_its_model_pays_more_in_penalties():
    values = {"service": None, "economics.years": 2, "economics.operating_cost_per_mwh": 0, "finance": None}
    values |= {"delivery.firm_mw": 100, "uncertainty": {"weather_sd": 0, "model_sd": 0.1}}
    free, bound = (money(values | {"delivery.penalty": rate}, samples=40)["lifetimes"] for rate in (0, 30))
    # Each MWh that the error takes is one less sold at 150, and one more that is paid for at 30.
    assert bound.npv.std() / free.npv.std() == pytest.approx(180 / 150, rel=0.02)


def test_without_prices_the_lifetimes_are_said_to_sell_at_the_breakeven_price():
    values = {"market.tariff": None, "service": None, "economics.years": 18, "uncertainty.weather_sd": 0.04}
    study = money(values, samples=180)
    assert any("spread about breaking even" in warning for warning in study.warnings)
    assert not any("to the NPV" in note for note in study.notes)


def test_debt_that_grows_in_an_outage_is_named_and_the_chart_has_the_reserve():
    service = {"start": "2028", "planned_outages": [["2031-04-01", "2031-07-15"]]}
    study = money({"service": service, "finance.reserve_months": 6})
    assert study["cash_flow"].principal[4] < 0 < study["cash_flow"].debt_service[4]
    assert any("In year 4 the sculpted debt service is less" in warning for warning in study.warnings)
    chart = cash_flow_blocks(study["cash_flow"], "EUR")[0]
    assert "To the reserve" in chart.draw().axes[0].get_legend_handles_labels()[1]


def test_a_sweep_names_the_points_that_have_no_return():
    case, values = FINANCED.with_values({"service": None}), {"market.price_factor": [0.2, 1]}
    notes = ye.sweep_study(case, YEAR, values, method="oat", output="equity_irr", workers=1).notes
    assert any("1 of 3 points ran but have no equity_irr" in note for note in notes)
    assert not any("no effect" in note for note in notes)


def test_a_key_that_needs_drawn_lifetimes_is_named_in_a_sweep_and_a_search():
    case, key = (
        FINANCED.with_values({"service": None, "finance.guaranteed_mwh": 2e5}),
        "finance.guaranteed_mwh",
    )
    swept = ye.sweep_study(case, YEAR, {key: [2e5, 3e5]}, output="npv", workers=1)
    assert swept["runs"].npv.nunique() == 1
    for study in (swept, ye.size(case, YEAR, vary={key: (2e5, 3e5)}, runs=8, workers=1)):
        assert any(f"{key} has no effect, since a sweep or a search" in note for note in study.notes)
