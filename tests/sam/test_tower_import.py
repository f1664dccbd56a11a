import json

import numpy as np
import pytest

import yieldengine as ye
from yieldengine.parts.tower.scattered import from_equator, matrix_from_points
from yieldengine.sam import SamSettingWarning


def test_the_default_tower_gives_sams_year(tower_export, daggett):
    summary = ye.simulate(ye.from_sam(tower_export), daggett).summary
    assert summary["net_mwh"] == pytest.approx(593_050, rel=0.015)
    assert summary["gross_mwh"] == pytest.approx(661_030, rel=0.015)


@pytest.mark.parametrize(
    ("group", "name", "value"),
    [
        ("SystemControl", "is_dispatch", 1),
        ("SystemControl", "is_dispatch_targets", 1),
        ("TowerAndReceiver", "rec_htf", 10),
        ("TowerAndReceiver", "is_rec_model_trans", 1),
    ],
)
def test_settings_that_cannot_be_honoured_are_named(tower_export, group, name, value):
    with pytest.warns(SamSettingWarning, match=name):
        case = ye.from_sam(tower_export | {group: tower_export[group] | {name: value}})
    assert name in case.notes[0]


def test_the_command_writes_the_same_case(cli, tower_export, tmp_path):
    (tmp_path / "sam.json").write_text(json.dumps(tower_export))
    code, _, err = cli("import-sam", tmp_path / "sam.json", "--out", tmp_path / "case.toml")
    assert code == 0 and "standby" in err
    assert ye.load_case(tmp_path / "case.toml") == ye.from_sam(tower_export)


@pytest.mark.parametrize("text", ["{", "[1]", '{"Other": {"x": 1}}'])
def test_other_files_are_refused(cli, tmp_path, text):
    (tmp_path / "sam.json").write_text(text)
    code, _, err = cli("import-sam", tmp_path / "sam.json")
    assert code == 2 and "sam.json" in err


def test_scattered_points_give_back_a_known_field_in_either_hemisphere():
    rng = np.random.default_rng(0)
    zenith, azimuth = rng.uniform(5, 80, 80), rng.uniform(-110, 110, 80)

    def true(zenith, azimuth):
        z, a = np.radians(zenith), np.radians(azimuth)
        return 0.62 * np.cos(z) ** 0.2 + 0.03 * np.sin(z) * np.cos(a) + 0.01 * np.sin(z) * np.sin(a)

    for compass in (180 + azimuth, -azimuth % 360):
        np.testing.assert_allclose(from_equator(zenith, compass), azimuth, atol=1e-9)
    matrix = matrix_from_points(zenith, azimuth, true(zenith, azimuth))
    grid = np.meshgrid(matrix["zenith_deg"], matrix["azimuth_deg"], indexing="ij")
    assert abs(np.array(matrix["values"]) - true(*grid))[(abs(grid[1]) <= 90) & (grid[0] <= 73)].max() < 0.01


def test_a_load_schedule_becomes_the_turbines_target(tower_export):
    control = {"weekend_schedule": np.full((12, 24), 2), "f_turb_tou_periods": [1, 0.8]}
    case = ye.from_sam(tower_export | {"SystemControl": tower_export["SystemControl"] | control})
    schedule = case.operation.target_schedule
    assert (np.unique(schedule.weekday), np.unique(schedule.weekend), case.turbine.max_load) == (1, 0.8, 1)


def test_a_parallel_heater_has_sams_power_and_may_buy(tower_export):
    with pytest.warns(UserWarning, match="hrs_startup_at_max_rate|is_dispatch"):
        case = ye.from_sam(
            [
                tower_export,
                {"is_dispatch": 1, "is_parallel_htr": 1, "heater_mult": 0.5, "heater_efficiency": 80},
            ]
        )
    assert case.heater.max_mw == pytest.approx(0.5 * tower_export["Outputs"]["q_dot_cycle_des"] / 0.8)
    assert case.heater.from_grid and case.heater.efficiency == 0.8 and case.operation.strategy == "optimal"
