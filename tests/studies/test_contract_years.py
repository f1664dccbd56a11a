"""The terms of `[acceptance]`: each contract year by itself, at the plant's true age, and what departs from them."""

import json
from dataclasses import replace

import numpy as np
import pytest

import yieldengine as ye
from tests.studies.operating_plants import codes, meter_of
from tests.support import FINANCED, made_weather
from yieldengine.weather import Location

TERMS = {"tolerance": 0.02, "levels": [0.9, 0.95, 1], "damages_rate": 80, "bonus_rate": 30}
CASE = ye.load_case("tower150").with_values(
    {
        "simulation.step_minutes": 60,
        "service": {"ramp_up": [0.8, 0.9], "start": "2021-01-01"},
        "acceptance": TERMS,
    }
)
WEATHER = made_weather(3 * 365, start="2021-01-01", rng=np.random.default_rng(1))
YEARS = [WEATHER.rows(8760 * year, 8760 * (year + 1)) for year in range(3)]
UNDATED = CASE.with_values({"service.start": None})


@pytest.fixture(scope="module")
def model():
    return meter_of(CASE, WEATHER)


def at(model, *ratios):
    return model * np.array(ratios)[model.index.year - 2021]


def test_three_years_by_hand(model):
    first, second, third = model.groupby(model.index.year).sum()
    assert first / third == pytest.approx(0.8, abs=0.06)
    test = ye.acceptance(CASE, YEARS, at(model, 0.85, 1.0, 0.93))
    short = [(0.9 * 0.98 - 0.85) * first, 0, (0.98 - 0.93) * third]
    years = test["years"]
    assert (years.index.tolist(), years.passed.tolist()) == ([1, 2, 3], [False, True, False])
    assert years.ratio.tolist() == pytest.approx([0.85, 1, 0.93])
    assert years.shortfall_mwh.tolist() == pytest.approx(short)
    assert years.damages.tolist() == pytest.approx([80 * mwh for mwh in short])
    assert years.bonus.tolist() == pytest.approx([0, 30 * 0.05 * second, 0])
    totals = [test.summary[key] for key in ("shortfall_mwh", "damages", "bonus")]
    assert totals == pytest.approx([sum(short), 80 * sum(short), 1.5 * second]) and not test.warnings

    cap = 80 * short[0] + 1000
    capped = CASE.with_values({"acceptance.damages_cap": cap})
    assert ye.acceptance(capped, WEATHER, at(model, 0.85, 1, 0.93))[
        "years"
    ].damages.tolist() == pytest.approx([80 * short[0], 0, 1000])
    last = capped, YEARS[2], 0.93 * model["2023"]
    assert ye.acceptance(*last, damages_paid=80 * short[0]).summary["damages"] == pytest.approx(1000)
    assert codes(ye.acceptance(*last).warnings) == ["earlier_damages_unknown"]


def test_a_good_year_does_not_make_up_for_a_bad_one(model):
    case = UNDATED.with_values({"acceptance": None})
    test = ye.acceptance(case, YEARS[:2], at(model, 0.93, 1.04, 1), damages_rate=10)
    assert test.summary["ratio"] > 0.97 and not test.summary["passed"]
    assert test.summary["damages"] == pytest.approx(10 * 0.04 * model["2021"].sum())


def test_contract_years_run_from_the_start_of_operation_and_not_from_january():
    case = CASE.with_values({"service.start": "2019-07-01"})
    years = ye.acceptance(case, YEARS[0], meter_of(case, YEARS[0]))["years"]
    assert years.first_day.to_dict() == {2: "2020-07-01", 3: "2021-07-01"}
    assert (years.compared_h / 24).tolist() == [181, 184] and years.level.tolist() == [0.95, 1]


@pytest.mark.parametrize("longitude", [-115, 100])
@pytest.mark.parametrize("case", [CASE, UNDATED])
def test_a_year_of_weather_in_utc_is_one_contract_year(case, longitude):
    weather = made_weather(365, site=Location(30, longitude), start="2021-01-01")
    summary = ye.acceptance(case, weather, meter_of(case, weather)).summary
    assert (summary["contract_years"], summary["operation_start"], summary["ratio"]) == (
        1,
        "2021-01-01",
        pytest.approx(1),
    )


