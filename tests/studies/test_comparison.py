"""Comparing and checking. Each part is held against a run that the test makes itself."""

import pickle
from dataclasses import replace
from pathlib import Path

import pytest

import yieldengine as ye
from tests.support import made_prices, made_weather
from yieldengine.results import ledger
from yieldengine.studies.comparison import attribution

FILES = Path(__file__).parents[1] / "files"
WEATHER = made_weather(6, start="2021-03-29")
SHEET = {"collector": "trough", "gross_mw": 80, "storage_h": 5, "solar_multiple": 2, "cooling": "dry"}


@pytest.fixture(scope="module")
def plant(tower):
    return tower.with_values({"simulation.step_minutes": 60})


@pytest.fixture(scope="module")
def stored(plant):
    return ye.simulate(plant, WEATHER)


def net(case, weather=WEATHER, **more):
    return ye.simulate(case, weather, **more).summary["net_mwh"]


def failure(*arguments, **keywords):
    with pytest.raises(ye.CheckFailed) as raised:
        ye.check(*arguments, **keywords)
    return whole(raised.value.comparison)


def whole(study):
    """The study, once its causes, its losses and its months are seen to add up."""
    moves = study["figures"]["move"]
    for name in study["causes"].columns[1:]:
        assert study["causes"][name].sum() == pytest.approx(moves[name], abs=1e-6)
    if "net_mwh" in moves:
        assert "other" not in study["losses"].index
        assert study["losses"]["effect_mwh"].sum() == pytest.approx(moves["net_mwh"], abs=1e-6)
        months = study["months"].groupby("figure")["move"].sum()
        assert months["net_mwh"] == pytest.approx(moves["net_mwh"], abs=1e-6)
    return study


def test_a_renamed_case_passes_with_no_tolerance(plant, stored):
    study = ye.check(plant.with_values({"name": "other", "description": "new"}), stored, 0)
    assert study.summary["passed"] and study["changes"].empty and study["causes"].empty


def test_each_part_is_what_that_change_does_alone(plant, stored):
    edits = {"field.cleanliness": 0.9, "storage.capacity_mwh": 900, "auxiliaries.factor": 1.2}
    with pytest.raises(AssertionError, match=r"(?s)FAILED.*field\.cleanliness.*Soiling.*2021-04") as raised:
        ye.check(plant.with_values(edits), stored)
    parts = whole(raised.value.comparison)["causes"]["net_mwh"]
    assert set(parts.index) == {*edits, "interactions"}
    for key, value in edits.items():
        assert parts[key] == pytest.approx(net(plant.with_values({key: value})) - net(plant))


def test_the_tolerance_holds_both_ways_and_by_figure(plant, stored):
    for factor in (0.9, 1.1):
        case = plant.with_values({"auxiliaries.factor": factor})
        move = abs(net(case) / net(plant) - 1)
        assert ye.check(case, stored, {"net_mwh": move * 1.001, "revenue": float("inf")}).summary["passed"]
        status = failure(case, stored, {"default": 0.09, "net_mwh": move * 0.999})["figures"]["status"]
        assert (status["net_mwh"], status["revenue"], status["gross_mwh"]) == ("beyond", "within", "")
    status = failure(case, stored, {"default": 0.09, "loss_aux*": 0.01})["figures"]["status"]
    assert list(status.index[status == "beyond"]) == ["loss_auxiliaries_mwh"]


def test_revenue_that_is_gone_or_in_another_currency_fails(plant, stored):
    gone = failure(plant.with_values({"market.tariff": None}), stored)
    assert gone["figures"]["status"]["revenue"] == "beyond" and "no revenue" in gone.warnings[0]
    assert "not converted" in failure(plant.with_values({"market.currency": "USD"}), stored).warnings[0]


def test_a_changed_cell_of_a_table_is_named(plant, stored):
    study = failure(plant.with_values({"steam_generator.start.minutes.4": 200}), stored)
    assert study["changes"].loc["steam_generator.start", "after"] == "minutes.4 = 200"


def test_changes_that_need_each_other_are_one_cause(plant, stored):
    pair = {"turbine.min_heat_mw": 90, "steam_generator.min_heat_mw": 80}
    parts = failure(plant.with_values(pair | {"field.cleanliness": 0.9}), stored)["causes"]["net_mwh"]
    joint = parts["steam_generator.min_heat_mw + turbine.min_heat_mw"]
    assert len(parts) == 3 and joint == pytest.approx(net(plant.with_values(pair)) - net(plant))


def test_a_strategy_that_needs_its_prices_is_joined_with_them(plant):
    bare, prices = plant.with_values({"market.tariff": None}), made_prices(WEATHER)
    later = bare.with_values({"operation.strategy": "optimal", "field.cleanliness": 0.9})
    study = whole(ye.compare(ye.simulate(bare, WEATHER), ye.simulate(later, WEATHER, prices)))
    assert set(study["causes"].index) == {"operation.strategy + prices", "field.cleanliness", "interactions"}


