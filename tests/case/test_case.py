import pickle

import numpy as np
import pytest

import yieldengine as ye


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (
            {"storage.capacity": 1},
            r"storage\.capacity is not a known key; did you mean storage\.capacity_mwh",
        ),
        ({"storge.capacity_mwh": 1}, "storge is not a known key; did you mean storage"),
        ({"storage.capacity_mwh.x": 1}, "plain value"),
        ({"storage.capacity_mwh": -1}, r"storage\.capacity_mwh is -1, but must be at least 0"),
        ({"storage.capacity_mwh": float("nan")}, "finite"),
        ({"storage.capacity_mwh": "big"}, "must be a number"),
        ({"storage.capacity_mwh": True}, "must be a number"),
        ({"storage.capacity_mwh": None}, "is missing"),
        ({"field.cleanliness": 95}, "0.95 for 95 %"),
        ({"simulation.step_minutes": 0}, r"simulation\.step_minutes"),
        ({"simulation.step_minutes": 2.5}, "whole number"),
        ({"operation.strategy": "best"}, "choose 'sun_following'"),
        ({"receiver.salt_hot_c": 280}, r"receiver\.salt_hot_c is 280 °C.*salt_cold_c"),
        ({"receiver.tubes_per_panel": 120}, "93 fit"),
        ({"receiver.tube_wall_mm": 25}, "no bore"),
        ({"receiver.flux_map": [[1, 2], [3]]}, r"receiver\.flux_map"),
        ({"turbine.hot_start.minutes": [0, 30, 5]}, r"turbine\.hot_start\.minutes must rise"),
        ({"turbine.hot_start.load": [0, 1]}, "needs 3 values"),
        ({"cycle.efficiency.values.0.0": 37.1}, "0.425 for 42.5 %"),
        ({"field.efficiency.values": [[0.3] * 7] * 5 + [[0.6] * 7]}, "not elevations"),
        ({"field.efficiency": "absent.csv"}, r"field\.efficiency.*absent\.csv"),
        ({"market.tariff.seasons.0.last_day": "09-29"}, "09-30 in 0 seasons"),
        ({"market.tariff.seasons.0.weekday": [["25:00", 1]]}, "no time of day"),
        ({"market.tariff.timezone": "Mars/Olympus"}, r"market\.tariff\.timezone"),
        ({"format_version": 99}, "upgrade"),
    ],
)
def test_bad_values_name_the_file_the_key_and_the_mend(tower, values, message):
    with pytest.raises(ye.InputError, match=f"^tower150: .*{message}"):
        tower.with_values(values)


def test_a_turbine_that_cannot_reach_its_least_heat_is_refused(tower, greensboro):
    with pytest.raises(ye.InputError, match=r"tower150: turbine\.min_heat_mw"):
        ye.simulate(tower.with_values({"turbine.min_heat_mw": 400}), greensboro)


def test_with_values_copies_and_takes_numpy(tower):
    changed = tower.with_values({"storage.capacity_mwh": np.int64(3200), "field.heliostats": 7000.0})
    assert (changed.value("storage.capacity_mwh"), changed.field.heliostats) == (3200, 7000)
    assert tower.storage.capacity_mwh == 2770
    assert pickle.loads(pickle.dumps(changed)) == changed != tower


@pytest.mark.parametrize("name", ye.example_names())
def test_inline_tables_equal_csv_tables(name, tmp_path):
    case = ye.load_case(name)
    case.save(tmp_path / "inline.toml")
    assert (
        ye.load_case(tmp_path / "inline.toml")
        == case
        == ye.load_case(ye.copy_example(name, tmp_path / "copy"))
    )


def test_tables_as_a_spanish_spreadsheet_saves_them(tower, tmp_path):
    path = ye.copy_example("tower150", tmp_path)
    for table in tmp_path.glob("*.csv"):
        rows = table.read_text(encoding="utf-8").split("\n", 1)[1].replace(",", ";").replace(".", ",")
        table.write_text(f"Título de la tabla\n\n{rows}", encoding="utf-16", newline="\r\n")
    assert ye.load_case(path) == tower


def test_a_curve_in_csv_and_its_faults(tower, tmp_path):
    file = tmp_path / "start.csv"
    file.write_text("Load,Minutes\n0,0\n100%,25\n")
    assert tower.with_values({"turbine.hot_start": str(file)}).turbine.hot_start.load == (0, 1)
    for text, message in [
        ("minutes,power\n0,0\n", "columns minutes and load"),
        ("minutes,load\n0,0\n9,x\n", "line 3"),
    ]:
        file.write_text(text)
        with pytest.raises(ye.InputError, match=message):
            tower.with_values({"turbine.hot_start": str(file)})


def test_missing_and_broken_files(tmp_path):
    with pytest.raises(ye.InputError, match="tower150"):
        ye.load_case("tower15")
    (tmp_path / "bad.toml").write_text("[storage\n")
    with pytest.raises(ye.InputError, match=r"bad\.toml.*line 1"):
        ye.load_case(tmp_path / "bad.toml")


def test_an_example_never_overwrites(tmp_path):
    (tmp_path / "flux_map.csv").write_text("mine")
    with pytest.raises(ye.InputError, match="exists already"):
        ye.copy_example("tower150", tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_a_flux_maps_columns_go_by_their_panel_numbers(tower, tmp_path):
    (tmp_path / "flux.csv").write_text("Panel 2,remark,Panel 1\n20,checked,10\n40,,30\n")
    assert tower.with_values({"receiver.flux_map": str(tmp_path / "flux.csv")}).receiver.flux_map == (
        (10, 20),
        (30, 40),
    )


def test_a_saved_case_that_is_cut_off_is_refused(tower, tmp_path):
    tower.save(tmp_path / "c.toml")
    whole = (tmp_path / "c.toml").read_text()
    ends = [place + 1 for place, letter in enumerate(whole) if letter == "\n"][:-1]
    for length in [*ends[::7], *ends[-40:], *range(5, len(whole) - 30, 397)]:
        (tmp_path / "cut.toml").write_text(whole[:length])
        with pytest.raises(ye.InputError):
            ye.load_case(tmp_path / "cut.toml")


def test_a_saved_case_that_is_cut_off_is_refused_even_below_an_editors_schema_line(tower, tmp_path):
    tower.save(path := tmp_path / "plant.toml")
    whole = "#:schema ./case.schema.json\n" + path.read_text()
    path.write_text(whole)
    assert ye.load_case(path).to_dict() == tower.to_dict()
    path.write_text(whole[: whole.rindex("\n[")])
    with pytest.raises(ye.InputError, match="is cut off"):
        ye.load_case(path)
