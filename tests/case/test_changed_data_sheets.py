"""A data-sheet case with changed keys is the case that those keys give afresh, however few of its rules ran."""

import pickle

import numpy as np
import pytest

import yieldengine as ye
from yieldengine.case import designed
from yieldengine.case.derived import full_case
from yieldengine.parts.data_sheet import DataSheet

DESIGN = {
    "design.gross_mw": (20, 200), "design.net_mw": (20, 200), "design.storage_h": [0, 0.5, 7, 12.5],
    "design.aperture_m2": (2e5, 1e6), "design.solar_multiple": (1, 3), "design.cooling": ["wet", "dry"],
    "design.condition": ["as_new", "as_operated"], "design.turbines": [1, 2], "design.inlet_c": (285, 300),
}  # fmt: skip
ORDINARY = {
    "turbine.gross_mw": (30, 150), "turbine.reference_gross_mw": (30, 150), "turbine.hot_start.minutes.1": (5, 30),
    "cycle.design_temp_c": (10, 40), "auxiliaries.night_mw": (0.1, 2), "storage.capacity_mwh": [0, 900.0, 2500.0],
    "cycle.efficiency": [{"temp_air_c": [20], "load": [0.3, 1.1], "values": [[0.3, 0.4]]}],
    "storage.tank_loss_mw": (0.1, 2), "simulation.dni_factor": (0.9, 1.1), "site.latitude": (-40, 45),
    "pv.dc_mw": (10, 200), "backup": [{"max_heat_mw": 5, "fuel_price": 8}], "service.ramp_up": [[0.8, 0.9]],
    "battery": [{"capacity_mwh": 50, "max_mw": 10}], "service.planned_outages": [[], [["01-05", "01-09"]]],
    "uncertainty.model_sd": (0.02, 0.1), "uncertainty.model_basis": ["Our own."], "economics.field_cost": (1e7, 1e8),
    "economics.field_cost_per_m2": (0, 200), "economics.turbine_cost_per_mw": [0, 1e6],
    "operation.strategy": ["maxout"], "drawn_year.factor": (0.9, 1.1), "grid.availability": (0.9, 1),
}  # fmt: skip
TOWER = {
    "design.tower_height_m": (120, 250), "design.heliostat_m2": (20, 140), "design.outlet_c": (500, 580),
    "field.cleanliness": (0.8, 1), "field.heliostats": [3000, 9000], "field.mirror_fraction": (0.9, 1),
    "field.heliostat_width_m": (8, 12), "field.optics.reflectance": (0.9, 0.95), "field.layout": [{}],
    "receiver.tower_height_m": (120, 250), "receiver.height_m": (12, 20), "receiver.diameter_m": (10, 18),
    "receiver.nominal_incident_mw": (300, 700), "receiver.salt_hot_c": (520, 570), "receiver.panels": [16, 20],
}  # fmt: skip
LOOPS = {
    "design.outlet_c": [370, 390, 450], "design.fluid": ["dowtherm_a", "solar_salt"], "*.cleanliness": (0.8, 1),
    "design.collector": ["trough", "fresnel"], "*.loops": [80, 200], "*.aperture_width_m": (5.5, 7.5),
    "*.collector_length_m": (90, 150), "*.outlet_c": (375, 392), "*.max_flow_kg_s": (10, 14), "*.pump_kw": (10, 50),
    "*.freeze_heater": ["electric", "fuel"], "*.absorber.heat_loss_factor": (1, 2),
}  # fmt: skip


def first_case(rng, collector):
    rating, size = (
        rng.choice(["gross_mw", "net_mw"]),
        ({"solar_multiple": 2}, {"aperture_m2": 6e5})[rng.integers(2)],
    )
    sheet = {"collector": collector, str(rating): 60, "storage_h": 8, "cooling": "dry", **size}
    return ye.Case.from_dict({"design": sheet})


def random_change(rng, case):
    """A few keys with new values. Now and then one of the case's own is given back to the rules."""
    collector = case.design.collector
    choices, found = DESIGN | ORDINARY | (TOWER if collector == "tower" else LOOPS), {}
    for key in map(str, rng.choice(list(choices), rng.integers(1, 4), replace=False)):
        options = choices[key]
        value = rng.uniform(*options) if isinstance(options, tuple) else options[rng.integers(len(options))]
        found[key.replace("*", collector)] = value
    if case.design.given and rng.random() < 0.15:
        found[str(rng.choice(case.design.given))] = None
    return found


def plain(case):
    """Every value. A case that was changed also remembers what its tables were made for, which a new one cannot."""
    values = case.model_dump(mode="json", exclude={"made_for": True, "design": {"given"}})
    return values, ye.derived_values(case).source.to_dict()


@pytest.mark.parametrize("collector", ["tower", "trough", "fresnel"])
def test_a_changed_case_equals_the_one_that_is_built_afresh(collector):
    rng, compared = np.random.default_rng(0), 0
    for _ in range(40):
        case = first_case(rng, collector)
        for _ in range(6):
            change = random_change(rng, case)
            try:
                changed = case.with_values(change)
            except ye.InputError:
                continue
            assert plain(changed) == plain(ye.Case.from_dict(designed.as_given(changed))), change
            assert changed == pickle.loads(pickle.dumps(case)).with_values(change), change
            case, compared = changed, compared + 1
    assert compared > 180


@pytest.mark.parametrize("collector", ["tower", "trough"])
@pytest.mark.parametrize(
    ("change", "parts"),
    [
        ({"simulation.dni_factor": 0.9, "storage.tank_loss_mw": 1, "drawn_year.factor": 1.02}, []),
        ({"design.storage_h": 3}, ["storage"]),
        ({"design.gross_mw": 80}, ["power_block", "storage"]),
    ],
)
def test_only_the_rules_that_a_change_reaches_are_run(monkeypatch, collector, change, parts):
    sheet = {"collector": collector, "gross_mw": 60, "storage_h": 8, "cooling": "dry", "aperture_m2": 6e5}
    case = ye.Case.from_dict({"design": sheet}).with_values({"grid.availability": 0.99})
    ran, run = [], DataSheet.run
    monkeypatch.setattr(DataSheet, "run", lambda sheet, rule: (ran.append(rule.__module__), run(sheet, rule)))
    changed = case.with_values(change)
    assert ran == [f"yieldengine.parts.{part}.data_sheet" for part in parts]
    assert changed.steam_generator is case.steam_generator and changed.receiver is case.receiver


def test_what_a_table_was_made_for_follows_a_change_inside_the_table():
    sheet = {"collector": "tower", "gross_mw": 60, "storage_h": 8, "cooling": "dry", "aperture_m2": 6e5}
    case = full_case(ye.Case.from_dict({"design": sheet}))
    assert case.with_values({"storage.tank_loss_mw": 1}).made_for == case.made_for and case.made_for.pump
    assert case.with_values({"receiver.pump.power_mw.1": 0.5}).made_for.pump is None


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"design": 5}, "design is 5"),
        ({"hot_c.x": 1}, "hot_c"),
        ({"design.storage_h": "long"}, "design.storage_h"),
    ],
)
def test_a_bad_change_is_refused_with_its_key(change, words):
    with pytest.raises(ye.InputError, match=words):
        first_case(np.random.default_rng(0), "trough").with_values(change)
