import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import yieldengine as ye
from tests.support import made_prices, made_weather
from yieldengine.case.derived import full_case
from yieldengine.diagnostics.data_sheet import cost_notes
from yieldengine.studies.sizing.study import resized

DAYS = made_weather(3)
SHEET = {"collector": "trough", "gross_mw": 50, "storage_h": 6, "solar_multiple": 2, "cooling": "wet"}
SMALL_TOWER = {"collector": "tower", "gross_mw": 6, "cooling": "dry", "heliostat_m2": 100}


def plant(own=None, **design):
    sheet = SHEET | design
    if "aperture_m2" in design:
        del sheet["solar_multiple"]
    if "net_mw" in design and "gross_mw" not in design:
        del sheet["gross_mw"]
    return ye.Case.from_dict({"site": {"latitude": 33, "longitude": 0}, "design": sheet, **(own or {})})


def net(case):
    return ye.simulate(case, DAYS).summary["net_mwh"]


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"fluid": "solar_salt"},
        {"collector": "fresnel"},
        {"collector": "fresnel", "fluid": "dowtherm_a"},
        SMALL_TOWER,
    ],
)
def test_the_design_point_is_that_of_the_data_sheet(design):
    case = plant(condition="as_new", **design)
    point = ye.design_point(case)
    assert point["solar_multiple"] == pytest.approx(2, rel=0.04)
    assert point["storage_h"] == pytest.approx(6) and point["gross_mw"] == pytest.approx(case.design.gross_mw)
    operated = case.with_values({"design.condition": "as_operated"})
    assert (operated.field or operated.line_focus).area_m2 == (case.field or case.line_focus).area_m2
    assert 0.75 < net(operated) / net(case) < 0.98
    assert net(operated) == net(operated.with_values({"service.seed": 5}))


def test_an_aperture_is_met_exactly_and_takes_the_place_of_the_solar_multiple():
    case = plant().with_values({"design.aperture_m2": 123_456})
    assert case.trough.area_m2 == pytest.approx(123_456) and case == plant(aperture_m2=123_456).model_copy(
        update={"made_for": case.made_for}
    )


@pytest.mark.parametrize(
    ("key", "value", "follower"),
    [
        ("turbine.gross_mw", 100, "auxiliaries.night_mw"),
        ("turbine.gross_mw", 100, "trough.loops"),
        ("trough.loops", 300, "storage.max_charge_mw"),
        ("trough.outlet_c", 370, "trough.max_flow_kg_s"),
        ("trough.outlet_c", 370, "storage.capacity_mwh"),
        ("storage.capacity_mwh", 2000, "storage.tank_loss_mw"),
        ("trough.aperture_width_m", 7.5, "trough.row_spacing_m"),
    ],
)
def test_what_depends_on_an_override_follows_it(key, value, follower):
    section, name = key.split(".")
    in_file, set_later = plant({section: {name: value}}), plant().with_values({key: value})
    assert in_file.value(key) == value and in_file.value(follower) > plant().value(follower)
    assert net(in_file) == net(set_later)
    assert net(set_later.with_values({key: None})) == net(plant())


def test_an_override_outlasts_a_change_of_design_and_a_file(tmp_path):
    own = {
        "trough.absorber.heat_loss_factor": 2,
        "turbine.hot_start.minutes.1": 33,
        "operation.strategy": "maxout",
    }
    case = plant(storage_h=0).with_values(own)
    case.save(tmp_path / "given.toml")
    (tmp_path / "stored.toml").write_text(case.to_toml())
    wanted = plant(gross_mw=80).with_values(own).to_dict()
    for each in (case, pickle.loads(pickle.dumps(case)), *map(ye.load_case, tmp_path.glob("*.toml"))):
        found = each.with_values({"design.gross_mw": 80, "design.storage_h": 6}).to_dict()
        assert all(found[name] == wanted[name] for name in wanted if name != "design")
    assert "loops" not in (tmp_path / "given.toml").read_text()


def test_a_stored_case_opens_as_it_was_run_and_refuses_an_edit(tmp_path, monkeypatch):
    case = plant()
    ye.simulate(case, DAYS).save(tmp_path / "run.h5")
    assert ye.verify(tmp_path / "run.h5").confirmed
    monkeypatch.setattr("yieldengine.parts.data_sheet.typical_values", None)
    assert ye.open_result(tmp_path / "run.h5").case.to_dict() == case.to_dict()
    values = case.to_dict()
    values["design"]["gross_mw"] = 60
    with pytest.raises(ye.InputError, match="has been edited"):
        ye.Case.from_dict(values)


def test_a_sweep_and_sizing_follow_the_same_rules():
    table = ye.sweep(
        plant(), DAYS, {"design.gross_mw": [20, 200], "design.cooling": ["wet", "dry"]}, workers=1
    )
    wanted = [net(plant(gross_mw=mw, cooling=way)) for mw in (20, 200) for way in ("wet", "dry")]
    assert table.net_mwh.tolist() == pytest.approx(wanted, rel=1e-9)
    case, factor = resized(plant(), 1.5, 0.5)
    assert factor == pytest.approx(1.5) and net(case) == net(plant(solar_multiple=3, storage_h=3))
    idle = ye.sweep(plant({"storage": {"capacity_mwh": 99}}), DAYS, {"design.storage_h": [1, 2]}, workers=1)
    assert any("design.storage_h has no effect" in note for note in idle.attrs["notes"])


