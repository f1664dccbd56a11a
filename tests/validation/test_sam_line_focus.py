"""Trough and Fresnel fields against SAM: each input of the field, and whole years."""

import warnings
from functools import cache

import numpy as np
import pvlib
import pytest

import yieldengine as ye
from benchmarks import sam_models
from tests.validation.one_at_a_time import MOST_POINTS, compare, frozen, row
from yieldengine.parts.line_focus.absorber import absorber_loss, loss_tables
from yieldengine.parts.line_focus.optics import fresnel_factors
from yieldengine.sam.fresnel import SAMS_BRACKET_SPACING_M

pytestmark = pytest.mark.slow
AS_IN_SAM = {"fresnel.absorber.bracket_spacing_m": SAMS_BRACKET_SPACING_M}
SALT = {
    "Fluid": 18,
    "store_fluid": 18,
    "T_loop_in_des": 290,
    "T_loop_out": 550,
    "T_fp": 260,
    "T_startup": 400,
}
SALT |= {"T_shutdown": 400, "eta_ref": 0.41, "m_dot_htfmin": 2, "hot_tank_Thtr": 450, "cold_tank_Thtr": 260}
OIL = {
    "Fluid": 21,
    "T_loop_out": 391,
    "T_startup": 325,
    "T_fp": 150,
    "hot_tank_Thtr": 365,
    "cold_tank_Thtr": 250,
}
OIL |= {"eta_ref": 0.356, "opt_model": 3, "rec_model": 1, "m_dot_htfmax": 22, "ColAz": 20}
FREE = {
    "m_dot_htfmax": 14
}  # so that the field is judged apart from what the exchanger does to its greatest flow


def each(**values):
    return [row("trough", base=FREE, **{name: value}) for name, many in values.items() for value in many]


def collectors(**values):
    return [row("trough", base=FREE, **{name: [value] * 4}) for name, value in values.items()]


def variants(**values):
    return [
        row("trough", base=FREE, **{name: [value] * 4}) for name, many in values.items() for value in many
    ]


TROUGH = [
    *each(
        azimuth=[30, 90], Row_Distance=[10, 20], wind_stow_speed=[7], T_fp=[240], T_loop_out=[375],
        T_loop_in_des=[270], m_dot_htfmin=[3], mc_bal_sca=[12], mc_bal_hot=[1], Pipe_hl_coef=[1.5],
        eta_pump=[0.5], SCA_drives_elec=[1000], FieldConfig=[4], V_hdr_hot_max=[4.5], specified_solar_multiple=[1.4],
        epsilon_3_11=[[[0.12]]], IAM_matrix=[[[1, -0.1, -0.2]] * 4],
    ),
    *collectors(
        L_aperture=7.1875, ColperSCA=10, L_SCA=150, A_aperture=600, W_aperture=7.5, Ave_Focal_Length=4, Distance_SCA=3,
        Dirt_mirror=0.9, TrackingError=0.95, GeomEffects=0.9, Rho_mirror_clean=0.88, Error=0.95,
    ),
    *variants(
        HCE_FieldFrac=[[0.95, 0.04, 0.01, 0]], alpha_env=[[0, 0, 0, 0]], AbsorberMaterial=[[4] * 4], D_2=[[0.066] * 4],
        D_3=[[0.09] * 4], Shadowing=[[0.88] * 4], Dirt_HCE=[[0.92] * 4],
        Tau_envelope=[[0.9, 0.9, 1, 0]], alpha_abs=[[0.9, 0.9, 0.8, 0]], EPSILON_4=[[0.5, 0.5, 1, 0]],
    ),
    *(
        row("trough", base=FREE | {"T_fp": 60}, AnnulusGas=[[gas, 1, 1, 1]] * 4, P_a=[[torr, 750, 750, 0]] * 4)
        for gas, torr in [(1, 0.1), (1, 1), (26, 10), (27, 0.003)]
    ),
    row("trough", AnnulusGas=[[1] * 4] * 4, P_a=[[750] * 4] * 4, warns="T_fp"),
    row("trough", HCE_FieldFrac=[[0.495, 0.49, 0.015, 0]] * 4, P_a=[[1e-4] * 4] * 4, epsilon_3_12=[[0.2]]),
    row("trough", base={"store_fluid": 21}, m_dot_htfmax=8),
    row("trough", theta_dep=25, theta_stow=155),
    row("trough", T_startup=360, T_shutdown=360, warns="T_startup"),
    *(row("trough", base=FREE | {"tilt": 1}, tilt=tilt) for tilt in (-20, 20)),
    row("trough", first_day=340, tilt=-20, warns="theta_dep"),
    row("trough", base=SALT, T_fp=240),
    row("trough", base=SALT, m_dot_htfmin=3),
    row("trough", base=SALT | {"T_loop_out": 490}, Fluid=20, store_fluid=20, T_fp=150),
    row("trough", base=SALT | {"T_loop_out": 490}, Fluid=22, store_fluid=22, T_fp=170),
    row("trough", T_shutdown=300, warns="T_shutdown"),
    row("trough", Flow_type=[[2] * 4] * 4, D_p=[[0.03] * 4] * 4, warns="Flow_type"),
]  # fmt: skip


