"""The table of SAM's inputs, against what SAM does with them."""

from functools import cache

import numpy as np
import pytest

from benchmarks import sam_models
from tests.sam.test_input_table import default, names_of
from tests.validation import one_at_a_time
from yieldengine.sam import _CASES, import_case
from yieldengine.sam.export import SamExport
from yieldengine.sam.inputs import Treatment, entry_of

pytestmark = pytest.mark.slow
pytest.importorskip("PySAM")
_LAYOUT = {"field_model_type": 1, "solarm": 0.1}
_USER_CYCLE, _WET = {"pc_config": 1}, {"CT": 1}
_ABSOLUTE, _RELATIVE = {"use_abs_or_rel_mdot_limit": 0}, {"use_abs_or_rel_mdot_limit": 1}

_MANY_LOOPS = {"rec_model": 1, "solar_mult_in": 5}  # so that a small change of the design loss adds one
_SECTIONS = {"FieldConfig": 4}

# What an input needs beside it to act.
NEEDS = {
    **dict.fromkeys(("dni_des", "land_max", "land_min", "rec_hl_perm2"), _LAYOUT),
    **dict.fromkeys(("ud_f_W_dot_cool_des", "ud_ind_od"), _USER_CYCLE),
    **dict.fromkeys(("T_approach", "dT_cw_ref"), _WET),
    **dict.fromkeys(("f_htfmax", "f_htfmin"), _RELATIVE),
    **dict.fromkeys(("m_dot_htfmax", "m_dot_htfmin"), _ABSOLUTE),
    "q_dot_rec_des_target": {"is_calc_sm": 1, "q_dot_rec_des_target": 600},
    "is_calc_sm": {"q_dot_rec_des_target": 600},
    "W_dot_rec_target": {"is_calc_od_tube": 1, "W_dot_rec_target": 3},
    "is_calc_od_tube": {"W_dot_rec_target": 3},
    "W_dot_pb_pump_target": {"is_calc_pb_pump_coef": 1, "W_dot_pb_pump_target": 1},
    "is_calc_pb_pump_coef": {"W_dot_pb_pump_target": 1},
    "specified_total_aperture": {"use_solar_mult_or_aperture_area": 1},
    "total_Ap_in": {"solar_mult_or_Ap": 1},
    "d_tank_in": {"is_h_tank_fixed": 0, "d_tank_in": 40},
    "is_h_tank_fixed": {"d_tank_in": 30},
    **dict.fromkeys(("northsouth_field_sep", "L_rnr_per_xpan", "L_xpan_rnr", "Min_rnr_xpans"), _SECTIONS),
    "DP_nominal": {"rec_model": 1},
    "T_amb_sf_des": _MANY_LOOPS,
}
# Values to try, where neither a fifth less nor a switch's other position will do.
OTHERS = {
    "tank_pairs": 2,
    "tech_type": 3,
    "cant_type": 0,
    "T_amb_sf_des": 0,
    "tes_lengths": [[0, 45, 50, 60, 0, 30, 90, 80, 80, 120, 80]],
    "n_facet_y": 1,
    "n_flux_days": 3,
    "delta_flux_hrs": 3,
    "field_model_type": 1,
    "piping_length_const": 100,
    "ud_f_W_dot_cool_des": 2,
    "land_max": 3,
    "land_min": 2,
    "P_cond_min": 4,
    "rec_hl_perm2": 10,
    "L_rnr_per_xpan": 30,
    "Min_rnr_xpans": 30,
    "N_hdr_per_xpan": 1,
    "N_max_hdr_diams": 2,
}


@cache
def inputs_of(model):
    """The default plant; a tower has few heliostats and sun positions, since tracing them is slow."""
    inputs = SamExport(default(model), model).inputs
    if model == "tower":
        inputs |= {"helio_positions": inputs["helio_positions"][::100], "n_flux_days": 2, "delta_flux_hrs": 2}
    return inputs


def with_fate(treatment):
    return [
        (model, name)
        for model in _CASES
        for name in sorted(names_of(model))
        if entry_of(model, name).row.treatment is treatment
    ]


def imported(model, values):
    case = import_case(inputs_of(model) | values, model, sam_models.daggett())
    return case.with_values({"notes": []})


@cache
def before(model, name):
    return imported(model, NEEDS.get(name, {}))


def own_maps():
    areas = {"A_sf_in": 1.3e6, "N_hel": 9339, "total_land_area_before_rad_cooling_in": 2000}
    return one_at_a_time.default_maps() | areas | {"field_model_type": 4}


def another(name, value):
    value = np.array(value, dtype=float)
    if name in OTHERS:
        return OTHERS[name]
    if name in ("eta_map", "flux_maps", "ud_ind_od"):  # only the column of results
        value[:, 3 if name == "ud_ind_od" else 2] *= 0.98
        return value.tolist()
    if name.startswith(("is_", "use_", "offset_", "focus_", "solar_mult_or")):
        return float(not value)
    return (0.8 * value).tolist()


@pytest.mark.parametrize(
    ("model", "name"),
    [pair for pair in with_fate(Treatment.DESIGN) if "file" not in pair[1] and "resource" not in pair[1]],
)
def test_each_input_of_the_design_reaches_the_case(data_dir, model, name):
    if name in ("eta_map", "flux_maps", "A_sf_in", "N_hel"):
        base = own_maps()
        first = imported(model, base)
    else:
        base, first = NEEDS.get(name, {}), before(model, name if name in NEEDS else "")
    assert imported(model, base | {name: another(name, (inputs_of(model) | base).get(name, 0))}) != first


@pytest.mark.parametrize("model", _CASES)
def test_inputs_without_effect_leave_sams_yield_as_it_is(data_dir, model):
    base = {} if model == "fresnel" else {"time_stop": 3 * sam_models.DAY_S}  # which always runs a year
    base |= one_at_a_time.default_maps() if model == "tower" else {}
    idle = {name for kind, name in with_fate(Treatment.NO_EFFECT) if kind == model} - {
        "time_start",
        "time_stop",
    }
    numbers = {name: np.array(value) for name, value in inputs_of(model).items() if name in idle}
    changed = {
        name: (2 * value + (value == 0)).tolist() for name, value in numbers.items() if value.ndim == 0
    }
    plain, other = (
        one_at_a_time.run_sam(model, **base, **values)["Outputs"]["gen"] for values in ({}, changed)
    )
    assert len(changed) > 40 and sum(plain[:72]) > 0 and other[:72] == plain[:72]
