"""Construction, insurance, replacements, rates of return, the one debt, the bid price and the downside cases."""

from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import yieldengine as ye
from tests.studies.test_finance import LEVEL, YEAR, money
from tests.support import FINANCED, made_prices
from yieldengine.studies.finance.returns import payback_year, rate_of_return

BUILT = {"finance.construction_shares": [0.2, 0.5, 0.3]}
SHORT = {
    "economics.years": 6,
    "finance.debt_years": 5,
    "finance.depreciation_years": 5,
    "market.price_factor": 2,
}
RISKY = SHORT | {"uncertainty": {"weather_sd": 0.05, "model_sd": 0.12}}
BATTERY = {"battery": {"capacity_mwh": 50, "max_mw": 25}, "economics.battery_cost_per_mwh": 2e5}
PEAKED = {"market.tariff": {"seasons": [{"weekday": [["00:00", 60], ["17:00", 220], ["22:00", 60]]}]}}
OFFTAKE = {
    "delivery": {"daily_mw": [0] * 17 + [90] * 5 + [0] * 2, "penalty": 40, "sell_above": True},
    "offtake": {"yearly_cap_mwh": 2.6e5, "price_above_cap": 25, "capacity_price_per_mw_year": 9e4},
}


def flat(price):
    return {"market.tariff": {"seasons": [{"weekday": [["00:00", price]]}]}}


def worth(cash, rate, first_year=0):
    return sum(amount / (1 + rate) ** year for year, amount in enumerate(cash, first_year))


@pytest.mark.parametrize("tax", [0, 0.25])
@pytest.mark.parametrize("tariff", [{}, {"market.tariff": None}])
def test_purchases_are_a_cost_of_each_mwh_sold(tax, tariff):
    values = tariff | {"service": None, "finance": {"tax_rate": tax}}
    cheap, dear = (money(values | {"market.purchase_price": price}) for price in (50, 300))
    run = cheap.run.summary
    more = 250 * run["import_mwh"] / run["export_mwh"] * (1 if tariff else 1 - tax)
    assert dear.summary["lcoe"] - cheap.summary["lcoe"] == pytest.approx(more)
    assert not any("no effect" in note for note in dear.notes)


def test_interest_during_construction_is_that_on_each_years_mean_balance():
    plain, study = (money(LEVEL | {"finance.debt_fee": 0.02} | more) for more in ({}, BUILT))
    found, flow = study.summary, study["cash_flow"].set_index("year")
    cost, debt = found["investment"], 0.6 * found["investment"]
    interest = [0.05 * debt * share for share in (0.1, 0.2 + 0.25, 0.7 + 0.15)]
    paid_in = 0.4 * cost * np.array([0.2, 0.5, 0.3]) + interest + [0, 0, 0.02 * debt]
    assert found["debt"] == pytest.approx(debt) and flow.index[0] == -2
    assert found["interest_during_construction"] == pytest.approx(sum(interest))
    assert (-flow.equity_cash.loc[:0]).tolist() == pytest.approx(paid_in) and found[
        "equity"
    ] == pytest.approx(sum(paid_in))
    tax_saved = worth([0.25 * sum(interest) / 15] * 15, 0.08, 1)
    later = plain.summary["npv"] + plain.summary["equity"]
    assert found["npv"] == pytest.approx(later + tax_saved - worth(paid_in, 0.08, -2))
    assert worth(flow.equity_cash, found["equity_irr"], -2) == pytest.approx(0, abs=1)
    sides = study["sources_and_uses"].groupby("side")["amount"].sum()
    assert sides["source"] == pytest.approx(sides["use"]) == cost + sum(interest) + 0.02 * debt


def test_insurance_is_an_inflated_share_of_the_investment():
    plain, insured = money(LEVEL).summary, money(LEVEL | {"finance.insurance_rate": 0.005}).summary
    premiums = [0.005 * plain["investment"] * 1.02**age for age in range(25)]
    assert plain["npv"] - insured["npv"] == pytest.approx(0.75 * worth(premiums, 0.08, 1))


def test_a_battery_is_saved_for_within_the_loan_and_paid_for_after_it():
    values = BATTERY | LEVEL | {"grid.export_limit_mw": 100}
    plain, study = (
        money(values),
        money(values | {"finance.battery_life_years": 10, "finance.battery_replacement_share": 0.6}),
    )
    first, second = 6e6 * 1.02**9, 6e6 * 1.02**19
    taken = (plain["cash_flow"].cfads - study["cash_flow"].cfads)[1:]
    assert taken.tolist() == pytest.approx([first / 10] * 10 + [0] * 9 + [second] + [0] * 5, abs=1e-3)
    spent = first / 1.08**10 + second / 1.08**20
    assert plain.summary["project_npv"] - study.summary["project_npv"] == pytest.approx(0.75 * spent)


