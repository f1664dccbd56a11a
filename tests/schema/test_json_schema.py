"""The printed schema accepts the files that the engine accepts, and catches the usual slips."""

import json
import tomllib
from functools import cache
from pathlib import Path

import pytest

import yieldengine as ye
from yieldengine.hub.model import Hub
from yieldengine.schema.json_schema import file_schema
from yieldengine.support.files import EXAMPLES

jsonschema = pytest.importorskip("jsonschema")

FILES = [*sorted(EXAMPLES.glob("*/*.toml")), *sorted((Path(__file__).parents[1] / "files").glob("*.toml"))]
DATA_SHEET = (
    'design = { collector = "trough", gross_mw = 50, storage_h = 3, solar_multiple = 2, cooling = "dry" }\n'
)


@cache
def validator(model):
    schema = file_schema(model)
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


def complaints(text):
    """What an editor would underline. Like Taplo, it takes TOML's dates and times as text."""
    values = json.loads(json.dumps(tomllib.loads(text), default=str))
    errors = validator(Hub if "carriers" in values else ye.Case).iter_errors(values)
    return [f"{'.'.join(map(str, error.absolute_path))}: {error.message}" for error in errors]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_the_examples_and_released_files_are_valid(path):
    assert complaints(path.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize("name", ["tower150", "jinta"])
def test_a_saved_case_is_valid_and_so_is_its_full_form(name, tmp_path):
    case = ye.load_case(name)
    case.save(tmp_path / "saved.toml")
    assert complaints((tmp_path / "saved.toml").read_text(encoding="utf-8")) == []
    assert complaints(case.to_toml()) == []


@pytest.mark.parametrize(
    "keys",
    [
        "",
        "storage.tank_loss_mw = 0.3\ntrough.absorber.heat_loss_factor = 1.2\neconomics.years = 30",
        'turbine.cold_start = "start.csv"',
        'delivery = { power_mw = "load.csv", column = "b", timezone = -8, stamps = "start" }',
        "delivery = { power_mw = [1, 2], start = 2024-01-01T00:00:00+01:00 }",
        "service = { start = 2027, planned_outages = [[2027-10-04 06:00:00, 2027-10-06]] }",
        "service.start = 2027-03-01",
        'market.tariff = { holidays = [2026-04-03], seasons = [{ weekday = [["00:00", 50]] }] }',
    ],
)
def test_what_the_engine_reads_is_valid(keys, tmp_path):
    (tmp_path / "start.csv").write_text("minutes,load\n0,0\n30,1\n")
    (tmp_path / "load.csv").write_text("time,a,b\n2024-01-01 00:00,1,2\n2024-01-01 01:00,1,2\n")
    (tmp_path / "plant.toml").write_text(DATA_SHEET + keys)
    ye.load_case(tmp_path / "plant.toml")
    assert complaints(DATA_SHEET + keys) == []


def test_a_hub_may_use_its_short_forms():
    hub = f"""
        carriers = {{ power = "kWh" }}
        supplies.grid = {{ carrier = "power", price = [0.1, 0.2], sale_price = 0.04, max = "limit.csv" }}
        demands.works = {{ carrier = "power", flow = {{ file = "load.csv", column = "b", dayfirst = true }} }}
        plants.named = {{ carrier = "power", case = "tower150", gives = "heat" }}
        plants.inline = {{ carrier = "power", gives = "heat", case = {{ {DATA_SHEET.strip()} }} }}
    """
    assert complaints(hub) == []


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (DATA_SHEET + "pv = { dc_mw = 1, albedo = 20 }", "pv.albedo: 20 is greater than the maximum of 1"),
        (DATA_SHEET + "dispatch.horizon_h = 400", "dispatch.horizon_h: 400 is greater than the maximum"),
        (DATA_SHEET + "storage.capacity = 1", "storage: Additional properties are not allowed"),
        (DATA_SHEET + 'operation.strategy = "best"', "operation.strategy: 'best' is not one of"),
        (DATA_SHEET + "turbine.hot_start.minutes = [0]", "turbine.hot_start: 'load' is a required"),
        (DATA_SHEET.replace("gross_mw = 50,", ""), "design: 'gross_mw' is a required"),
        ("storage.tank_loss_mw = 1", "storage: 'capacity_mwh' is a required"),
        ("storage.tank_loss_mw = 1", ": 'turbine' is a required"),
        ("trough.absorber.absorptance = 0.9", "trough.absorber: 'outer_diameter_mm' is a required"),
        ("fresnel.absorber.absorptance = 0.9", "fresnel.absorber: 'outer_diameter_mm' is a required"),
    ],
)
def test_a_slip_is_caught_at_its_place(text, complaint):
    assert any(found.startswith(complaint) for found in complaints(text))