@pytest.mark.parametrize("change", TROUGH)
def test_a_troughs_change_follows_sams(data_dir, change):
    compare(change)


def imported(export):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        case = ye.from_sam(sam_models.design_only(export))
    return case.with_values(AS_IN_SAM) if case.fresnel and not case.fresnel.absorber.measured_loss else case


@cache
def fresnel_at_design(items):
    """MW from a loop with the sun overhead: SAM's and ours. SAM cannot run this model for less than a year."""
    export = sam_models.executed(sam_models.fresnel(sam_models.daggett(), sim_type=2, **dict(items)))
    field = imported(export).fresnel
    matrix = field.modifier_matrix
    modifier = (
        matrix.values[0][0] if matrix else field.transversal_modifier[0] * field.longitudinal_modifier[0]
    )
    absorbed_mw = 950e-6 * field.area_m2 * modifier * field.optical_efficiency * field.cleanliness
    tables = loss_tables(field, 560.0)
    ours = np.interp(absorbed_mw, tables.delivered_mw + tables.by_delivery[1, 2], tables.delivered_mw)
    return export["Outputs"]["Q_loop_des_SS"], ours / field.loops


@pytest.mark.parametrize(
    "change",
    [
        {"reflectivity": 0.88}, {"Dirt_mirror": 0.9}, {"TrackingError": 0.95}, {"GeomEffects": 0.95}, {"Error": 0.8},
        {"opt_model": 3}, {"rec_model": 1}, {"nMod": 6}, {"L_mod": 120}, {"A_aperture": 800},
        {"T_loop_out": 560}, {"Shadowing": [0.9] * 4}, {"dirt_env": [0.92] * 4}, {"D_abs_out": [0.08] * 4},
        {"P_a": [0.01, 750, 750, 0]}, {"HCE_FieldFrac": [0.88, 0.1, 0.02, 0]}, {"epsilon_abs_1": [[0, 0.2]]},
    ],
    ids="-".join,
)  # fmt: skip
def test_a_fresnels_change_follows_sams_at_its_design_point(data_dir, change):
    before, after = (np.array(fresnel_at_design(frozen(sorted(values.items())))) for values in ({}, change))
    theirs, ours = 100 * (after / before - 1)
    print(f" SAM {theirs:+.2f} %, ours {ours:+.2f} %", end="")
    assert ours == pytest.approx(theirs, abs=MOST_POINTS)


def test_a_table_by_the_suns_place_is_the_same_on_any_axis(data_dir):
    table = [[0, -180, -90, 90, 180], [0, 0.8, 0.8, 0.8, 0.8], [90, 0.1, 0, 0.2, 0.1]]
    model = sam_models.fresnel(sam_models.daggett(), sim_type=2, opt_model=1, ColAz=30, OpticalTable=table)
    case = imported(sam_models.executed(model)).with_values({"simulation.step_minutes": 60})
    timeline = ye.build_timeline(case, ye.read_weather(sam_models.daggett()))
    sun = pvlib.solarposition.get_solarposition(timeline.index + np.timedelta64(30, "m"), 34.85, -116.78)
    wanted = 0.8 + (np.interp(sun.azimuth - 180, table[0][1:], table[2][1:]) - 0.8) * sun.zenith / 90
    high = (sun.zenith < 70).to_numpy()
    np.testing.assert_allclose(
        np.prod(fresnel_factors(timeline, case.fresnel), axis=0)[high], wanted[high], atol=0.01
    )


def test_sams_fresnel_loses_heat_where_a_tube_cannot(data_dir):
    """With no radiation and no gas, only the brackets are left."""
    bare = {
        "HCE_FieldFrac": [1, 0, 0, 0],
        "alpha_env": [0] * 4,
        "epsilon_abs_1": [[0, 1e-4]],
        "P_a": [1e-9] * 4,
    }
    export = sam_models.executed(sam_models.fresnel(sam_models.daggett(), sim_type=2, **bare))
    with pytest.warns(ye.sam.SamSettingWarning, match="bracket_spacing_m = 1.17"):
        field = ye.from_sam(export).fresnel
    sams_w_m = 1e6 * export["Outputs"]["Q_loss_receiver_des_SS"] / (field.loops * field.loop_length_m)
    assert sams_w_m > 3 * absorber_loss(field.absorber, 420, 25, 5).item()


@pytest.mark.parametrize(("model", "values"), [("trough", SALT), ("fresnel", {}), ("fresnel", OIL)])
def test_a_year_within_3_percent(data_dir, model, values):
    export = sam_models.executed(getattr(sam_models, model)(sam_models.daggett(), **values))
    ours = ye.simulate(imported(export), ye.read_weather(sam_models.daggett())).summary["net_mwh"]
    assert ours == pytest.approx(export["Outputs"]["annual_energy"] / 1000, rel=0.03)
