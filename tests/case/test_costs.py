"""The lines of a plant's cost, and what a price of the user's own replaces on a data sheet."""

import math
import pickle

import pytest

import yieldengine as ye
from yieldengine.case import designed
from yieldengine.case.costs import investment, investment_items, operating_cost, operating_items
from yieldengine.diagnostics.data_sheet import cost_notes

HYBRID = {"pv": {"dc_mw": 40}, "heater": {"max_mw": 20}, "battery": {"capacity_mwh": 50, "max_mw": 10}}


def sheet(collector, **economics):
    design = {"collector": collector, "gross_mw": 50, "storage_h": 6, "cooling": "dry", "aperture_m2": 5e5}
    return ye.Case.from_dict({"design": design, "economics": economics, **HYBRID})


def lines(case):
    built, yearly = investment_items(case), operating_items(case)
    found = {item.label: item.cost for item in built} | {
        f"running {item.label}": item.cost for item in yearly
    }
    assert len(found) == len(built) + len(yearly)
    return found


def test_a_tower_is_itemised_by_its_rule():
    case = sheet("tower")
    receiver = case.receiver
    assert lines(case) == pytest.approx(
        {
            "heliostats": 170 * case.field.area_m2,
            "tower": 3.6e6 * math.exp(0.0113 * receiver.tower_height_m),
            "receiver": 124e6 * (math.pi * receiver.diameter_m * receiver.height_m / 1571) ** 0.7,
            "storage": 26_000 * case.storage.capacity_mwh,
            "photovoltaics": 36e6,
            "heater": 2.5e6,
            "battery capacity": 12.5e6,
            "battery power": 2.5e6,
            "power block": 80e6,
            "running solar thermal plant": 3.3e6,
            "running photovoltaics": 6e5,
            "running battery": 375e3,
        }
    )
    parts = investment(case, "finance")
    assert list(parts) == ["field", "storage", "pv", "heater", "battery", "other"]
    assert parts["field"] == pytest.approx(case.economics.field_cost) and parts["battery"] == 15e6
    assert operating_cost(case, "finance") == 3.3e6 + 6e5 + 375e3


@pytest.mark.parametrize("price", [0, 123])
@pytest.mark.parametrize(
    ("collector", "key", "label", "size"),
    [
        ("trough", "field_cost_per_m2", "solar field", lambda case: case.trough.area_m2),
        ("fresnel", "field_cost_per_m2", "solar field", lambda case: case.fresnel.area_m2),
        ("tower", "field_cost_per_m2", "heliostats", lambda case: case.field.area_m2),
        ("tower", "tower_cost_per_m", "tower", lambda case: case.receiver.tower_height_m),
        ("tower", "turbine_cost_per_mw", "power block", lambda case: case.turbine.gross_mw),
        (
            "trough",
            "turbine_operating_cost_per_mw",
            "running solar thermal plant",
            lambda case: case.turbine.gross_mw,
        ),
        ("trough", "storage_cost_per_mwh", "storage", lambda case: case.storage.capacity_mwh),
        ("trough", "pv_cost_per_mw", "photovoltaics", lambda case: 40),
        ("trough", "battery_cost_per_mwh", "battery capacity", lambda case: 50),
    ],
)
def test_an_own_price_replaces_the_typical_cost_of_that_thing_alone(collector, key, label, size, price):
    typical, larger = sheet(collector), {"design.aperture_m2": 7e5, "design.net_mw": 70}
    written, changed = sheet(collector, **{key: price}), typical.with_values({f"economics.{key}": price})
    for own in (written, changed, pickle.loads(pickle.dumps(changed)), ye.Case.from_dict(written.to_dict())):
        for before, after in ((typical, own), (typical.with_values(larger), own.with_values(larger))):
            expected = lines(before) | {label: price * size(after)}
            assert lines(after) == pytest.approx({name: cost for name, cost in expected.items() if cost})
        assert lines(own.with_values({f"economics.{key}": None})) == lines(typical)


def test_an_own_lump_sum_and_an_own_price_add():
    case = sheet("tower", field_cost=5e7, field_cost_per_m2=100, other_cost=1e7, turbine_cost_per_mw=1e6)
    parts = investment(case, "finance")
    assert (parts["field"], parts["other"]) == pytest.approx((5e7 + 100 * case.field.area_m2, 6e7))


def test_a_stored_case_keeps_a_typical_cost_beside_its_own_price_and_says_so(tmp_path):
    own, typical = sheet("trough", field_cost_per_m2=170), sheet("trough").economics.field_cost
    values = own.model_dump(mode="json", exclude_none=True)
    values["economics"]["field_cost"] = typical  # as earlier releases derived it
    stored = ye.Case.from_dict(designed.sealed(values))
    assert investment(stored, "finance")["field"] == pytest.approx(typical + 170 * 5e5)
    assert [note.code for note in cost_notes(stored, "USD")] == ["typical_cost_beside_own"]
    stored.save(tmp_path / "case.toml")
    again = ye.load_case(tmp_path / "case.toml")
    assert lines(again) == lines(own) and not list(cost_notes(again, "USD"))