def test_a_sweep_judges_each_size_by_its_own_derived_values():
    axes = {"design.gross_mw": [5, 700], "design.storage_h": [0.5, 15]}
    assert [note for note in ye.sweep(plant(), DAYS, axes, workers=1).attrs["notes"] if "row" in note] == []
    notes = ye.sweep(plant({"storage": {"max_charge_mw": 10}}), DAYS, axes, workers=1).attrs["notes"]
    assert any("row 2" in note and "storage.max_charge_mw" in note for note in notes)


@pytest.mark.parametrize("storage_h", [0, 6])
@pytest.mark.parametrize(
    "design",
    [
        {"net_mw": 50},
        {"net_mw": 250, "aperture_m2": 2_200_000, "turbines": 2},
        {"net_mw": 50, "collector": "fresnel", "cooling": "dry"},
        {"net_mw": 6, "collector": "tower", "heliostat_m2": 100},
    ],
)
def test_a_net_rating_is_the_design_points_and_both_conditions_have_one_turbine(design, storage_h):
    new = plant(condition="as_new", storage_h=storage_h, **design)
    operated = new.with_values({"design.condition": "as_operated"})
    assert ye.design_point(new)["net_mw"] == pytest.approx(design["net_mw"], rel=0.01)
    assert ye.design_point(operated)["net_mw"] == pytest.approx(design["net_mw"], rel=0.015)
    assert operated.turbine.gross_mw == new.turbine.gross_mw


def test_either_rating_takes_the_place_of_the_other(tmp_path):
    by_net = plant().with_values({"design.net_mw": 45})
    by_gross = by_net.with_values({"design.gross_mw": by_net.turbine.gross_mw})
    assert by_net.design.gross_mw is None and by_gross.design.net_mw is None
    assert net(by_gross) == net(by_net)
    swept = ye.sweep(plant(), DAYS, {"design.net_mw": [45, 60]}, workers=1)
    assert swept.net_mwh[0] == pytest.approx(net(by_net)) and swept.net_mwh[1] > swept.net_mwh[0]
    assert ye.design_point(resized(by_net, 0.7, 1)[0])["net_mw"] == pytest.approx(45, rel=0.015)
    by_net.save(tmp_path / "net.toml")
    assert net(ye.load_case(tmp_path / "net.toml")) == net(by_net)
    ye.simulate(by_net, DAYS).save(tmp_path / "net.h5")
    assert ye.verify(tmp_path / "net.h5").confirmed


@pytest.mark.parametrize(
    ("rating", "words"),
    [
        ({"gross_mw": None}, "gross_mw is missing; add it, or net_mw"),
        ({"gross_mw": 50, "net_mw": 45}, "net_mw and gross_mw both set"),
        ({"net_mw": 1000, "collector": "tower", "solar_multiple": 20}, "net_mw cannot be reached"),
    ],
)
def test_a_data_sheet_has_one_rating_that_it_can_reach(rating, words):
    with pytest.raises(ye.InputError, match=words):
        plant(**rating)


@pytest.mark.parametrize("rating", [{"gross_mw": 50}, {"net_mw": 45}])
def test_worse_efficiencies_and_own_use_leave_the_hardware_as_it_is(rating):
    case = plant(**rating)
    table = case.to_dict()["cycle"]["efficiency"]
    table["values"] = (0.9 * np.array(table["values"])).tolist()
    worse = case.with_values({"cycle.efficiency": table, "trough.pump_kw": 50, "trough.tracking_w": 500})
    for key in ("turbine.gross_mw", "trough.loops", "trough.collector_length_m", "storage.capacity_mwh"):
        assert worse.value(key) == case.value(key)
    assert net(worse) < net(case)


def test_an_outlet_that_changes_the_fluid_is_named():
    def codes(case):
        study = ye.sweep_study(case, DAYS, {"design.outlet_c": [390, 401]}, workers=1)
        return {note.code for note in study.notes}

    assert "salt_for_a_hot_outlet" in codes(plant())
    assert "salt_for_a_hot_outlet" not in codes(plant(fluid="solar_salt"))


def test_every_small_tower_has_a_receiver_that_its_tubes_cover():
    for multiple in np.geomspace(0.1, 6, 40):
        receiver = plant(collector="tower", gross_mw=1, solar_multiple=multiple).receiver
        assert 0.9 <= receiver.tube_count * receiver.tube_diameter_mm / (1000 * receiver.panel_width_m) <= 1


def test_a_refused_derived_value_names_the_data_sheet():
    with pytest.raises(ye.InputError, match=r"field\.heliostats is .* check .*design\.heliostat_m2"):
        plant(collector="tower", gross_mw=1000, heliostat_m2=1)
    with pytest.raises(ye.InputError) as refusal:
        plant({"trough": {"reflectance": 2}})
    assert "derived" not in str(refusal.value)