@pytest.mark.parametrize("case", [CASE, UNDATED])
def test_the_third_year_is_held_to_the_third(case, model, tmp_path):
    test = ye.acceptance(ye.simulate(case, YEARS[0]), YEARS[2], 0.85 * model["2023"])
    assert (test.summary["contract_year"], test.summary["passed"]) == (3, False)
    assert test.summary["ratio"] == pytest.approx(0.85, abs=1e-3)
    assert codes(test.warnings) == ["start_assumed"] * (case is UNDATED)
    assert "This is contract year 3, counted from 2021-01-01." in test._repr_html_()
    test.save(tmp_path / "test.h5")
    assert ye.verify(tmp_path / "test.h5").confirmed


def test_readings_from_before_operation_are_not_settled():
    case = CASE.with_values({"service.start": "2021-04-01"})
    meter = meter_of(case, YEARS[0])
    meter[:"2021-03-31"] = -0.5
    test = ye.acceptance(case, YEARS[0], meter)
    assert [
        test.summary[key] for key in ("ratio", "compared_h", "coverage", "energy_coverage")
    ] == pytest.approx([1, 6600, 1, 1])
    assert not test.warnings and "readings_before_start" in codes(test.notes)
    review = ye.review(case, YEARS[0], meter, typical=YEARS[1], period="2021")
    assert (review.summary["first_day"], review.summary["coverage"]) == ("2021-04-01", 1)
    early = ye.acceptance(case, YEARS[0].rows(0, 24 * 60), meter_of(CASE, YEARS[0].rows(0, 24 * 60)))
    assert "all_before_start" in codes(early.warnings)


@pytest.mark.parametrize(("case", "state_year"), [(CASE, 11), (CASE, 1), (UNDATED, 1)])
def test_a_given_state_does_not_change_the_contract_year(case, state_year, model):
    state = ye.PlantState(service_year=state_year, days_to_anniversary=200)
    test = ye.acceptance(ye.simulate(case, YEARS[0]), YEARS[2], 0.93 * model["2023"], state=state)
    assert test["years"].index.tolist() == [3] and test.summary["ratio"] == pytest.approx(0.93, abs=1e-3)


def test_a_net_meter_in_a_test_of_gross_is_warned_of(tmp_path):
    ye.simulate(CASE, YEARS[0]).series[["net_mw", "gross_mw"]].to_csv(tmp_path / "meter.csv")
    case = CASE.with_values({"acceptance.quantity": "gross"})
    for quantity, warnings in (("net", ["meter_named_otherwise"]), ("gross", [])):
        assert (
            codes(ye.acceptance(case, YEARS[0], ye.read_meter(tmp_path / "meter.csv", quantity)).warnings)
            == warnings
        )


def test_an_age_that_nothing_shows_is_warned_of(model):
    frozen = ye.simulate(UNDATED, replace(YEARS[0], typical=True))
    test = ye.acceptance(frozen, YEARS[2], model["2023"])
    assert test.summary["contract_year"] == 1 and codes(test.warnings) == ["start_assumed"]


def test_what_departs_from_the_frozen_file_stands_above_the_verdict_and_in_verify(cli, model, tmp_path):
    weather = WEATHER.rows(0, 24 * 30)
    ye.simulate(CASE, weather).save(tmp_path / "frozen.h5")
    weather.data.to_csv(tmp_path / "weather.csv")
    (0.8 * model[:"2021-01-30"]).to_csv(tmp_path / "meter.csv")
    files = [
        "--weather",
        tmp_path / "weather.csv",
        "--meter",
        tmp_path / "meter.csv",
        "--latitude",
        31.03,
        "--longitude",
        0,
        "--elevation",
        1260,
    ]

    def run(frozen, *more):
        return cli("acceptance", tmp_path / frozen, *files, *more)[1]

    same = json.loads(run("frozen.h5", "--json", "--tolerance", 0.02, "--set", "acceptance.bonus_rate=30"))
    assert "warnings" not in same and same["damages"] == pytest.approx(
        80 * (0.882 - 0.8) * model[:"2021-01-30"].sum()
    )
    out = run(
        "frozen.h5", "--set", "field.cleanliness=0.7", "--tolerance", 0.1, "--out", tmp_path / "test.h5"
    )
    said = "field.cleanliness from 1 to 0.7", "tolerance is 0.1, not 0.02"
    assert all(out.index(words) < out.index("Verdict") for words in said)
    code, out, _ = cli("verify", tmp_path / "test.h5")
    assert code == 0 and all(out.index(words) < out.index("Confirmed") for words in said)
    assert said[0] in run("test.h5")  # a test that is taken for the frozen file does not hide its changes
    replace(ye.open_result(tmp_path / "test.h5"), notes=()).save(tmp_path / "quiet.h5")
    assert len(ye.verify(tmp_path / "quiet.h5").departures) == 2