def test_a_section_is_one_change_and_another_collector_adds_up(plant, stored, andasol):
    backed = plant.with_values({"backup": {"max_heat_mw": 100, "max_share": 0.15}})
    study = failure(backed, stored)
    assert study["changes"].loc["backup"].tolist() == ["absent", "present", "backup"]
    assert study["losses"]["effect_mwh"]["gas_heat"] > 0
    causes = failure(andasol.with_values({"simulation.step_minutes": 60}), stored)["changes"]["cause"]
    assert causes["field"] == causes["receiver"] == causes["trough"] != causes["turbine.gross_mw"]


def test_what_a_table_was_made_for_follows_the_key_that_was_set(plant):
    own = plant.with_values({"cycle.efficiency.values.0.0": plant.cycle.efficiency.values[0][0] * 0.99})
    edits = {"receiver.salt_hot_c": 540, "field.cleanliness": 0.9}
    parts = failure(own.with_values(edits), ye.simulate(own, WEATHER))["causes"]["net_mwh"]
    assert set(parts.index) == {*edits, "interactions"}
    alone = net(own.with_values({"receiver.salt_hot_c": 540})) - net(own)
    assert parts["receiver.salt_hot_c"] == pytest.approx(alone)


def test_a_data_sheet_changes_by_what_it_gives(tmp_path):
    case = ye.Case.from_dict({"design": SHEET, "simulation": {"step_minutes": 60}})
    ye.baseline(ye.simulate(case, WEATHER)).save(path := tmp_path / "baseline.h5")
    assert ye.check(case, path, 0)["changes"].empty
    edits = {"design.storage_h": 1, "design.collector": "fresnel", "auxiliaries.factor": 1.3}
    parts = failure(case.with_values(edits), path)["causes"]["net_mwh"]
    assert set(parts.index) == {*edits, "interactions"}
    for key, value in edits.items():
        assert parts[key] == pytest.approx(net(case.with_values({key: value})) - net(case))
    assert ye.check(ye.design.full_case(case), path, 0)["changes"].empty


def test_other_typical_values_are_the_engines_part():
    case = ye.Case.from_dict({"design": SHEET, "simulation": {"step_minutes": 60}})
    earlier = case.model_copy(update={"trough": case.trough.model_copy(update={"cleanliness": 0.8})})
    stored = replace(ye.simulate(earlier, WEATHER), engine_version="0.0.1")
    study = failure(case.with_values({"design.storage_h": 1}), stored)
    assert list(study["changes"].index) == ["design.storage_h"] and "trough.cleanliness" in str(study.notes)
    assert study["causes"]["net_mwh"].iloc[0] == pytest.approx(net(case) - net(earlier))
    frozen = earlier.model_copy(update={"simulation": case.simulation.model_copy(update={"dni_factor": 0.9})})
    frozen = ye.Case.from_dict(frozen.to_dict())  # as a result file gives it, with the earlier values
    part = failure(frozen, stored)["causes"]["net_mwh"]["simulation.dni_factor"]
    assert part == pytest.approx(net(case.with_values({"simulation.dni_factor": 0.9})) - net(case))


def test_the_engines_part_of_a_released_file():
    stored = ye.open_result(FILES / "run_v1.h5")
    parts = failure(stored.case.with_values({"field.cleanliness": 0.8}), FILES / "run_v1.h5")["causes"]
    drift = net(stored.case, stored.weather) - stored.summary["net_mwh"]
    assert list(parts.index) == [f"engine 0.1.0 to {ye.__version__}", "field.cleanliness"]
    assert parts["net_mwh"].iloc[0] == pytest.approx(drift)


def test_figures_that_their_own_version_does_not_give_are_warned_of(plant, stored):
    altered = replace(stored, summary=stored.summary | {"revenue": stored.summary["revenue"] + 1e5})
    for study in (failure(plant, altered), whole(ye.compare(stored, altered))):
        assert "altered" in study.warnings[0]
        assert abs(study["causes"]["revenue"]).tolist() == pytest.approx([1e5])


def test_a_stored_case_that_no_longer_runs_is_not_explained(plant, stored):
    broken = replace(stored, case=plant.with_values({"market.tariff": None, "operation.strategy": "maxout"}))
    study = failure(plant.with_values({"field.cleanliness": 0.9}), broken)
    assert list(study["causes"]["kind"]) == ["unexplained"] and "needs prices" in study.warnings[0]


