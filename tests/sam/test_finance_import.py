"""The costs and terms of SAM's `Singleowner`: the ways in, what is brought, and what is named."""

import json
import sys

import numpy as np
import pytest

import yieldengine as ye
from benchmarks import sam_models
from tests.single_owner import FIGURES, NOT_BROUGHT, sams_figures, single_owner
from yieldengine.case.costs import investment
from yieldengine.sam import SamSettingWarning, import_case
from yieldengine.sam.inputs import entry_of

Singleowner = pytest.importorskip("PySAM.Singleowner")
pytestmark = pytest.mark.filterwarnings("ignore::yieldengine.sam.SamSettingWarning")
TROUGH = "PhysicalTrough"
FROM_THE_PLANT = ("total_installed_cost", "construction_financing_cost", "system_capacity")
EVENINGS = [[1] * 17 + [2] * 5 + [1] * 2] * 12
BY_HOUR = {
    "dispatch_sched_weekday": EVENINGS,
    "dispatch_sched_weekend": EVENINGS,
    "dispatch_tod_factors": [0.8, 1.7] + [1] * 7,
}
RETAIL = {"en_electricity_rates": 1, "rate_escalation": [-1.5]}
CLASSES = ("macrs_5", "macrs_15", "sl_5", "sl_15", "sl_20", "sl_39", "custom")
MIXED = {f"depr_alloc_{name}_percent": 8 + 2 * place for place, name in enumerate(CLASSES)}
MIXED |= {
    "depr_en_basis_mat": 0,
    "depr_custom_schedule": [50, 30, 10],
    "depr_bonus_fed": 40,
    "depr_bonus_sta": 0,
}


def flat(*exports):
    groups = (values for export in exports for group, values in export.items() if group != "Outputs")
    return {name: value for values in groups for name, value in values.items()}


def built(case):
    return sum(investment(case, "finance").values())


def about_finance(case):
    return " ".join(note for note in case.notes if "Singleowner" in note or "financial" in note)


def trough(**values):
    """A trough and the `Singleowner` that shares its data. Neither has been run."""
    plant = sam_models.trough(sam_models.daggett(), time_stop=sam_models.DAY_S)
    owner = Singleowner.from_existing(plant, f"{TROUGH}SingleOwner")
    for name, value in NOT_BROUGHT.items():
        owner.value(name, value)
    for name, value in values.items():
        plant.value(name, value)
    return plant, owner


def compared(export, owner, weather):
    """The imported case's summary, and SAM's figures on that case's series."""
    case = ye.from_sam([export, owner]).with_values({"simulation.step_minutes": 60})
    assert "left out" not in about_finance(case)
    study = ye.finance(case, weather, samples=0, workers=1)
    return study, sams_figures(owner, study.run.series.net_mw)


@pytest.mark.parametrize(
    "terms",
    [
        {},
        BY_HOUR | MIXED | {"ppa_price_input": [0.15], "analysis_period": 30, "ppa_escalation": 2},
        {"ppa_price_input": [0.3], "cost_debt_closing": 2e6, "cost_other_financing": 5e6},  # the cap binds
        {"ppa_price_input": [0.3], "dscr_limit_debt_fraction": 0, "dscr": 2.4},
        MIXED | {"debt_option": 0, "debt_percent": 65, "cost_debt_closing": 2e6, "analysis_period": 18},
        {"debt_option": 0, "debt_percent": 0, "federal_tax_rate": [0], "state_tax_rate": [0]},
        {"depr_basis_mat": [[1, 0, 70, 0, 0, 1], [2, 0, 20, 0, 0, 4]], "depr_bonus_fed": 0},
        {"om_fixed": [2e6], "om_land_lease": [900], "insurance_rate": 1.2, "ppa_price_input": [0.16] * 25},
        {"total_installed_cost": 4e8, "construction_financing_cost": 0, "system_capacity": 8e4},
        BY_HOUR | RETAIL,
    ],
)
def test_the_imported_terms_give_single_owners_answers(trough_export, daggett, terms):
    study, theirs = compared(trough_export, single_owner(TROUGH, **terms), daggett)
    for name in FIGURES:
        assert study.summary[name] == pytest.approx(theirs[name], rel=1e-9), name


@pytest.mark.parametrize("kind", ["tower", "fresnel"])
def test_the_other_plants_give_them_too(kind, tower_export, daggett):
    export = tower_export
    if kind == "fresnel":
        export = sam_models.executed(sam_models.fresnel(sam_models.daggett(), sim_type=2))
    handed_over = {name: export["Outputs"][name] for name in FROM_THE_PLANT}
    study, theirs = compared(
        export, single_owner({"tower": "MSPT", "fresnel": "MSLF"}[kind], **handed_over), daggett
    )
    assert not about_finance(study.case)
    for name in FIGURES:
        assert study.summary[name] == pytest.approx(theirs[name], rel=1e-6), name


