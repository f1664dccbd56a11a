"""Plants from their data sheets alone, against their meters, their owners' claims and SAM."""

import pytest

import yieldengine as ye
from benchmarks import real_plants


@pytest.mark.parametrize("plant", [real_plants.aste, real_plants.nevada])
def test_a_trough_is_within_5_percent_of_its_monthly_meter(data_dir, plant):
    total = plant(data_dir).sum()
    assert total.model == pytest.approx(total.meter, rel=0.05)


def test_mojave_is_within_5_percent_of_its_mean_year(data_dir):
    case, weather, meter = real_plants.yearly(data_dir, "Mojave")
    assert ye.simulate(case, weather).summary["net_mwh"] == pytest.approx(meter.mean(), rel=0.05)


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
