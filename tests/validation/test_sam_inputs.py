"""Each input, changed by a realistic amount: our change is within 1.5 points of SAM's, or the import warns."""

import pytest

from tests.validation.one_at_a_time import FIRST_DAY, compare, row

pytestmark = pytest.mark.slow
_HOUR = 24 * FIRST_DAY


def each(model, options=None, **values):
    """A row for each value of each input."""
    return [row(model, **(options or {}), **{name: value}) for name, many in values.items() for value in many]


TOWER_FIELD = [
    row("tower", hel_stow_deploy=15, warns="hel_stow_deploy"),
    row("tower", hel_stow_deploy=0),
    *each("tower", v_wind_max=[7], p_track=[0.2], p_start=[0.2], sf_adjust_constant=[12]),
    *each(
        "tower", {"new_optics": True},
        helio_reflectance=[0.84], helio_optical_error_mrad=[2.5], dens_mirror=[0.9], c_atm_1=[0.2], h_tower=[170],
        D_rec=[14], rec_height=[16], rec_absorptance=[0.9], helio_width=[11], N_panels=[16],
    ),
]  # fmt: skip
TOWER_RECEIVER = [
    *each(
        "tower",
        f_rec_min=[0.1, 0.3], hl_ffact=[0.7, 1.5], epsilon=[0.5], Flow_type=[2, 3, 4],
        rec_su_delay=[0.1, 1],
        rec_qf_delay=[0.1, 0.6], csp_pt_rec_max_oper_frac=[0.9], d_tube_out=[30, 55], th_tube=[2.5], eta_pump=[0.6],
        piping_loss_coefficient=[8], piping_length_mult=[5], piping_length_const=[800], solarm=[1.9, 2.9],
        T_htf_hot_des=[540], T_htf_cold_des=[310],
    ),
    row("tower", f_rec_min=0.4, warns="f_rec_min"),
    *each("tower", {"warns": "Flow_type"}, Flow_type=[5, 8]),
    row("tower", crossover_shift=2, warns="crossover_shift"),
]  # fmt: skip
PLANT_WIDE = [
    *each("tower", adjust_constant=[10], pb_fixed_par=[0.02], bop_par=[0.05], pb_pump_coef=[2]),
    *each("tower", P_ref=[100], design_eff=[0.39], tshours=[4, 14]),
    row("tower", sf_adjust_en_periods=1, sf_adjust_periods=[[_HOUR + 10, _HOUR + 60, 30]]),
    row("tower", sf_adjust_en_timeindex=1, sf_adjust_timeindex=[5 * month for month in range(12)]),
    row("tower", adjust_en_periods=1, adjust_periods=[[_HOUR + 10, _HOUR + 60, 50]]),
    row("trough", adjust_en_timeindex=1, adjust_timeindex=[10]),  # SAM's trough counts hours from time_start
    row("tower", adjust_en_timeindex=1, adjust_timeindex=[hour % 24 for hour in range(8760)]),
    row("tower", adjust_en_timeindex=1, adjust_timeindex=list(range(52))),
]
_EVENING = [[1 + (hour >= 16) for hour in range(24)]] * 12
POWER_BLOCK_AND_TANKS = [
    *each(
        "tower",
        f_turb_tou_periods=[[0.8] * 9], cycle_max_frac=[1.2], cycle_cutoff_frac=[0.5], q_sby_frac=[0.05], tech_type=[3],
        startup_time=[1.5], startup_frac=[1], T_amb_des=[32], T_ITD_des=[24], P_cond_min=[4], pc_config=[1],
        hot_tank_Thtr=[572], cold_tank_Thtr=[289], u_tank=[2], h_tank=[8], tes_init_hot_htf_percent=[90],
    ),
    row("tower", f_turb_tou_periods=[0.8] * 9, is_tod_pc_target_also_pc_max=1),
    row("tower", f_turb_tou_periods=[0.8, 1], weekday_schedule=_EVENING, weekend_schedule=_EVENING),
    row("tower", f_turb_tou_periods=[0.5] * 9, warns="f_turb_tou_periods"),
    row("tower", CT=1, warns="CT"),
    *(row(model, CT=3, F_wc=[share] * 9) for model in ("tower", "trough") for share in (0, 0.2, 0.9)),
    *each(
        "trough",
        dt_hot=[10], store_fluid=[21], hot_tank_Thtr=[383], tes_pump_coef=[0.6], u_tank=[2], tshours=[3],
        cycle_max_frac=[1.15], f_turb_tou_periods=[[0.8] * 9], eta_ref=[0.38],
    ),
    row("trough", dt_hot=15, warns="dt_hot"),
]  # fmt: skip


@pytest.mark.parametrize("change", [*POWER_BLOCK_AND_TANKS, *TOWER_FIELD, *TOWER_RECEIVER, *PLANT_WIDE])
def test_our_change_follows_sams(data_dir, change):
    compare(change)
