import pytest

import yieldengine as ye
from benchmarks import sam_models
from tests.validation.aste1b import PARAMETERS, UNCALIBRATED, Meter


def test_aste1b_matches_its_meter(data_dir):
    meter = Meter(data_dir)
    fit, before = meter.compare({}), meter.compare(UNCALIBRATED)
    assert meter.gross.sum() == pytest.approx(54_235, abs=1)
    assert abs(fit.bias) < 0.02 and fit.daily_rmse < 0.08 < before.daily_rmse and abs(before.bias) < 0.05
    assert fit.start_hours_off[0] >= 0.9 * sum(fit.start_hours_off.values()) and set(fit.start_hours_off) <= {
        -1,
        0,
        1,
    }
    assert len(PARAMETERS) <= 5 and 0.8 < meter.case.trough.absorber.heat_loss_factor < 1.3
    assert all(low < meter.case.value(key) < high for key, (_, (low, high)) in PARAMETERS.items())


@pytest.mark.slow
def test_calibrating_aste1b_from_its_published_values_does_as_well_as_the_example(data_dir):
    meter, bounds = Meter(data_dir), {key: ends for key, (_, ends) in PARAMETERS.items()}
    study = ye.calibrate(meter.case.with_values(UNCALIBRATED), meter.weather, meter.gross, bounds)
    values = study["values"]
    fit = meter.compare(values.value.to_dict())
    assert fit.daily_rmse == pytest.approx(study.summary["with_outages_rmse"], rel=0.01)
    assert study.summary["rmse"] < 0.05 and fit.daily_rmse == pytest.approx(
        meter.compare({}).daily_rmse, rel=0.02
    )
    assert all(row.low <= meter.case.value(row.Index) <= row.high for row in values.itertuples())


def test_llamas_plant_is_near_its_table_1(andasol, data_dir):
    site = {"site.latitude": 39.1, "site.longitude": -3.16, "site.elevation_m": 651}
    case = andasol.with_values(
        site | {"storage.charge_efficiency": 0.98, "storage.discharge_efficiency": 0.97}
    )
    summary = ye.simulate(
        case, ye.read_weather(data_dir / "plants/aste1b_2016_weather.csv").scaled_to(2293)
    ).summary
    assert summary["sunlight_mwh"] == pytest.approx(1_090_000, rel=0.001)
    assert summary["collected_mwh"] - summary["loss_defocus_mwh"] == pytest.approx(465_000, rel=0.05)
    assert summary["net_mwh"] == pytest.approx(160_000, rel=0.05)


@pytest.mark.parametrize(("site", "sam_mwh"), [("daggett_tmy", 382_340), ("tucson_tmy", 377_429)])
@pytest.mark.parametrize("live", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_sams_physical_trough_within_1_5_percent(data_dir, site, sam_mwh, live):
    pytest.importorskip("PySAM")
    path = data_dir / f"weather/{site}.csv"
    export = sam_models.executed(sam_models.trough(path, **({} if live else {"time_stop": sam_models.DAY_S})))
    if live:
        assert export["Outputs"]["annual_energy"] / 1000 == pytest.approx(sam_mwh, rel=1e-4)
    summary = ye.simulate(ye.from_sam(sam_models.design_only(export)), ye.read_weather(path)).summary
    assert summary["net_mwh"] == pytest.approx(sam_mwh, rel=0.015)