def test_a_schedule_of_ones_own_is_written_off_as_given():
    own = {"finance.depreciation_years": None}
    even = money(own | {"finance.depreciation_shares": [1 / 15] * 15}).summary
    assert even["npv"] == pytest.approx(money().summary["npv"])
    flow = money(own | {"finance.depreciation_shares": [0.5, 0, 0.4]})["cash_flow"]
    assert (flow.depreciation / even["investment"]).tolist() == pytest.approx([0, 0.5, 0, 0.4] + [0] * 22)


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"finance.construction_shares": [0.3, 0.3]}, "add up to 0.6"),
        ({"finance.construction_shares": [30, 70]}, "construction_shares"),
        ({"finance.construction_shares": [0, 1]}, "nothing is spent"),
        ({"finance.depreciation_shares": [0.5, 0.5]}, "remove one"),
        (
            {"finance.depreciation_years": None, "finance.depreciation_shares": [0.6, 0.6]},
            "more than the investment",
        ),
        ({"finance.depreciation_years": None, "finance.depreciation_shares": [0.03] * 26}, "outlasts"),
        ({"finance.target_irr": 10}, "target_irr"),
    ],
)
def test_bad_terms_are_named(values, said):
    with pytest.raises(ye.InputError, match=said):
        money(values)


@pytest.mark.parametrize(
    ("cash", "rate", "payback"),
    [
        ([-100, 60, 72], 0.2, 2),
        ([-100, 45, 40.5], -0.1, None),
        ([-100, 230, -132], 0.2, 1),  # 10 % fits too
        ([-100, 150, -10], (150 + 18500**0.5) / 200 - 1, 1),  # and so does -93 %
        ([-100, -5, -5], None, None),
        ([0, 10, 10], None, 0),
    ],
)
def test_a_rate_of_return_is_the_highest_that_fits(cash, rate, payback):
    cash = np.array(cash, float)
    found = rate_of_return(cash[None])[0], payback_year(cash, np.arange(3))
    assert found == pytest.approx([np.nan if each is None else each for each in (rate, payback)], nan_ok=True)


def test_cash_that_fits_two_rates_is_said_to():
    values = LEVEL | {"finance.debt_fraction": 0.8, "finance.debt_years": 25, "finance.depreciation_years": 5}
    study = money(
        values | {"finance.tax_rate": 0.35, "market.price_factor": 0.88, "finance.price_escalation": 0}
    )
    cash = study["cash_flow"].equity_cash
    assert cash.sum() < 0 < study.summary["equity_irr"] and study.summary["payback_years"] < 6
    assert worth(cash, study.summary["equity_irr"]) == pytest.approx(0, abs=1)
    (said,) = (warning for warning in study.warnings if warning.startswith("The equity"))
    assert "several rates" in said


@pytest.mark.parametrize("last_day", ["2031-12-31", "2031-08-31"])
def test_a_year_that_cannot_pay_its_interest_is_the_least_cover(last_day):
    study = money({"service": {"start": "2028", "planned_outages": [["2031-01-01", last_day]]}})
    year = study["cash_flow"].iloc[4]
    assert (
        study.summary["min_dscr"] == pytest.approx(year.cfads / year.interest) and year.cfads < year.interest
    )
    assert any("In year 4 the cash does not cover the interest" in warning for warning in study.warnings)


def test_years_without_cash_after_the_debt_is_repaid_are_no_default():
    study = money({"market.price_factor": 0.25, "finance.inflation": 0.08, "service": None})
    flow = study["cash_flow"]
    assert study.summary["debt"] > 0 > flow.cfads[12] and flow.debt_balance[11] == 0
    assert study.summary["min_dscr"] == pytest.approx(1.3) == study.summary["llcr"]
    assert not any("added to the debt" in warning for warning in study.warnings)


def test_the_loan_life_cover_of_level_debt():
    study = money(LEVEL)
    assert study.summary["llcr"] == pytest.approx(
        worth(study["cash_flow"].cfads[:19], 0.05) / study.summary["debt"]
    )


@pytest.mark.parametrize("values", [{}, LEVEL, PEAKED | OFFTAKE])
def test_one_debt_passes_every_test_in_every_year(values):
    tests = [{"level": 50, "dscr": 1.3}, {"level": 90, "dscr": 1.2}]
    study = money(RISKY | values | {"finance.cover_tests": tests}, samples=6 * 40)
    found, flows = study.summary, [study[f"cash_flow{name}"] for name in ("", "_p50", "_p90")]
    assert found["debt"] == found["sized_debt"] == pytest.approx(study["debt_tests"].debt.min())
    assert found["debt"] < money(RISKY | values).summary["debt"]
    for flow in flows:
        assert flow.debt_service.equals(flows[0].debt_service) and flow.debt_balance[0] == found["debt"]
    assert min(flows[1].dscr.min() / 1.3, flows[2].dscr.min() / 1.2) == pytest.approx(1)
    assert ("debt_fraction" in "".join(study.warnings)) == (values is LEVEL)


