import json

import h5py
import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_prices, made_weather

WEATHER = made_weather(10, rng=np.random.default_rng(4))


@pytest.fixture(scope="module")
def model(andasol):
    return ye.simulate(andasol, WEATHER).series.net_mw.resample("h").mean()


def test_shortfall_and_damages_by_hand(andasol, model):
    failed = ye.acceptance(andasol, WEATHER, 0.9 * model, tolerance=0.04, damages_rate=70).summary
    assert (failed["passed"], failed["ratio"]) == (False, pytest.approx(0.9))
    assert (failed["shortfall_mwh"], failed["damages"]) == pytest.approx(
        (0.06 * model.sum(), 70 * 0.06 * model.sum())
    )
    passed = ye.acceptance(andasol, WEATHER, 0.97 * model, tolerance=0.04, damages_rate=70)
    assert passed.summary["passed"] and passed.summary["damages"] == 0
    assert passed["daily"].ratio.dropna().tolist() == pytest.approx([0.97] * passed["daily"].ratio.count())


def test_exclusions_and_missing_data_are_left_out_on_both_sides(cli, andasol, model, tmp_path):
    meter, weather = 1000 * model.rename("Net energy (kWh)"), WEATHER.data
    meter["2021-03-03"], meter["2021-03-05 10:00":"2021-03-05 13:00"], meter["2021-03-09 12:00"] = (
        0,
        np.nan,
        0,
    )
    weather.loc["2021-03-10 08:00":"2021-03-10 23:00", "dni"] = np.nan
    meter.to_csv(tmp_path / "meter.csv")
    weather.to_csv(tmp_path / "weather.csv")
    (tmp_path / "agreed.csv").write_text("Reason;Start;End\ngrid fault;2021-03-09 12:10;2021-03-09 12:20\n")
    site = ["--latitude", 31.03, "--longitude", 0, "--elevation", 1260]
    files = [
        "--weather",
        tmp_path / "weather.csv",
        "--meter",
        tmp_path / "meter.csv",
        "--exclusions",
        tmp_path / "agreed.csv",
    ]
    code, out, _ = cli(
        "acceptance",
        "andasol",
        *files,
        *site,
        "--exclude",
        "2021-03-03=storm",
        "--json",
        "--out",
        tmp_path / "a.h5",
    )
    found = json.loads(out)
    assert code == 0 and found["ratio"] == pytest.approx(1)
    assert (found["excluded_h"], found["missing_h"], found["compared_h"]) == (25, 20, 195)
    assert ye.open_result(tmp_path / "a.h5")["exclusions"].reason.tolist() == ["grid fault", "storm"]
    assert ye.verify(tmp_path / "a.h5").confirmed
    warm = json.loads(
        cli("acceptance", tmp_path / "a.h5", *files, *site, "--stored-mwh", 900, "--field-c", 300, "--json")[
            1
        ]
    )
    assert warm["expected_mwh"] > model[:"2021-03-09"].sum() + 100


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m: m * 1000, "unit"),
        (lambda m: m.shift(400, "D"), "no reading"),
        (lambda m: m.tz_localize(None), "zone"),
    ],
)
def test_a_meter_that_cannot_be_right_is_refused(andasol, model, spoil, message):
    with pytest.raises(ye.InputError, match=message):
        ye.acceptance(andasol, WEATHER, spoil(model))


def test_aste_1b(data_dir):
    meter = ye.read_meter(data_dir / "plants/aste1b_2016_metered_odd_months.csv", "gross")
    study = ye.acceptance(
        ye.load_case("aste1b"),
        ye.read_weather(data_dir / "plants/aste1b_2016_weather.csv"),
        meter,
        quantity="gross",
    )
    assert study.summary["metered_mwh"] == pytest.approx(54_235, abs=1) and study.summary["passed"]
    assert study["monthly"].index.tolist() == [f"2016-{month:02}" for month in range(1, 12, 2)]


def test_verify_confirms_a_run_and_names_what_was_altered(cli, andasol, tmp_path):
    path, case = (
        tmp_path / "run.h5",
        andasol.with_values({"operation.strategy": "optimal", "service.forced_outage_rate": 0.1}),
    )
    ye.simulate(case, WEATHER, made_prices(WEATHER), state=ye.PlantState(stored_mwh=300)).save(path)
    assert cli("verify", path)[:2] == (
        0,
        f"Confirmed: a run stored by yieldengine {ye.__version__}, run again by {ye.__version__}.\n",
    )
    with h5py.File(path, "r+") as file:
        file["series/net_mw"][72] += 0.01
        file["summary"].attrs["net_mwh"] += 1
    code, out, _ = cli("verify", path, "--json")
    first, second = json.loads(out)["differences"]
    assert (
        code == 1
        and "net_mwh" in first
        and "series/net_mw: 1 rows differ, first at 2021-03-01 12:00" in second
    )
    with h5py.File(path, "r+") as file:
        file["weather/dni"][:] *= 1.01
    assert any(text.startswith("gross_mwh") for text in ye.verify(path).differences)


def test_verify_reruns_a_sweep(tower, tmp_path):
    values = {
        "storage.capacity_mwh": [-1, 900],
        "storage.max_charge_mw": [None, 50],
        "turbine.standstill_h": [[1, 2, 3]],
        "weather": [WEATHER],
    }
    runs = ye.sweep(tower, WEATHER, values, out=tmp_path / "sweep.h5")
    pd.testing.assert_frame_equal(ye.open_result(tmp_path / "sweep.h5")["runs"], runs)
    assert ye.verify(tmp_path / "sweep.h5").confirmed
    with h5py.File(tmp_path / "sweep.h5", "r+") as file:
        file["tables/runs/net_mwh"][3] *= 1.001
    assert "runs/net_mwh: 1 rows" in ye.verify(tmp_path / "sweep.h5").differences[0]


def test_an_exclusion_in_words_is_refused_and_not_taken_for_a_header(tmp_path):
    from yieldengine.meters.exclusions import exclusion_table, read_exclusions

    (tmp_path / "x.csv").write_text("start,end,reason\n13 Mar 2016,14 Mar 2016,grid\n")
    with pytest.raises(ye.InputError, match="13 Mar 2016"):
        exclusion_table(read_exclusions(tmp_path / "x.csv"), pd.Timestamp(0, tz="UTC").tzinfo)
