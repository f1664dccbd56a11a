"""Every count has a limit, is refused past it, and works at it."""

import inspect
import json
import re
from functools import reduce
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import yieldengine as ye
from tests.support import made_weather
from yieldengine.schema.listing import keys_of
from yieldengine.studies.finance.returns import rate_of_return
from yieldengine.support import counts

SHEET = {"collector": "trough", "gross_mw": 50, "solar_multiple": 2, "storage_h": 6, "cooling": "dry"}
COSTS = {"field_cost": 2e8, "storage_cost_per_mwh": 2e4, "other_cost": 1e8}
DAY, YEAR = made_weather(1), made_weather(365)
# Whole numbers that pick one of what there is, and so set no size of work.
CHOICES = {"column", "import_column", "year", "number", "interval_minutes"}


def whole_arguments():
    for name in ye.__all__:
        if inspect.isfunction(function := getattr(ye, name)):
            own = inspect.unwrap(function)
            for argument, one in inspect.signature(own).parameters.items():
                kind = one.annotation
                kinds = kind.split(" | ") if isinstance(kind, str) else get_args(kind) or [kind]
                if {int, "int"} & set(kinds) and argument not in CHOICES:
                    yield name, argument


@pytest.mark.parametrize("model", [ye.Case, ye.Hub])
def test_every_whole_number_key_has_a_limit(model):
    whole = [key for key in keys_of(model) if key.is_whole]
    assert len(whole) > 4
    assert [key.name for key in whole if not {"maximum", "exclusiveMaximum"} & key.bounds.keys()] == []


@pytest.mark.parametrize(("name", "argument"), list(whole_arguments()))
def test_every_count_of_every_function_is_refused_past_its_limits(tower, name, argument):
    least, most = counts.ARGUMENTS[argument]
    given = {"compare": ("a.h5", "b.h5"), "check": (tower, "b.h5")}.get(name, (tower, DAY))
    given += ({"storage.capacity_mwh": [500]},) * name.startswith("sweep")
    for value, message in (
        (most + 1, f"at most {counts.limit_text(most)}".replace("^", r"\^")),
        (least - 1, f"at least {least}"),
        (10**5000, "100 digits"),
        (True, "whole number"),
        (2.5, "whole number"),
    ):
        with pytest.raises(ye.InputError, match=f"{argument} .*{message}"):
            getattr(ye, name)(*given, **{argument: value})


def test_the_manual_states_each_arguments_limit():
    rows = (Path(__file__).parents[1] / "docs/api.md").read_text(encoding="utf-8").splitlines()
    for name, (_, most) in counts.ARGUMENTS.items():
        assert any(
            row.startswith(f"| `{name}`") and row.endswith(f"| {counts.limit_text(most)} |") for row in rows
        )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("size tower150 --points 100000", "points is 100,000"),
        ("finance tower150 --seed -1", "seed is -1"),
        ("guarantee tower150 --years " + "9" * 400, "100 digits"),
        ("sweep tower150 --vary storage.capacity_mwh=0:1:1e9", "1 to 1,000,000"),
        ("sweep tower150 --vary storage.capacity_mwh=0:1:1000000000 --max-runs 9999999999", "50,000,000"),
        ("run tower150 --set storage.capacity_mwh=" + "9" * 5000, "storage.capacity_mwh has .* 100 digits"),
        ("run tower150 --set notes=" + "[" * 5000, "notes is nested more than 32"),
        ("run tower150 --set " + "a." * 5000 + "a=1", "nested more than 32"),
    ],
    ids=lambda text: text[:40],
)
def test_a_command_exits_2(cli, words, message):
    code, _, error = cli(*words.split())
    assert code == 2 and re.search(message, error) and len(error) < 300


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = " + "[" * 5000 + "]" * 5000, "32 levels"),
        ("x = " + "{a=" * 40 + "1" + "}" * 40, "32 levels"),
        ("[" + ".".join("a" * 100_000) + "]", "32 levels"),
        ("x = " + "9" * 5000, "100 digits"),
        ("[pv]\ndc_mw = 0x" + "f" * 5000, "pv.dc_mw has .* 100 digits"),
    ],
    ids=range(5),
)
def test_toml(tmp_path, text, message):
    (path := tmp_path / "plant.toml").write_text(text)
    for load in (ye.load_case, ye.load_hub):
        with pytest.raises(ye.InputError, match=f"plant.toml.*{message}"):
            load(path)


