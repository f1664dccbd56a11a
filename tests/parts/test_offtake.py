"""The terms of [offtake] in single runs: against cases worked by hand, and against plain sums over the steps."""

from dataclasses import replace

import pandas as pd
import pytest

import yieldengine as ye
from tests.diagnostics.busy_plants import BUSY, WEATHER
from tests.diagnostics.every_key import choices
from tests.support import made_weather
from yieldengine.results.intervals import series_by_interval

approx = pytest.approx
TERMS = (
    "above_cap_mwh",
    "above_cap_revenue",
    "capacity_payment",
    "curtailment_paid_mwh",
    "curtailment_payment",
)
TOWER = ye.load_case("tower150").with_values({"simulation.step_minutes": 60})
# It has more heat than it can use, and exports just 100 MW: at 50 until noon, and at 150 after.
STEADY = TOWER.with_values({
    "field": None, "receiver": None,
    "heat_series": {"heat_mw": [900] * 1200, "step_minutes": 1440, "start": "2019-07-01T00:00Z"},
    "grid": {"export_limit_mw": 100, "above_limit": "spill"},
    "market": {"tariff": {"timezone": "UTC", "seasons": [{"weekday": [["00:00", 50], ["12:00", 150]]}]}},
})  # fmt: skip
A_DAY = 1200 * 50 + 1200 * 150
DAILY_MW = [0] * 16 + [125] * 4 + [50] * 4  # of its 700 MWh, the line lets 600 through


def steady(values, days=2, start="2021-03-01"):
    running = ye.simulate(STEADY, made_weather(1)).final_state
    return ye.simulate(STEADY.with_values(values), made_weather(days, start=start), state=running)


def codes(result):
    return {getattr(note, "code", "") for note in result.notes}


def assert_tables_add_up(result):
    for key in {"revenue", *TERMS} & result.summary.keys():
        hours = result.summary["step_minutes"] / 60
        steps = result.series[key[:-1]] * hours if key.endswith("_mwh") else result.series[key]
        assert [result.monthly[key].sum(), steps.sum()] == approx([result.summary[key]] * 2, abs=1e-4), key


def test_a_cap_by_hand():
    """It is passed on the second day at 14:30, within a step."""
    result = steady({"offtake": {"yearly_cap_mwh": 3850, "price_above_cap": 20}})
    assert result.summary["export_mwh"] == approx(4800)
    assert [result.summary["above_cap_mwh"], result.summary["above_cap_revenue"]] == approx([950, 19_000])
    assert result.summary["revenue"] == approx(A_DAY + 1200 * 50 + 250 * 150 + 19_000)
    assert result.series.above_cap_mw.iloc[37:40].tolist() == approx([0, 50, 100])
    assert result.summary.keys() & TERMS == {"above_cap_mwh", "above_cap_revenue"}
    assert_tables_add_up(result)


@pytest.mark.parametrize(
    ("start", "days", "years"),
    [
        ("2021-07-10", 365, [365]),  # a year that does not begin in January is one year
        ("2020-01-01", 366, [366]),
        ("2021-01-01", 366, [366]),
        ("2019-07-10", 731, [366, 365]),
        ("2021-01-01", 500, [365, 135]),
    ],
)
def test_each_year_from_the_runs_start_has_the_cap(start, days, years):
    summary = steady({"offtake.yearly_cap_mwh": 2400 * 100 + 600}, days, start).summary
    assert summary["above_cap_mwh"] == approx(sum(2400 * (year - 100) - 600 for year in years))
    assert summary["revenue"] == approx(len(years) * (100 * A_DAY + 600 * 50))


@pytest.mark.parametrize(
    ("start", "days", "years"),
    [("2021-03-01", 73, 0.2), ("2020-01-01", 366, 1), ("2020-01-01", 731, 2), ("2021-01-01", 438, 1.2)],
)
def test_a_capacity_payment_by_hand(start, days, years):
    result = steady(
        {"delivery.daily_mw": DAILY_MW, "offtake.capacity_price_per_mw_year": 70_000}, days, start
    )
    assert result.summary["capacity_payment"] == approx(70_000 * 125 * 6 / 7 * years)
    assert result.summary["revenue"] == approx(600 * 150 * days + result.summary["capacity_payment"])
    assert_tables_add_up(result)


def test_capacity_is_paid_in_full_while_nothing_is_due_and_not_at_all_to_a_stopped_plant():
    values = {"delivery.daily_mw": DAILY_MW, "offtake.capacity_price_per_mw_year": 8760}
    assert steady(values, days=0.5).summary["capacity_payment"] == approx(125 * 12)
    stopped = steady(values | {"service.planned_outages": [["01-01", "12-31"]]})
    assert stopped.summary["capacity_payment"] == approx(0, abs=1e-6)