@pytest.mark.parametrize(
    "debt", [{"dscr": 1.9}, {"dscr": 1.2}, {"debt_option": 0}], ids=["cover", "cap", "level"]
)
def test_the_target_return_gives_sams_price(trough_export, daggett, debt):
    target = {"ppa_soln_mode": 0, "flip_target_percent": 11, "flip_target_year": 25, "ppa_price_input": [0]}
    study, theirs = compared(
        trough_export, single_owner(TROUGH, **BY_HOUR, **RETAIL, **target, **debt), daggett
    )
    series = study.run.series
    mean_factor = np.average(series.price, weights=series.net_mw.clip(lower=0)) / 100
    assert study.summary["bid_price"] == pytest.approx(theirs["price"] * mean_factor, rel=1e-3)


def test_every_way_in_gives_the_same_costs_and_terms(cli, tmp_path, data_dir):
    plant, owner = trough(tshours=9)
    before = plant.export(), owner.export()
    (tmp_path / "flat.json").write_text(json.dumps(flat(*before)))
    cases = [ye.from_sam(way) for way in (plant, owner, [plant, owner], before, tmp_path / "flat.json")]
    assert all("total_installed_cost" in about_finance(case) for case in cases)
    assert (plant.export(), owner.export()) == before
    plant.execute()
    files = tmp_path / "plant.json", tmp_path / "owner.json"
    for path, model in zip(files, (plant, owner), strict=True):
        path.write_text(json.dumps(model.export()))
    assert cli("import-sam", *files, "--out", tmp_path / "case.toml")[0] == 0
    run = [ye.from_sam(plant), ye.from_sam([owner, plant]), ye.load_case(tmp_path / "case.toml")]
    assert not any(map(about_finance, run))
    for case in (*cases, *run, ye.from_sam([plant.export(), single_owner(TROUGH)])):
        assert built(case) == pytest.approx(1.075 * plant.Outputs.total_installed_cost)
        assert dict(case.economics) == pytest.approx(dict(run[0].economics))
        assert case.finance.max_debt_fraction == pytest.approx(run[0].finance.max_debt_fraction)


def test_a_plant_alone_has_no_costs(trough_export):
    for case in map(ye.from_sam, (trough_export, sam_models.trough(sam_models.daggett()))):
        assert case.economics is None and case.finance is None and not about_finance(case)


def test_a_cost_that_a_user_sets_is_kept_and_one_that_a_run_left_is_not(data_dir):
    plant, owner = trough()
    plant.execute()
    plant.value("csp_dtr_cost_solar_field_cost_per_m2", 100)
    stale = ye.from_sam(plant)
    plant.execute()
    assert built(stale) == pytest.approx(1.075 * plant.Outputs.total_installed_cost)
    owner.value("total_installed_cost", 4e8)
    own = ye.from_sam(plant)
    assert built(own) == pytest.approx(4e8 + plant.Outputs.construction_financing_cost)
    assert "own figures" in about_finance(own)


def test_an_edited_file_follows_its_plant_without_pysams_defaults(data_dir, monkeypatch):
    plant, owner = trough(tshours=3)
    plant.execute()
    edited = flat(plant.export(), owner.export()) | {"tshours": 9}
    plant.value("tshours", 9)
    plant.execute()
    monkeypatch.setitem(sys.modules, "PySAM.Singleowner", None)
    assert built(ye.from_sam(edited)) == pytest.approx(1.075 * plant.Outputs.total_installed_cost)


def test_a_larger_tank_costs_what_it_does_in_sam(data_dir):
    (small, _), (large, _) = trough(tshours=0), trough(tshours=9)
    larger = ye.from_sam(large)
    grown = ye.from_sam(small).with_values({"storage.capacity_mwh": larger.storage.capacity_mwh})
    assert built(grown) == pytest.approx(built(larger))


@pytest.mark.parametrize("kind", ["tower", "trough", "fresnel"])
def test_every_price_of_the_cost_model_counts_as_in_sam(kind, tower_export):
    first = {"sim_type": 2} if kind == "fresnel" else {"time_stop": sam_models.DAY_S}
    if kind == "tower":
        first |= {"maps": tower_export["Outputs"], "is_parallel_htr": 1, "allow_heater_no_dispatch_opt": 1}
    plant = getattr(sam_models, kind)(sam_models.daggett(), **first)
    inputs = flat(plant.export())
    prices = sorted(name for name in inputs if entry_of(kind, name).row.why == "they set only the cost")
    for place, name in enumerate(prices):
        plant.value(
            name, inputs[name] * (1.1 + place / 500) or (5e6 if name.endswith("fixed") else 1 + place / 50)
        )
    outputs = sam_models.executed(plant)["Outputs"]
    case = ye.from_sam([plant.export(), single_owner()])
    assert len(prices) > 30
    assert built(case) == pytest.approx(
        outputs["total_installed_cost"] + outputs["construction_financing_cost"]
    )
    assert ("heater" in investment(case, "finance")) == (kind == "tower")