def test_a_resumed_run_starts_from_its_state_and_a_fresh_one_from_its_case(plant, andasol, tmp_path):
    state = ye.simulate(plant, WEATHER.rows(0, 41)).final_state
    ye.baseline(ye.simulate(plant, WEATHER.rows(41), state=state)).save(path := tmp_path / "baseline.h5")
    assert state.stored_mwh > 100 and ye.check(plant, path, 0).summary["passed"] and ye.verify(path).confirmed
    with pytest.raises(ye.InputError, match=r"cannot be run as the run in .*initial state holds"):
        ye.check(plant.with_values({"storage.capacity_mwh": 50}), path)
    with pytest.raises(ye.InputError, match="state"):
        ye.check(andasol.with_values({"storage.capacity_mwh": 5000}), path)
    fresh = ye.simulate(plant, WEATHER.rows(41))
    assert list(whole(ye.compare(fresh, path))["causes"].index) == ["initial state"]
    full = failure(plant.with_values({"storage.initial_fraction": 1}), fresh)
    assert list(full["causes"].index) == ["storage.initial_fraction"]


def test_other_weather_and_prices_are_causes(plant, stored, tmp_path):
    weather = made_weather(7, start="2022-04-27")
    other = ye.simulate(plant, weather, made_prices(weather))
    ye.compare(stored, ye.simulate(plant, weather)).save(tmp_path / "c.h5")
    study = whole(ye.open_result(tmp_path / "c.h5"))
    assert list(study["causes"].index) == ["weather"] and "6 days before and 7" in study.warnings[0]
    assert list(study["months"]["month"][:3]) == ["Mar", "Apr", "May"]
    priced = whole(ye.compare(ye.simulate(plant, weather), other))["causes"]
    assert priced["net_mwh"]["prices"] == 0 != priced["revenue"]["prices"]


def test_many_changes_are_tried_by_section(plant, stored, monkeypatch):
    monkeypatch.setitem(attribution._MOST_CHANGES, "run", 2)
    field = {"field.cleanliness": 0.9, "field.availability": 0.9}
    parts = failure(plant.with_values(field | {"auxiliaries.factor": 2}), stored)["causes"]["net_mwh"]
    assert parts["field.cleanliness + field.availability"] == pytest.approx(
        net(plant.with_values(field)) - net(plant)
    )
    unexplained = failure(plant.with_values(field), stored, explain=False)["causes"]
    assert list(unexplained["kind"]) == ["unexplained"]


def test_a_line_that_the_ledger_gains_is_compared(plant, stored, monkeypatch):
    monkeypatch.setitem(ledger._LOSSES_AFTER["gross"], "new", "A new loss")
    more = {"loss_new_mwh": 50.0, "net_mwh": stored.summary["net_mwh"] - 50}
    study = ye.compare(stored, replace(stored, summary=stored.summary | more))
    effects = study["losses"]["effect_mwh"]
    assert effects[effects != 0].to_dict() == {"new": -50} and effects.index[-1] == "net"


def test_a_guarantee_is_drawn_again_as_it_was(plant, greensboro, tmp_path):
    how = {"samples": 20, "years": 2, "seed": 7, "workers": 1}
    first = ye.guarantee(plant, greensboro, **how)
    ye.baseline(first).save(path := tmp_path / "baseline.h5")
    assert ye.check(plant, path, 0, workers=1)["figures"]["watched"].sum() == 20
    wider = plant.with_values({"uncertainty.model_sd": 0.08})  # which no single run shows
    study = failure(wider, path, workers=1)
    second = ye.guarantee(wider, greensboro, **how)
    move = second.summary["p90_mwh"] - first.summary["p90_mwh"]
    assert study["causes"]["p90_mwh"].to_dict() == pytest.approx({"uncertainty.model_sd": move})
    assert f"Of both results: {first.warnings[0]}" in study.notes
    assert ye.check(wider, path, update=True, explain=False, workers=1).summary["updated"]
    kept = ye.open_result(path)
    assert (kept.kind, kept.summary) == ("baseline", second.summary) and "samples" not in kept.tables
    assert "Only the one run" in ye.compare(first, first.run).warnings[0]


def test_a_released_guarantee_is_checked():
    stored = ye.open_result(FILES / "guarantee_v1.h5")
    study = whole(ye.check(stored.case, stored, 0.2, workers=1))
    assert list(study["causes"]["kind"]) == ["engine"] and "sampling error" in str(study.notes)


def test_a_failure_can_pass_between_processes(plant, stored):
    with pytest.raises(ye.CheckFailed) as raised:
        ye.check(plant.with_values({"field.cleanliness": 0.9}), stored)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"case": 3}, "case .*must be"),
        ({"against": {}}, "against .*must be"),
        ({"tolerance": "0.002"}, "tolerance is '0.002'"),
        ({"tolerance": float("nan")}, "fraction"),
        ({"tolerance": {"revenue": -1}}, "of revenue"),
        ({"tolerance": {"net_mw": 0.1}}, "such as net_mwh"),
        ({"update": True}, "its path"),
        ({"workers": "2"}, "workers"),
    ],
)
def test_wrong_arguments_are_named(plant, stored, wrong, words):
    with pytest.raises(ye.InputError, match=words):
        ye.check(**{"case": plant, "against": stored} | wrong)