def test_sales_above_a_floor_count_against_the_cap_and_earn_no_capacity_payment():
    offtake = {"yearly_cap_mwh": 2400, "capacity_price_per_mw_year": 36_500}
    summary = steady({"delivery": {"daily_mw": DAILY_MW, "sell_above": True}, "offtake": offtake}).summary
    assert summary["above_cap_mwh"] == approx(2400)
    assert summary["revenue"] == approx(A_DAY + 200 * 125 * 6 / 7)


def test_capacity_needs_a_profile():
    with pytest.raises(ye.InputError, match=r"offtake.capacity_price_per_mw_year .* add \[delivery\]"):
        TOWER.with_values({"offtake.capacity_price_per_mw_year": 1})


def test_paid_curtailment_by_hand():
    """An order takes 60 MW from 10:00 to 15:00. The line's own limit is never paid for, nor is a standing one."""
    service = {
        "curtailments": [["03-01 10:00", "03-01 15:00", 40]],
        "export_limit_by_date": [["01-01", 100], ["03-02", 90]],
    }
    result = steady({"service": service, "offtake.pay_for_curtailment": True})
    assert result.summary["export_mwh"] == approx(2400 - 300 + 2160)
    assert result.summary["curtailment_paid_mwh"] == approx(300)
    assert result.summary["curtailment_payment"] == approx(120 * 50 + 180 * 150)
    assert result.summary["revenue"] == approx(1.9 * A_DAY)
    assert_tables_add_up(result)
    assert series_by_interval(result, 15).curtailment_payment.sum() == approx(33_000)


def test_all_terms_together_by_hand():
    """An order takes 4 × 60 + 10 MWh on the first evening. They count against the cap, and cost no penalty."""
    offtake = {"yearly_cap_mwh": 1000, "price_above_cap": 10, "capacity_price_per_mw_year": 36_500}
    values = {
        "delivery": {"daily_mw": DAILY_MW, "penalty": 30},
        "service.curtailments": [["03-01 16:00", "03-01 21:00", 40]],
        "market.price_factor": 2,
    }
    result = steady(values | {"offtake": offtake | {"pay_for_curtailment": True}})
    capacity = 100 * 2 * 125 * 6 / 7
    revenue, without_clause = 1000 * 300 + 200 * 10 + capacity, 950 * 300 + capacity * 950 / 1200
    assert [result.summary[key] for key in TERMS] == approx(
        [200, 2000, capacity, 250, revenue - without_clause]
    )
    assert result.summary["delivery_short_mwh"] == approx(450)
    assert result.monthly.delivery_penalties.sum() == result.summary["delivery_penalties"] == approx(200 * 30)
    assert [result.summary["revenue"], result.summary["profit"]] == approx([revenue, revenue - 200 * 30])
    assert steady(values | {"offtake": offtake}).summary["revenue"] == approx(without_clause)
    assert_tables_add_up(result)


@pytest.mark.parametrize("strategy", choices("operation.strategy"))
@pytest.mark.parametrize("collector", ["tower", "trough"])
def test_the_owner_is_made_whole(collector, strategy):
    values = {
        "operation.strategy": strategy,
        "delivery": {"daily_mw": [60] * 12 + [120] * 12, "penalty": 40},
        "service": {"forced_outage_rate": 0.1, "forced_outage_h": 3, "seed": 2},
        "offtake": {"yearly_cap_mwh": 2500, "price_above_cap": 60, "capacity_price_per_mw_year": 1e5},
        **({"cold_tank.loss_mw": 0.5} if collector == "tower" else {"pv.dc_mw": 80}),
    }
    free = BUSY[collector].with_values(values)
    ordered = free.with_values({"service.curtailment_rate": 0.5, "service.curtailment_h": 9})
    cases = free, ordered, ordered.with_values({"offtake.pay_for_curtailment": True})
    results = [ye.simulate(case, WEATHER.rows(0, 48)) for case in cases]
    free, unpaid, paid = (result.summary for result in results)
    for key in ("revenue", "purchase_cost", "capacity_payment", "above_cap_mwh", "delivery_penalties"):
        assert paid[key] == approx(free[key]), key
    assert paid["net_mwh"] == unpaid["net_mwh"] < 0.9 * free["net_mwh"]
    assert paid["export_mwh"] + paid["curtailment_paid_mwh"] == approx(free["export_mwh"])
    assert paid["curtailment_payment"] == approx(paid["revenue"] - unpaid["revenue"])
    assert_tables_add_up(results[2])