@pytest.mark.slow
def test_each_input_that_moves_sams_answer_is_brought_or_named(trough_export, daggett):
    """One input at a time is changed, from a model in which no switch hides another input."""
    base = MIXED | {
        "debt_option": 0,
        "cp_capacity_payment_type": 1,
        "om_fixed": [1e6],
        "om_land_lease": [500],
    }
    base |= {"non_energy_revenue_ret": [100], "non_energy_expenses_ret": [100], "depr_bonus_sta": 20}
    base |= {name: 10 for name in flat(single_owner().export()) if name.endswith("_term")}
    plant = ye.from_sam(trough_export).with_values({"simulation.step_minutes": 60})
    net_mw = ye.simulate(plant, daggett).series.net_mw

    def both(values):
        owner = single_owner(TROUGH, **base | values)
        case = import_case([trough_export, owner.export()], "the model")
        return case, sams_figures(owner, net_mw)["npv"]

    first, npv = both({})
    moved = []
    for name, value in flat(single_owner(TROUGH, **base).export()).items():
        if (
            np.size(value) != 1
            or name in ("gen", "system_use_lifetime_output", "ppa_soln_mode")
            or name[:3] == "ur_"
        ):
            continue
        other = np.where(np.array(value) == 1, 0, np.where(value, np.ceil(0.7 * np.array(value)), 1))
        case, other_npv = both({name: other.tolist()})
        named = any(name in note for note in case.notes if note not in first.notes)
        brought = (case.economics, case.finance, case.market) != (
            first.economics,
            first.finance,
            first.market,
        )
        if other_npv != pytest.approx(npv, rel=1e-12):
            moved.append(name)
            assert named or brought, name
        else:
            assert "left out" not in about_finance(case) or name == "grid_curtailment_price", name
    assert len(moved) > 70


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        (
            {"itc_fed_percent": [30], "salvage_percentage": 5},
            r"itc_fed_percent = 30\); salvage \(salvage_percentage = 5",
        ),
        ({"om_capacity": [60, 70]}, "om_capacity = 60 to 70"),
        ({"federal_tax_rate": [21, 21]}, "federal_tax_rate = 21"),
        ({"ppa_price_input": [0.1] * 20}, "after the 20 of ppa_price_input"),
        ({"ppa_soln_mode": 0}, "flip_target_year = 20"),
        ({"term_tenor": 30}, "term_tenor = 30"),
        ({"dscr": 0.9}, "dscr = 0.9"),
        ({"debt_option": 0, "debt_percent": 100}, "debt_percent = 100"),
        ({"en_electricity_rates": 1}, "rate_escalation"),
        (RETAIL | {"ur_monthly_fixed_charge": 500}, "ur_monthly_fixed_charge = 500"),
        (RETAIL | {"ur_en_ts_buy_rate": 1}, "en_electricity_rates"),
    ],
)
def test_what_is_left_out_is_one_warning(trough_export, terms, words):
    with pytest.warns(SamSettingWarning, match=words) as caught:
        ye.from_sam([trough_export, single_owner(TROUGH, **terms)])
    assert len(caught) == 1


def test_terms_that_are_not_a_whole_single_owners_are_named_and_left(trough_export):
    owner = flat(single_owner(TROUGH).export())
    partial = {name: value for name, value in owner.items() if name != "real_discount_rate"}
    for terms, words in (
        (owner | {"csp_financial_model": 2}, "csp_financial_model = 2"),
        (owner | {"tax_investor_equity_percent": 98}, "partnership"),
        (partial, "real_discount_rate"),
    ):
        case = ye.from_sam([trough_export, terms])
        assert case.economics is None and case.finance is None and words in about_finance(case)


def test_every_input_of_single_owner_is_known():
    model = single_owner()
    names = {name for group in model.export() if group != "Outputs" for name in dir(getattr(model, group))}
    unknown = {name for name in names if not name.startswith("_") and not entry_of("tower", name)}
    assert unknown == {"assign", "export", "replace"}


def test_exports_that_overwrite_each_others_groups_are_refused_or_taken_as_a_lump_sum(trough_export):
    merged = trough_export | single_owner(TROUGH).export()
    with pytest.raises(ye.InputError, match="pass them as a list"):
        ye.from_sam(merged)
    case = ye.from_sam(merged | {"Outputs": trough_export["Outputs"]})
    assert case.economics.other_cost == built(case) == 566_890_000 + 42_516_800
    assert any("does not follow the plant's size" in note for note in case.notes)
