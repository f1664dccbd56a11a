from dataclasses import replace

import pytest

import yieldengine as ye
from tests.support import made_prices, made_weather
from yieldengine.studies.sizing.study import resized
from yieldengine.studies.sweep.document import document

DAYS = replace(made_weather(4), site=None, check_sun=False)
YEAR = replace(made_weather(365, start="2021-01-01"), site=None, check_sun=False)
HERE = {"site.longitude": 0, "simulation.step_minutes": 60}


def notes(case, values=None, prices=None):
    found = ye.simulate(case.with_values({"site.longitude": 0} | (values or {})), DAYS, prices).notes
    return [
        note for note in found if any(sign in note for sign in ("no effect", "held", "receiver.", "trough."))
    ]


@pytest.mark.parametrize("name", ye.example_names())
def test_the_examples_run_with_few_notes(name, greensboro):
    case = ye.load_case(name)
    assert len([note for note in ye.simulate(case, greensboro).notes if "data sheet" not in note]) <= 1
    if not case.design:
        assert notes(case, {"operation.strategy": "optimal"}, made_prices(DAYS)) == []


def test_keys_with_one_reason_share_a_note(tower):
    assert notes(tower, {"dispatch.ramp_up_mw_h": 5, "dispatch.min_up_h": 20}) == [
        "dispatch.min_up_h and dispatch.ramp_up_mw_h have no effect, since operation.strategy is sun_following."
    ]


def test_an_edited_copy_of_an_example_is_known_by_its_tables(tmp_path):
    path = ye.copy_example("tower150", tmp_path)
    path.write_text(
        path.read_text().replace("= 219", "= 30").replace("= 565.5", "= 500").replace("tower150", "mine")
    )
    optics, cycle = (note for note in notes(ye.load_case(path)) if "held fixed" in note)
    assert "field.efficiency" in optics and "receiver.tower_height_m = 219 (here 30)" in optics
    assert "cycle.efficiency" in cycle and "receiver.salt_hot_c = 565.5 (here 500)" in cycle
    assert "cycle" not in " ".join(notes(ye.load_case(path), {"made_for.cycle_efficiency.hot_c": 500}))


def test_a_table_of_ones_own_remembers_its_plant_through_a_file(tower, tmp_path):
    table = {"temp_air_c": [25], "load": [0.1, 1], "values": [[0.35, 0.4]]}
    own = tower.with_values({"cycle.efficiency": table, "receiver.salt_hot_c": 540})
    assert notes(own) == []
    own.with_values({"receiver.salt_hot_c": 520}).with_values({"receiver.salt_hot_c": 500}).save(
        tmp_path / "a.toml"
    )
    back = ye.load_case(tmp_path / "a.toml")
    assert "receiver.salt_hot_c = 540 (here 500)" in notes(back)[0]
    assert back.with_values({"receiver.salt_hot_c": 540}) == own
    assert notes(back, {"cycle.efficiency": table | {"values": [[0.33, 0.38]]}}) == []


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("tower150", {"receiver.height_m": 5}, "wall reaches"),
        ("tower150", {"receiver.height_m": 11}, "peaks at about 2,0"),  # 939 kW/m² × 1.1 × 2
        ("tower150", {"receiver.nominal_incident_mw": 3000}, "cannot run on"),
        ("tower150", {"receiver.nominal_incident_mw": 200}, "turns away"),
        ("tower150", {"receiver.height_m": 150}, "radiates"),
        (
            "tower150",
            {"cycle.efficiency": {"temp_air_c": [25], "load": [0.1, 1], "values": [[0.6, 0.6]]}},
            "Carnot",
        ),
        ("andasol", {"trough.header_loss_w_k_m2": 1.5}, "hardly deliver"),
        ("andasol", {"trough.max_flow_kg_s": 2}, "turn away"),
        ("andasol", {"trough.max_flow_kg_s": 24}, "10 m/s"),
        ("andasol", {"trough.aperture_width_m": 14}, "200 times"),
        ("andasol", {"trough.aperture_width_m": 6}, "trough.geometry_factor is held fixed"),
        ("andasol", {"trough.outlet_c": 350}, "trough.outlet_c = 393 (here 350)"),
    ],
)
def test_a_plant_beyond_the_model_is_named(name, values, words):
    assert words in " ".join(notes(ye.load_case(name), values))


def test_a_receiver_too_small_for_its_panels_is_named(tower):
    assert "cannot run on" in " ".join(notes(resized(tower, 0.04, 0.04)[0], {"turbine.gross_mw": 6}))


def test_a_sweep_gathers_the_notes_of_its_points(tower):
    values = {"receiver.height_m": [22, 5, -1], "forecast.seed": [1, 2], "operation.peak_hours": [2, 4]}
    values |= {"operation.strategy": ["sun_following", "maxout"], "economics.years": [20]}
    study = ye.sweep_study(tower.with_values(HERE), DAYS, values, workers=1)
    text = " ".join(study.notes)
    assert "forecast.seed has no effect, since" in text and "economics.years has no effect" in text
    assert "operation.peak_hours has no effect at some points" in text
    assert "receiver.height_m = 22 (here 5)" in text and text.count("At 8 of 24 points") == 2
    assumptions = next(chapter for chapter in document(study).appendix() if chapter.title == "Assumptions")
    unused = assumptions.content[-1].text
    assert unused.startswith("Not used") and "[forecast]" in unused and "peak_hours" not in unused


@pytest.mark.parametrize(
    ("stage", "key"),
    [
        ("collector", "storage.capacity_mwh"),
        ("receiver", "field.heliostats"),
        ("plant", "field.stow_wind_m_s"),
    ],
)
def test_a_sweep_that_changes_nothing_says_so(tower, stage, key):
    table = ye.sweep(tower.with_values(HERE), DAYS, {key: [1000, 2000]}, stage=stage, workers=1)
    assert any(key in note and "no effect" in note for note in table.attrs["notes"])


def test_a_guarantee_warns_of_parameters_that_cannot_act(tower):
    parameters = [{"key": "dispatch.terminal_value", "sd": 0.01}, {"key": "receiver.tower_height_m", "sd": 3}]
    case = tower.with_values(HERE | {"uncertainty.parameters": parameters})
    text = " ".join(ye.guarantee(case, YEAR, samples=10, years=1, workers=1).warnings)
    assert "dispatch.terminal_value has no effect" in text and "held fixed" in text


def test_sizing_says_that_the_matrix_is_held(tower):
    study = ye.size(tower.with_values(HERE), YEAR, points=2, field_range=(0.5, 2), storage_range=(1, 1))
    assert "field.heliostats = 7400 (here 3700 to 14800)" in " ".join(study.notes)


def test_a_long_step_is_named_in_runs_and_sweeps(tower):
    key = "simulation.step_minutes"
    for minutes, named in ((30, False), (60, True)):
        found = ye.simulate(tower.with_values(HERE | {key: minutes}), DAYS).notes
        assert any(key in note for note in found) == named
    found = ye.sweep_study(tower.with_values(HERE), DAYS, {key: [10, 30, 60]}, workers=1).notes
    assert any("At 1 of 3 points" in note and f"{key} is 60" in note for note in found)
