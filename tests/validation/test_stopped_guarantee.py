"""The stated error of a guarantee that stops at a precision, against its scatter from seed to seed."""

import numpy as np
import pytest

import yieldengine as ye

TOWER = {"collector": "tower", "gross_mw": 115, "storage_h": 10, "solar_multiple": 2.4, "cooling": "dry"}
TROUGH = {"collector": "trough", "gross_mw": 50, "storage_h": 7.5, "solar_multiple": 2.0, "cooling": "wet"}
SERVICE = {"forced_outage_rate": 0.02, "soiling_per_day": 0.002, "degradation_per_year": 0.002}
# A data sheet or an example, the keys that are set in it, and the precision.
PLANTS = {
    "tower": (TOWER, {}, 0.001),
    "trough": (TROUGH, {}, 0.001),
    "export limit": (TOWER, {"grid.export_limit_mw": 55}, 0.0015),
    "major failures": (TOWER, {"service.major_failure_rate": 0.01}, 0.003),
    "no model error": ("tower150", {"uncertainty.model_sd": 0, "service": SERVICE}, 0.003),
    "hybrid": ("jinta", {"operation.strategy": "sun_following"}, 0.001),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PLANTS)
def test_the_stopped_p90_scatters_about_a_long_run_as_stated(name, daggett):
    plant, values, precision = PLANTS[name]
    case = ye.load_case(plant) if isinstance(plant, str) else ye.Case.from_dict({"design": plant})
    case = case.with_values(values | {"simulation.step_minutes": 60})

    def p90s(**sampling):
        summary = ye.guarantee(case, daggett, **sampling).summary
        return [[summary[f"p90{span}_mwh{part}"] for span in ("", "_mean")] for part in ("", "_error")]

    truth, its_error = p90s(precision=1e-9, samples=10_240, seed=999)
    found, errors = np.array([p90s(precision=precision, seed=seed) for seed in range(30)]).swapaxes(0, 1)
    ratios = np.sqrt(((found - truth) ** 2 / (errors**2 + np.square(its_error))).mean(axis=0))
    print(
        f"\n{name}: scatter over stated error is {ratios[0]:.2f} for one year, and {ratios[1]:.2f} for the term"
    )
    assert ratios.min() > 0.45 and ratios.max() < 1.4  # 30 seeds know a ratio to 13 %