def test_the_life_at_p90_has_each_years_p90_under_a_cap_that_binds_in_some():
    service = {"ramp_up": [0.7, 0.7, 0.7]}
    values = SHORT | {
        "service": service,
        "offtake.yearly_cap_mwh": 2.5e5,
        "uncertainty": {"weather_sd": 0.06},
    }
    study = money(values, samples=6 * 100)
    drawn = ye.guarantee(study.case, YEAR, samples=6 * 100, years=6, workers=1)["samples"]
    young, mature = (drawn.revenue[years].quantile(0.1) for years in (drawn.year <= 3, drawn.year > 3))
    revenue = study["life_at_p_values"].query("level == 90").revenue
    assert revenue.tolist() == pytest.approx([young] * 3 + [mature] * 3, rel=0.015)


@pytest.mark.parametrize(
    ("values", "samples", "within"),
    [
        (BUILT | {"finance.tax_losses": "carried_forward"}, 0, 1e-9),
        (PEAKED | OFFTAKE | {"market.purchase_price": 200, "finance.reserve_months": 6}, 0, 1e-9),
        (RISKY | BUILT, 6 * 12, 1e-9),
        (RISKY | PEAKED | OFFTAKE, 6 * 12, 1e-3),
        (
            SHORT | PEAKED | {"operation.strategy": "optimal", "dispatch.start_cost": 3e4, "service": None},
            0,
            1e-4,
        ),
    ],
)
def test_at_the_bid_price_the_return_is_the_target(values, samples, within):
    bid = money(values | {"finance.target_irr": 0.11}, samples=samples).summary
    at_bid = money(values | {"market.price_factor": bid["bid_price_factor"]}, samples=samples).summary
    assert abs(bid["equity_irr"] - 0.11) > 0.005
    assert at_bid["equity_irr"] == pytest.approx(0.11, abs=within)
    assert at_bid["mean_price"] == pytest.approx(bid["bid_price"], rel=max(within, 1e-9))


@pytest.mark.parametrize(
    ("values", "samples"), [(OFFTAKE | {"market.purchase_price": 90}, 0), (RISKY, 6 * 12)]
)
def test_a_case_without_prices_sells_at_its_bid(values, samples):
    values = values | {"market.price_factor": 1}
    study = money(values | {"market.tariff": None, "finance.target_irr": 0.11}, samples=samples)
    found, again = study.summary, money(values | flat(study.summary["bid_price"]), samples=samples)
    assert found["equity_irr"] == pytest.approx(0.11) and not any("no effect" in note for note in study.notes)
    for key in ("npv", "debt", "lcoe", "equity_irr", *["npv_p90"] * bool(samples)):
        assert found[key] == pytest.approx(again.summary[key], rel=1e-6), key
    assert study.run.summary["revenue"] == pytest.approx(again.run.summary["revenue"])


def test_a_sweep_gives_the_bid_price_of_each_point():
    values = {"service": None, "market.tariff": None}
    runs = ye.sweep(FINANCED.with_values(values), YEAR, {"finance.target_irr": [0.08, 0.12]}, workers=1)
    for row in runs.to_dict("records"):
        single = money(values | {"finance.target_irr": row["finance.target_irr"]}).summary
        assert (row["bid_price"], row["debt"]) == pytest.approx((single["bid_price"], single["debt"]))
    assert runs.bid_price[0] == pytest.approx(money(values).summary["breakeven_price"])


def test_a_capacity_payment_that_pays_for_everything_is_a_bid_of_zero():
    study = money(OFFTAKE | {"offtake.capacity_price_per_mw_year": 3e6, "finance.target_irr": 0.05} | LEVEL)
    assert study.summary["bid_price"] == 0 and any("bid price is 0" in warning for warning in study.warnings)


