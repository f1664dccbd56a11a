"""Plants from their data sheets alone, against their meters, their owners' claims and SAM."""

import pytest

import yieldengine as ye
from benchmarks import real_plants


@pytest.mark.parametrize("rating", [{}, {"gross_mw": None, "net_mw": 49.9}])
def test_aste_is_within_5_percent_or_100_mwh_in_each_month_and_3_percent_in_all(data_dir, rating):
    months = real_plants.aste(data_dir, **rating)
    assert len(months) == 6
    assert months.model.tolist() == pytest.approx(months.meter.tolist(), rel=0.05, abs=100)
    assert months.model.sum() == pytest.approx(months.meter.sum(), rel=0.03)


@pytest.mark.parametrize("quantity", ["gross", "net"])
def test_calibrating_astes_data_sheet_gives_a_credible_heat_loss_and_nothing_on_a_bound(data_dir, quantity):
    weather = ye.read_weather(
        data_dir / "plants/aste1b_2016_weather.csv", latitude=39.1, longitude=-3.16, elevation_m=651
    )
    meter = ye.read_meter(data_dir / "plants/aste1b_2016_metered_odd_months.csv", quantity)
    values = ye.calibrate(
        real_plants.designed("Aste 1B").with_values(real_plants.NO_OUTAGES), weather, meter
    )["values"]
    assert 0.8 < values.value["trough.absorber.heat_loss_factor"] < 1.3
    place = (values.value - values.lower_bound) / (values.upper_bound - values.lower_bound)
    assert place.between(0.02, 0.98).all()


def test_nevada_solar_one_is_within_6_percent_over_five_years(data_dir):
    months = real_plants.nevada(data_dir)
    assert len(months) == 60
    assert months.model.sum() == pytest.approx(months.meter.sum(), rel=0.06)


def test_mojave_is_within_5_percent_in_2016_in_2017_and_in_its_mean_year(data_dir):
    case, weather, meter = real_plants.yearly(data_dir, "Mojave")
    metered = [meter[2016], meter[2017], meter.mean()]
    assert [ye.simulate(case, weather).summary["net_mwh"]] * 3 == pytest.approx(metered, rel=0.05)


@pytest.mark.slow
def test_the_median_claim_is_met_as_new(data_dir):
    found = real_plants.claims(data_dir)
    assert len(found) > 70 and abs(found.error.median()) < 0.07


@pytest.mark.slow
@pytest.mark.parametrize(
    ("collector", "gross_mw", "storage_h", "size", "sam_gwh"),
    [
        ("tower", 115, 10, {"aperture_m2": 1_348_316}, 593.1),
        ("tower", 115, 10, {"solar_multiple": 2.4}, 593.1),
        ("trough", 111, 6, {"aperture_m2": 965_632}, 382.3),
        ("trough", 111, 6, {"solar_multiple": 2}, 382.3),
    ],
)
def test_sams_default_sizes_as_new(daggett, collector, gross_mw, storage_h, size, sam_gwh):
    """The figures are SAM 8.0's for Daggett, where it takes 4 % off for availability."""
    design = {"collector": collector, "gross_mw": gross_mw, "storage_h": storage_h, "cooling": "dry", **size}
    case = ye.Case.from_dict({"design": design | {"condition": "as_new"}, "grid": {"availability": 0.96}})
    assert ye.simulate(case, daggett).summary["net_mwh"] / 1000 == pytest.approx(sam_gwh, rel=0.04)
