"""A guarantee beside ten measured years, and beside itself from other seeds."""

import numpy as np
import pytest

import yieldengine as ye

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def years(data_dir):
    return ye.read_weather_years(
        data_dir / "weather/las_vegas_years", latitude=36.107, longitude=-115.143, elevation_m=615
    )


def spread(values):
    return np.std(values, ddof=1) / np.mean(values)


KNOWN_MISS = pytest.mark.xfail(
    strict=True, raises=AssertionError, reason="a known miss; see Checks in docs/guarantees.md"
)
MARKS = dict.fromkeys(("archimede", "dunhuang", "jinta"), KNOWN_MISS)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=MARKS.get(name, ())) for name in ye.example_names()]
)
def test_any_one_year_has_the_spread_of_the_ten(name, years):
    weather_alone = {"weather_sd": spread([y.dni_kwh_m2 for y in years]), "model_sd": 0, "resource_sd": 0}
    case = ye.load_case(name).with_values({"uncertainty": weather_alone, "service": None})
    real = spread([ye.simulate(case, year).summary["net_mwh"] for year in years])
    ratios = [
        spread(ye.guarantee(case, weather, samples=256, years=1)["samples"].net_mwh) / real
        for weather in (*years, years)
    ]
    print(f"{name}: drawn over real spread, from each year and from all: {np.round(ratios, 2)}")
    assert ratios == pytest.approx([1] * 11, abs=0.15)


@pytest.mark.parametrize(
    ("name", "service"),
    [("tower150", None), ("andasol", {"forced_outage_rate": 0.03, "degradation_per_year": 0.002})],
)
def test_the_scatter_between_seeds(name, service, daggett):
    case = ye.load_case(name).with_values({"service": service})
    tables = [
        ye.guarantee(case, daggett, seed=seed)["exceedance"].query("quantity == 'net_mwh'")
        for seed in range(10)
    ]
    values, errors = (np.array([table[column] for table in tables]) for column in ("value", "error"))
    found = tables[0].assign(
        scatter=values.std(0, ddof=1) / values.mean(0), stated=errors.mean(0) / values.mean(0)
    )
    print(found)
    assert found.query("level == 90").scatter.max() < 5e-4 and found.query("level == 99").scatter.max() < 2e-3
    assert (found.scatter / found.stated).between(0.45, 1.8).all()  # what ten seeds can tell