def financed(samples=120, **values):
    case = FINANCED.with_values(
        {"economics.years": 6, "finance": {"guarantee_years": 3}, "acceptance": TERMS} | values
    )
    return ye.finance(
        case, made_weather(365, start="2021-01-01", rng=np.random.default_rng(2)), samples=samples
    )


def test_finance_charges_nothing_for_the_weather_or_for_the_grids_orders():
    excused = {"uncertainty": {"weather_sd": 0.1, "resource_sd": 0.1}, "service.curtailment_rate": 0.1}
    study = financed(**excused, **{"acceptance.levels": [1], "acceptance.tolerance": 0})
    assert (study.summary["expected_damages"], study.summary["expected_bonus"]) == (0, 0)
    assert study["damages"].expected_damages.iloc[0] > 1e6  # which a fixed level does cost


@pytest.mark.parametrize("quantity", ["net", "gross"])
def test_finance_prices_model_error_as_its_closed_form(quantity):
    from scipy.stats import norm

    study = financed(
        240, uncertainty={"weather_sd": 0, "model_sd": 0.08}, **{"acceptance.quantity": quantity}
    )
    factors = np.linspace(0.6, 1.4, 21)

    def energies(name, values):
        cases = (study.case.with_values(values | {"simulation.dni_factor": factor}) for factor in factors)
        return np.array([ye.simulate(case, study.weathers[0]).summary[f"{name}_mwh"] for case in cases])

    # The error is that of the mature plant's net energy. Each year meets it as the same factor on the light.
    mature = energies("net", {"service.mature": True})
    lights = np.interp(1 + 0.08 * norm.ppf(np.arange(0.0005, 1, 0.001)), mature / mature[10], factors)
    years = [energies(quantity, {"service.year": year}) for year in (1, 2, 3)]
    shares = np.column_stack([np.interp(lights, factors, year / year[10]) for year in years])

    def mean_excess(more, less):
        return (more - less).clip(0).mean(axis=0) @ [year[10] for year in years]

    levels = np.array(TERMS["levels"])
    assert study.summary["expected_damages"] == pytest.approx(
        80 * mean_excess(0.98 * levels, shares), rel=0.02
    )
    assert study.summary["expected_bonus"] == pytest.approx(30 * mean_excess(shares, levels), rel=0.02)
    assert study.summary["chance_of_damages"] == pytest.approx((shares[:, 2] < 0.98).mean(), abs=0.01)


def test_finance_charges_for_outages_beyond_the_allowance_up_to_the_cap():
    values = {"uncertainty.weather_sd": 0, "service.forced_outage_rate": 0.05}
    values |= {"acceptance.levels": [1], "acceptance.tolerance": 0}
    allowed, liable = financed(**values), financed(**values, **{"acceptance.outage_allowance": False})
    case, weather = allowed.case, allowed.weathers[0]
    drawn = ye.guarantee(case, weather, samples=120, years=6)["samples"].query("year <= 3")
    for study, rate in ((allowed, 0.05), (liable, 0)):
        model = case.expected().with_values({"service.forced_outage_rate": rate})
        years = {
            n: ye.simulate(model.with_values({"service.year": n}), weather).summary["net_mwh"]
            for n in (1, 2, 3)
        }
        short = (drawn.year.map(years) - drawn.net_mwh).clip(0).sum() / 20
        assert study.summary["expected_damages"] == pytest.approx(80 * short) and short > 0
    capped = financed(**values, **{"acceptance.damages_cap": 1000, "finance.damages_rate": 5})
    assert capped.summary["damages_1_in_20"] == 1000 and "[acceptance] holds the terms" in " ".join(
        capped.notes
    )
