import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_prices, made_weather


@pytest.fixture(scope="module")
def week():
    return made_weather(7, rng=np.random.default_rng(3))


def without_run(study):
    return ye.Study(**vars(study) | {"run": None})


def test_a_guarantee_from_its_file(page_of, tmp_path, tower, greensboro):
    case = tower.with_values({"uncertainty.weather_sd": 0.05, "simulation.step_minutes": 60})
    ye.guarantee(case, greensboro, samples=40, years=4, workers=1).save(tmp_path / "p90.h5")
    study = ye.open_result(tmp_path / "p90.h5")
    page, summary = page_of(study), study.summary
    assert f"P90, one year {summary['p90_mwh']:,.0f}" in page.top
    assert f"P90, 4-year mean {summary['p90_mean_mwh']:,.0f}" in page.top
    assert summary["weather_basis"] in page.top and "taken at random" in page.top
    assert page.row("One year") == [f"{summary[f'p{level}_mwh']:,.0f}" for level in (50, 75, 90, 95, 99)]
    assert page.row("standard error")[2] == f"± {summary['p90_mwh_error']:,.0f}"
    assert page.chart("Chance of exceeding, %") and page.chart("Year-to-year weather")
    assert (
        page.text.index("Mean losses") < page.text.index("Typical days") < page.text.index("weather_sd 0.05")
    )
    assert "no outages, soiling or ageing" in page.top and page.text.count("no outages") == 1
    assert "36.1° N, 79.95° W" in page.top and "7,400 heliostats" in page.top
    model = study["uncertainties"].set_index("uncertainty").loc["model error"]
    assert page.row("Model error")[1] == f"{model.one_year_mwh:,.0f}"
    assert "Assumed, as in the example" in page.row("Model error")[0]
    assert page.row("P90")[6] == f"{study['by_month'].p90_mwh[6]:,.0f}"
    assert page.row(greensboro.source)[2] == f"{study.run.summary['net_mwh']:,.0f}"
    assert list(ye.export_result(study, tmp_path / "p90.csv")) == ["exceedance"]


def test_a_tornado_with_a_failed_point_on_a_part_year(page_of, tower, week):
    values = {"storage.capacity_mwh": [-1, 500, 4000], "field.cleanliness": [0.8, 0.9]}
    study = ye.sweep_study(tower, week, values, method="oat", workers=1)
    page, row = page_of(study), study["tornado"].set_index("key").loc["field.cleanliness"]
    assert page.row("field.cleanliness") == ["0.8", "0.9", f"{row.low:,.0f}", f"{row.high:,.0f}"]
    assert "storage.capacity_mwh" in page.chart("Lowest output")
    assert "1 of 6 runs failed" in page.top and "7 days, so totals over it are not annual" in page.top


def test_sobol_indices(page_of, tower, week):
    values = {"storage.capacity_mwh": [500, 4000], "field.cleanliness": [0.8, 1]}
    study = ye.sweep_study(tower, week, values, method="indices", samples=8, workers=1)
    row = study["indices"].set_index("key").loc["field.cleanliness"]
    assert page_of(study).row("field.cleanliness")[2] == f"{row.total_order:.3f}"


def test_dollar_signs_in_a_chart_and_a_sweep_where_all_fails(page_of, tower, week):
    names = ["$x^$ <b>", "$5 or $6"]
    page = page_of(ye.sweep_study(tower, week, {"name": names}, workers=1))
    assert set(names) <= set(page.chart("name"))
    page = page_of(ye.sweep_study(tower, week, {"storage.capacity_mwh": [-1, -2]}, workers=1))
    assert "2 of 2 runs failed" in page.top and "nan" not in page.top


def test_a_failed_acceptance_test(page_of, tower, week):
    meter = 0.9 * ye.simulate(tower, week).series["net_mw"]
    left_out = [("2021-03-03", "2021-03-03", "<i>grid</i> fault")]
    study = ye.acceptance(tower, week, meter, damages_rate=100, exclusions=left_out)
    page = page_of(without_run(study))
    assert "Verdict Failed pass mark 97.00 %" in page.top and "Ratio 90.00 %" in page.top
    assert f"Damages {study.summary['damages']:,.0f}" in page.top and "24 hours of exclusions" in page.top
    assert page.row("Whole test")[0] == "144.0" and "<i>grid</i> fault" in page.text


@pytest.mark.parametrize("storage_range", [(0.5, 2), (1, 1)])
def test_sizing(page_of, tower, greensboro, storage_range):
    case = tower.with_values({"simulation.step_minutes": 60})
    study = ye.size(case, greensboro, made_prices(greensboro), points=2, storage_range=storage_range)
    page = page_of(without_run(study))
    assert f"Profit {study.summary['profit']:,.0f}" in page.top and page.chart("Profit, million EUR a year")


def test_an_unknown_kind_shows_its_summary_and_the_top_of_its_tables(page_of):
    page = page_of(
        ye.Study("future", {"heat_mwh": 1234.5}, {"flows": pd.DataFrame({"x_mw": range(1000)})}, {})
    )
    assert "Future study" in page.top and "Heat, MWh 1,234" in page.text
    assert "The first 60 of 1,000 rows" in page.text and len(page.rows) == 61
