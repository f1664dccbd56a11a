import numpy as np
import pytest

import yieldengine as ye
from tests.support import made_prices, made_weather

YEAR = made_weather(365, start="2021-01-01")


def served(case, weather=YEAR, strategy="sun_following", **service):
    case = case.with_values({"service": service, "operation.strategy": strategy})
    return ye.simulate(case, weather, made_prices(weather))


@pytest.mark.parametrize("strategy", ["sun_following", "maxout", "optimal", "milp", "mpc"])
def test_a_planned_outage_stops_field_and_turbine_on_its_own_steps(tower, strategy):
    result = served(tower, made_weather(5), strategy, planned_outages=[["03-02 14:00", "03-03"]])
    series, out = result.series, slice("2021-03-02 14:00", "2021-03-03 23:50")
    assert (
        series.gross_mw[out].max() == 0 == series.collected_mw[out].max()
        and series.gross_mw["2021-03-04":].max() > 140
    )
    assert result.summary["loss_planned_outage_mwh"] == pytest.approx(series.sunlight_mw[out].sum() / 6)
    assert result.summary["sunlight_mwh"] == pytest.approx(
        ye.simulate(tower, made_weather(5)).summary["sunlight_mwh"]
    )
    assert result.summary.get("dispatch_failures", 0) == 0


def test_an_outage_can_span_the_new_year_or_name_its_year(tower):
    lost = served(
        tower,
        planned_outages=[["12-31", "01-02"], ["2021-06-01", "2021-06-01"], ["2020-07-01", "2020-07-09"]],
    )
    days = lost.series.loss_planned_outage_mw.resample("D").sum()
    assert days.index[days > 0].strftime("%m-%d").tolist() == ["01-01", "01-02", "06-01", "12-31"]


def test_forced_outages_have_their_rate_and_follow_their_seed(tower):
    runs = [
        served(tower, forced_outage_rate=0.1, forced_outage_h=12, seed=seed).summary
        for seed in (*range(12), 0)
    ]
    shares = [run["loss_forced_outage_mwh"] / run["sunlight_mwh"] for run in runs]
    assert np.mean(shares) == pytest.approx(0.1, abs=0.012) and len(set(shares)) == 12
    longer = served(tower, forced_outage_rate=0.1, forced_outage_h=200).summary
    assert longer["turbine_starts"] < runs[0]["turbine_starts"]


def test_mirrors_soil_by_the_day_until_they_are_washed(andasol):
    noon = served(andasol, made_weather(20), soiling_per_day=0.01, wash_every_days=5).series.at_time("12:00")
    lost = (noon.loss_unwashed_mw / noon.sunlight_mw).to_numpy()
    assert sorted(lost[:5]) == pytest.approx(1 - 0.99 ** (np.arange(5) + 0.5)) and lost[
        5:10
    ] == pytest.approx(lost[:5])


def test_degradation_and_ramp_up_follow_the_year_of_operation(tower):
    two_years = made_weather(730, start="2021-01-01")
    years = (
        served(tower, two_years, degradation_per_year=0.01, ramp_up=[0.7, 0.9], year=2)
        .monthly.groupby(lambda m: m[:4])
        .sum()
    )
    assert (years.loss_ramp_up_mwh / years.sunlight_mwh).tolist() == pytest.approx([0.1, 0], abs=0.004)
    assert (
        years.loss_degradation_mwh / (years.sunlight_mwh - years.loss_ramp_up_mwh)
    ).tolist() == pytest.approx([0.01, 1 - 0.99**2])


def test_curtailment_holds_export_and_books_the_heat_it_costs(andasol):
    case, weather = andasol.with_values({"storage.capacity_mwh": 0}), made_weather(3, start="2021-06-01")
    result = served(case, weather, curtailments=[["06-02 11:00", "06-02 14:00", 20]])
    held = result.series["2021-06-02 11:00":"2021-06-02 13:50"]
    assert held.net_mw.tolist() == pytest.approx([20] * 18, abs=0.01) and result.series.net_mw.max() > 45
    assert result.summary["loss_curtailment_mwh"] == pytest.approx(
        (held.collected_mw - held.turbine_heat_mw).sum() / 6
    )
    random = [
        served(case, YEAR, curtailment_rate=0.2, curtailment_h=h, curtailment_limit_mw=mw).summary
        for h, mw in ((4, 0), (4, 30), (40, 0))
    ]
    assert (
        random[0]["net_mwh"] < random[1]["net_mwh"]
        and random[2]["turbine_starts"] < random[0]["turbine_starts"]
    )


@pytest.mark.parametrize("span", [["02-30", "03-01"], ["2021-03-05", "2021-03-01"], ["2021-03-01", "03-05"]])
def test_bad_dates_are_named(tower, span):
    with pytest.raises(ye.InputError, match=r"service\.planned_outages"):
        tower.with_values({"service.planned_outages": [span]})


def test_losses_by_date_act_on_their_own_steps(tower):
    weather, inside = made_weather(4), slice("2021-03-02 10:00", "2021-03-03 01:50")
    changes = [["03-02 10:00", 0.25], ["03-03 02:00", 0]]
    plain = served(tower, weather).series
    share = plain.net_mw * 0 + 1
    share[inside] = 0.75
    sold = served(tower, weather, export_loss_by_date=changes)
    expected = plain.net_mw.where(plain.net_mw < 0, plain.net_mw * share)
    np.testing.assert_allclose(sold.series.net_mw, expected, atol=1e-9)
    assert sold.summary["net_mwh"] == pytest.approx(expected.sum() / 6)
    assert sold.summary["revenue"] == pytest.approx((expected * plain.price).sum() / 6)
    dimmed = served(tower, weather, field_loss_by_date=changes).series
    noon = ["2021-03-01 15:00", "2021-03-02 15:00"]
    np.testing.assert_allclose(dimmed.loss_optical_mw[noon] / plain.loss_optical_mw[noon], [1, 0.75])
    np.testing.assert_allclose(dimmed.sunlight_mw, plain.sunlight_mw)


def test_a_plant_that_spills_runs_as_if_there_were_no_limit(tower):
    weather, limits = made_weather(4), [["03-02", 0], ["03-03", 60], ["03-04", 999]]
    plain = served(tower, weather).series
    spilt = served(tower.with_values({"grid.above_limit": "spill"}), weather, export_limit_by_date=limits)
    limit = np.repeat([999, 0, 60, 999], 144) * tower.grid.availability
    assert spilt.summary["gross_mwh"] == pytest.approx(plain.gross_mw.sum() / 6)
    np.testing.assert_allclose(spilt.series.net_mw, np.minimum(plain.net_mw, limit), atol=1e-9)


@pytest.mark.parametrize("changes", [[["03-02", 0.1], ["03-01", 0]], [["2021-03-02", 0.1]], [["03-02", 10]]])
def test_bad_losses_by_date_are_refused(tower, changes):
    with pytest.raises(ye.InputError, match="field_loss_by_date"):
        tower.with_values({"service.field_loss_by_date": changes})