def test_each_downside_case_is_the_changed_case_with_the_same_debt():
    values = LEVEL | BUILT | PEAKED | OFFTAKE | {"finance.insurance_rate": 0.01}
    study = money(values)
    cases, cost = study["downside"].set_index("case"), study.summary["investment"]
    dearer = {"economics.other_cost": 1.4e8 + 0.1 * cost, "finance.debt_fraction": 0.6 / 1.1}
    running = {"economics.operating_cost_per_year": 8.8e6, "economics.operating_cost_per_mwh": 3.3}
    changes = {
        "expected": {},
        "investment": dearer,
        "running_cost": running | {"delivery.penalty": 44, "finance.insurance_rate": 0.011},
        "yield": {"simulation.dni_factor": 0.9},
        "price": {"market.price_factor": 0.9},
    }
    keys = ["equity", "npv", "equity_irr", "min_dscr", "llcr"]
    for name, change in changes.items():
        changed = money(values | change).summary
        assert cases.loc[name, keys].tolist() == pytest.approx([changed[key] for key in keys]), name
    flow, debt = study["cash_flow"], study.summary["debt"]
    early = 0.01 * debt * np.array([0.1, 0.45, 0.85])
    later = 0.75 * 0.01 * flow.debt_balance[2:-1].to_numpy() - 0.25 * early.sum() / 15 * (np.arange(25) < 15)
    assert cases.npv["expected"] - cases.npv["interest"] == pytest.approx(worth([*early, *later], 0.08, -2))
    late = flow.equity_cash[3:].to_numpy() + 0.25 * 0.05 * debt / 15 * (np.arange(25) < 15)
    assert cases.npv["delay"] == pytest.approx(worth([*flow.equity_cash[:3], -0.05 * debt, *late], 0.08, -2))


def test_the_lenders_pages_and_a_workbook_without_steps(cli, tmp_path):
    values = RISKY | BUILT | PEAKED | OFFTAKE | {"finance.target_irr": 0.11}
    study = money(values, samples=6 * 12, out=tmp_path / "f.h5")
    page = ye.write_report(study, tmp_path / "f.html").read_text()
    first_page = page[: page.index("</header>")]
    for words in (
        "120 to 440 EUR/MWh by the time of day",
        "260,000 MWh a year",
        "90 MW in 5 hours",
        "Bid price",
    ):
        assert words in first_page
    for title in ("Sources and uses", "Cash flow at P50", "Cash flow at P90", "Operation a year late"):
        assert title in page
    assert cli("export", tmp_path / "f.h5", "--out", tmp_path / "f.xlsx", "--no-steps")[0] == 0
    book = openpyxl.load_workbook(tmp_path / "f.xlsx", data_only=True)
    assert "run_series" not in book.sheetnames and max(sheet.max_row for sheet in book) < 1000
    assert book["results"]["B3"].value == pytest.approx(study.summary["sized_debt"])
    *items, total = (row[-1] for row in list(book["investment"].values)[1:])
    assert len(items) == 3 and sum(items) == pytest.approx(total) == study.summary["investment"]
    with pytest.raises(ye.InputError, match="choose one"):
        ye.export_result(study, tmp_path / "f.xlsx", "run_series", steps=False)


def test_a_capacity_payment_is_not_moved_with_the_model_error_as_energy_is():
    firm = {
        "delivery": {"daily_mw": [0] * 14 + [40] * 3 + [0] * 7},
        "offtake.capacity_price_per_mw_year": 2e6,
    }
    values = RISKY | firm | flat(0) | {"finance.target_irr": 0.1, "service": None}
    study = money(values, samples=6 * 12)
    drawn = ye.guarantee(study.case, YEAR, samples=6 * 100, years=6, workers=1)["samples"].revenue
    at_p90 = study["life_at_p_values"].query("level == 90")
    assert at_p90.revenue.tolist() == pytest.approx([drawn.quantile(0.1)] * 6, rel=0.015)
    assert at_p90.capacity_payment.tolist() == pytest.approx(at_p90.revenue.tolist())
    assert study.summary["damages_rate"] == pytest.approx(0, abs=1e-6)
    assert study.summary["bid_price"] is None and any("cannot be scaled" in text for text in study.warnings)


def test_a_bid_on_drawn_prices_scales_their_distribution():
    def drawn(factor):
        spread = {
            "key": "market.price_factor",
            "distribution": "uniform",
            "low": 1.8 * factor,
            "high": 2.2 * factor,
        }
        return RISKY | {"market.price_factor": 2 * factor, "uncertainty.parameters": [spread]}

    study = money(drawn(1) | {"finance.target_irr": 0.11}, samples=6 * 12)
    factor = study.summary["bid_price_factor"] / 2
    assert any(f"in uncertainty.parameters by {factor:.6f}" in warning for warning in study.warnings)
    assert money(drawn(factor), samples=6 * 12).summary["equity_irr"] == pytest.approx(0.11)


def test_a_battery_without_capacity_costs_nothing():
    empty = {
        "battery.capacity_mwh": 0,
        "economics.battery_cost_per_mw": 2e5,
        "finance.battery_life_years": 10,
    }
    assert money(BATTERY | empty).summary["npv"] == pytest.approx(money().summary["npv"], rel=1e-3)


def test_prices_in_another_currency_than_the_terms_are_named():
    prices = replace(made_prices(YEAR), currency="GBP")
    for currency, said in (("USD", True), ("GBP", False)):
        study = ye.finance(
            FINANCED.with_values({"market.currency": currency}), YEAR, prices, samples=0, workers=1
        )
        assert any("No money is converted" in warning for warning in study.warnings) == said