@pytest.mark.parametrize("opening", ["inputs", "utc_offset_seconds"])
@pytest.mark.parametrize(
    ("value", "message"), [("[" * 100_000, "32 levels"), ("9" * 400, "100 digits")], ids=["deep", "long"]
)
def test_json(tmp_path, opening, value, message):
    (path := tmp_path / "some.json").write_text(f"{{{json.dumps(opening)}: {value}}}")
    for read in (ye.from_sam, ye.read_weather):
        with pytest.raises(ye.InputError, match=message):
            read(path)


def test_values_from_python(tower):
    deep, circle = reduce(lambda inner, _: {"a": inner}, range(5000), {}), []
    circle.append(circle)
    hub = ye.load_hub("enerpro")
    for value, message in ((deep, "32 levels"), (circle, "32 levels"), ([-(10**400)], "100 digits")):
        for take in (ye.Case.from_dict, ye.Hub.from_dict, tower.with_values, hub.with_values, ye.from_sam):
            with pytest.raises(ye.InputError, match=f"notes.*{message}"):
                take({"notes": value})
    with pytest.raises(ye.InputError, match=r"incident_mw has .* 100 digits"):
        ye.solve_receiver(tower, 10**400)


def test_a_sweep_is_counted_before_it_is_made(tower):
    with pytest.raises(ye.InputError, match="more than 50,000,000 values"):
        ye.sweep(tower, DAY, {"storage.capacity_mwh": range(10**30)})
    grid = dict.fromkeys(("storage.capacity_mwh", "turbine.gross_mw"), range(10**6))
    with pytest.raises(ye.InputError, match="100,000,000 whatever max_runs"):
        ye.sweep(tower, DAY, grid, max_runs=np.inf)


def test_what_a_data_sheet_derives_has_the_same_limits():
    huge = {"collector": "tower", "gross_mw": 1000, "solar_multiple": 20, "heliostat_m2": 1}
    with pytest.raises(ye.InputError, match=r"field.heliostats .* at most 2,000,000.*data sheet"):
        ye.Case.from_dict({"design": SHEET | huge})


@pytest.mark.parametrize("rate", [-0.5, -0.003, 0.08])
def test_the_rate_of_return_of_the_longest_life(rate):
    earning = 20 if rate == -0.5 else counts.MOST_YEARS  # and nothing after that
    cash = np.zeros(counts.MOST_YEARS + 1)
    cash[1 : earning + 1] = 1e9
    cash[0] = -1e9 * (1 - (1 + rate) ** -earning) / rate
    with np.errstate(over="raise", invalid="raise"):
        assert rate_of_return(cash[None])[0] == pytest.approx(rate, abs=1e-9)


def test_the_longest_life(tower):
    case = tower.with_values(
        {"simulation.step_minutes": 60, "economics": COSTS | {"years": counts.MOST_YEARS}}
    )
    summary = ye.finance(case, YEAR, samples=0, workers=1).summary
    yearly = ye.simulate(case, YEAR).summary["revenue"]  # as good as for ever
    assert summary["npv"] == pytest.approx(yearly / 0.1 - summary["investment"])
    assert summary["project_irr"] == pytest.approx(yearly / summary["investment"])
    with pytest.raises(ye.InputError, match=r"economics.years is 1001, but must be at most 1,000"):
        case.with_values({"economics.years": 1001})


def test_the_greatest_seed_and_washing_that_never_comes(tower, tmp_path):
    service = {"soiling_per_day": 1e-5, "wash_every_days": counts.MOST_UNITS, "seed": counts.MOST_SEED}
    case = tower.with_values(
        {"simulation.step_minutes": 60, "uncertainty.weather_sd": 0.05, "service": service}
    )
    rare = case.with_values({"service.wash_every_days": 100_000})
    assert ye.simulate(case, DAY).summary == ye.simulate(rare, DAY).summary
    ye.guarantee(case, YEAR, samples=10, years=1, seed=counts.MOST_SEED, workers=1, out=tmp_path / "g.h5")
    assert ye.open_result(tmp_path / "g.h5").summary["seed"] == counts.MOST_SEED