def test_freeze_fuel_has_a_typical_price_unless_the_back_up_has_one():
    assert plant().trough.freeze_fuel_price > 0
    assert (
        plant().with_values({"backup": {"max_heat_mw": 5, "fuel_price": 8}}).trough.freeze_fuel_price is None
    )
    assert plant().with_values({"trough.freeze_heater": "electric"}).trough.freeze_fuel_price is None
    assert not plant(fluid="solar_salt").trough.burns_fuel


def test_a_result_says_what_it_rests_on():
    notes = " ".join(
        ye.sweep(plant(), DAYS, {"design.collector": ["trough", "fresnel"]}, workers=1).attrs["notes"]
    )
    assert "9%" in notes and "15%" in notes
    assert "own model error of 1.0%" in " ".join(
        ye.simulate(plant({"uncertainty": {"model_sd": 0.01}}), DAYS).notes
    )
    assert "US dollars" in next(cost_notes(plant(), "EUR")) and not list(cost_notes(plant(), "USD"))


def test_random_data_sheets_close_their_balance():
    rng, prices = np.random.default_rng(3), made_prices(DAYS)
    for collector in ["trough", "fresnel"] * 6 + ["tower"] * 2:
        design = {
            "collector": collector,
            "gross_mw": float(np.exp(rng.uniform(np.log(5), np.log(12 if collector == "tower" else 700)))),
            "storage_h": float(rng.choice([0, 0.5, 6, 17])),
            "solar_multiple": rng.uniform(1, 3.5),
            "cooling": str(rng.choice(["wet", "dry"])),
            "turbines": int(rng.integers(1, 4)),
        } | (
            {"heliostat_m2": 100}
            if collector == "tower"
            else {"fluid": str(rng.choice(["therminol_66", "hitec", "hitec_xl", "dowtherm_a"]))}
        )
        own = {"operation": {"strategy": str(rng.choice(["sun_following", "maxout"]))}}
        summary = ye.simulate(plant(own, **design), DAYS, prices).summary
        assert (
            abs(summary["balance_residual"]) < 1e-9
            and 0.02 < summary["net_mwh"] / summary["sunlight_mwh"] < 0.25
        )


@pytest.mark.parametrize(
    ("own", "design", "words"),
    [
        ({}, {"cooling": "air"}, "design.cooling is 'air'"),
        ({}, {"gros_mw": 5}, "did you mean design.gross_mw"),
        ({}, {"tower_height_m": 100}, "towers only"),
        ({}, {"fluid": "dowtherm_a", "outlet_c": 550}, "400 °C for dowtherm_a"),
        ({}, {"inlet_c": 393, "outlet_c": 293}, "the outlet at least"),
        ({"trough": {"loops": "many"}}, {}, "trough.loops is 'many'"),
        ({"trough": {"loop": 3}}, {}, "did you mean trough.loops"),
        ({"fresnel": {"cleanliness": 0.8}}, {}, "for another collector"),
        ({"storage": 3}, {}, "storage is 3"),
        ({"field": {"layout": {"design_mw": 50}}}, SMALL_TOWER, "both set the field's size"),
    ],
)
def test_a_bad_data_sheet_is_refused_with_the_cause(own, design, words):
    with pytest.raises(ye.InputError, match=words):
        plant(own, **design)


def test_the_command_gives_every_source_and_writes_the_same_plant(cli, tmp_path):
    case = plant({"trough": {"cleanliness": 0.9}})
    case.save(tmp_path / "sheet.toml")
    code, out, _ = cli("design", tmp_path / "sheet.toml", "--json", "--out", tmp_path / "full.toml")
    derived, full = json.loads(out)["derived"], ye.load_case(tmp_path / "full.toml")
    assert (
        code == 0 and "trough.cleanliness" not in derived and all(row["source"] for row in derived.values())
    )
    assert derived["trough.loops"]["value"] == case.trough.loops
    assert full.design is None and net(full) == net(case) == net(full_case(case))
    assert "derived" in ye.write_report(ye.simulate(case, DAYS), tmp_path / "run.html").read_text()


def test_a_stored_case_keeps_the_typical_values_of_its_release_when_it_is_changed():
    stored = ye.open_result(Path(__file__).parents[1] / "files/designed_v1.h5").case
    changed = stored.with_values({"design.storage_h": 3, "service.planned_outages": [["06-01", "06-02"]]})
    assert changed.storage.capacity_mwh < 0.6 * stored.storage.capacity_mwh
    assert (changed.trough, changed.auxiliaries) == (stored.trough, stored.auxiliaries)
    assert changed.service.overhaul_days == 0
    size = "design.aperture_m2" if stored.design.aperture_m2 else "design.solar_multiple"
    nudged = stored.with_values({size: 1.0001 * stored.value(size)}).trough
    assert nudged.night_flow_kg_s is None
    assert (nudged.area_m2, nudged.min_flow_kg_s) == pytest.approx(
        (stored.trough.area_m2, stored.trough.min_flow_kg_s), rel=2e-4
    )