def test_heat_that_is_sold_later_is_not_paid_twice_and_the_owner_never_pays():
    """An order in the cheap morning keeps heat for the dear evening."""
    tariff = {"seasons": [{"weekday": [["00:00", 10], ["17:00", 200]]}]}
    values = {
        "simulation.dni_factor": 0.6,
        "market.tariff": tariff,
        "service.curtailments": [["03-01", "03-01 12:00", 0]],
    }
    unpaid = TOWER.with_values(values)
    cases = (
        TOWER.with_values(values | {"service.curtailments": []}),
        unpaid,
        unpaid.with_values({"offtake.pay_for_curtailment": True}),
    )
    free, unpaid, paid = (ye.simulate(case, made_weather(1), state=ye.PlantState()).summary for case in cases)
    assert free["revenue"] < unpaid["revenue"] == paid["revenue"]
    assert paid["curtailment_payment"] == paid["curtailment_paid_mwh"] == 0


def test_an_order_with_a_year_still_dates_the_run_without_it():
    """The typical year stands for 2030, that of the order, so the outage of 2031 is in neither run."""
    service = {
        "curtailments": [["2030-03-01", "2030-03-01", 50]],
        "planned_outages": [["2031-03-02", "2031-03-02"]],
    }
    case = STEADY.with_values({"service": service, "offtake.pay_for_curtailment": True})
    running = ye.simulate(STEADY, made_weather(1)).final_state
    weather = replace(made_weather(2), typical=True)
    summary = ye.simulate(case, weather, state=replace(running, service_year=None)).summary
    assert summary["revenue"] == approx(2 * A_DAY)


@pytest.mark.parametrize("share", [0.01, 0.4, 0.999, 1.5])
def test_a_years_cap_against_a_walk_through_its_steps(greensboro, share):
    case = TOWER.with_values({"simulation.step_minutes": 20, "grid.availability": 0.96, "pv.dc_mw": 50})
    plain = ye.simulate(case, greensboro)
    left = cap = share * plain.summary["export_mwh"]
    revenue = 0.0
    for mwh, price in zip(plain.series.net_mw / 3, plain.series.price, strict=True):
        within = min(mwh, left)
        revenue += within * price + (mwh - within) * 7
        left -= max(within, 0)
    result = ye.simulate(
        case.with_values({"offtake": {"yearly_cap_mwh": cap, "price_above_cap": 7}}), greensboro
    )
    assert result.summary["revenue"] == approx(revenue, rel=1e-9)
    assert result.monthly.revenue.tolist() == approx(
        result.series.revenue.groupby(pd.Index(result.series.index).month).sum().tolist(), abs=500
    )


def test_a_short_runs_mean_outage_comes_off_before_the_cap_and_cuts_the_capacity_payment():
    values = {
        "service": {"forced_outage_rate": 0.1, "events": "expected"},
        "delivery.firm_mw": 100,
        "offtake": {"yearly_cap_mwh": 2160 + 540, "capacity_price_per_mw_year": 365},
    }
    summary = steady(values).summary
    assert summary["capacity_payment"] == approx(0.9 * 200)
    assert summary["revenue"] == approx(0.9 * A_DAY + 540 * 50 + 180)


@pytest.mark.parametrize("strategy", ["optimal", "milp"])
def test_a_missed_mwh_costs_an_optimiser_its_part_of_the_capacity_payment(strategy):
    """100 MW for 36,500 a year, over 2,400 MWh a day, is as a penalty of 4.17; and so for 100 times that."""
    tariff = {"seasons": [{"weekday": [["00:00", -20], ["17:00", 90]]}]}
    case = BUSY["tower"].with_values(
        {"operation.strategy": strategy, "delivery.firm_mw": 100, "market.tariff": tariff}
    )
    changes = {}, {"offtake.capacity_price_per_mw_year": 3_650_000}, {"delivery.penalty": 1e6 / 2400}
    plain, paid, fined = (ye.simulate(case.with_values(each), WEATHER).summary for each in changes)
    assert paid["delivery_short_mwh"] == approx(fined["delivery_short_mwh"])
    assert paid["delivery_short_mwh"] < 0.8 * plain["delivery_short_mwh"]
    assert paid["profit"] == approx(fined["profit"] + 3e6)


def test_what_a_reader_is_told():
    cap = {"offtake.yearly_cap_mwh": 1000}
    assert "cap_counted_from_start" in codes(steady(cap))
    assert "cap_counted_from_start" not in codes(steady(cap, start="2021-01-01")) | codes(steady(cap, 365))
    assert "cap_not_planned_for" in codes(steady(cap | {"operation.strategy": "optimal"})) - codes(
        steady(cap)
    )
    unpriced = steady(cap | {"market.tariff": None})
    assert "offtake.yearly_cap_mwh has no effect, since there are no prices." in unpriced.notes
    assert not unpriced.summary.keys() & TERMS
    assert "the grid gives no orders" in " ".join(steady({"offtake.pay_for_curtailment": True}).notes)
