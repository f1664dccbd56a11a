"""SAM's physical trough as a case."""

import math
from collections import Counter
from typing import Any

import numpy as np

from kernels.jit import Floats
from yieldengine.collectors.oils import enthalpy_rise
from yieldengine.errors import InputError
from yieldengine.sam.export import SamExport
from yieldengine.sam.power_block import power_block
from yieldengine.sam.storage import line_focus_storage

_FLUIDS = {21: "therminol_vp1"}


def _types(sam: SamExport) -> tuple[int, int, int]:
    """The collectors in a loop, and the commonest type of collector and of absorber."""
    count, *rest = sam.array("trough_loop_control").astype(int).tolist()
    pairs = Counter((rest[3 * i] - 1, rest[3 * i + 1] - 1) for i in range(count))
    if len(pairs) > 1:
        sam.unhonoured.append(
            "SAM's trough_loop_control mixes types, which is not honoured: the commonest is used."
        )
    return (count, *pairs.most_common(1)[0][0])


def _absorber(sam: SamExport, kind: int) -> dict[str, Any]:
    """SAM's four variants of a tube, sorted into intact, vented and broken."""

    def row(name: str) -> Floats:
        return sam.array(name)[kind]

    def mean(values: Floats, among: Any, otherwise: float) -> float:
        return float(np.average(values[among], weights=share[among])) if share[among].sum() else otherwise

    share, glazed = row("HCE_FieldFrac"), row("GlazingIntactIn") > 0
    intact = glazed & (row("P_a") < 1)
    main = int(np.argmax(share * intact))
    if (share * (row("AnnulusGas") == 26) * (row("P_a") > 0.01)).any():
        sam.unhonoured.append(
            "SAM's AnnulusGas of hydrogen is not honoured: the gas is taken as air or a vacuum."
        )
    curves = [sam.array(f"epsilon_3_{kind + 1}{variant + 1}") for variant in range(4)]
    emissivity = curves[main] if curves[main].size > 1 else np.array([[300.0, curves[main].item()]])
    at_350 = np.array([np.interp(350, *curve.T) if curve.size > 1 else curve.item() for curve in curves])
    diameters = ("inner", "outer", "glass_inner", "glass_outer")
    return {
        **{f"{name}_diameter_mm": 1000 * row(f"D_{place}")[main] for place, name in enumerate(diameters, 2)},
        "absorptance": mean(row("alpha_abs"), glazed, 1.0),
        "glass_transmittance": mean(row("Tau_envelope") * row("Dirt_HCE"), glazed, 1.0),
        "bellows_factor": mean(row("Shadowing"), share > 0, 1.0),
        "emissivity": {"temp_c": emissivity[:, 0].tolist(), "emissivity": emissivity[:, 1].tolist()},
        "glass_emissivity": row("EPSILON_4")[main],
        "lost_vacuum_fraction": share[glazed & ~intact].sum(),
        "broken_glass_fraction": share[~glazed].sum(),
        "damaged_emissivity": mean(at_350, ~intact, 0.65),
        "broken_absorptance": mean(row("alpha_abs"), ~glazed, 0.8),
    }


def _piping(sam: SamExport, collectors: int, length_m: float) -> dict[str, Any]:
    """Oil, steel and heat loss outside the absorbers, per m² of aperture, from the pipes that SAM sized."""
    sections, loops, area_m2 = max(sam["FieldConfig"], 1), sam.design("nLoops"), sam.design("total_aperture")
    links_m = loops * (sam.table("L_cpnt").clip(0).sum() + sam["Row_Distance"])
    pipes = [
        (sam.table("pipe_header_diams"), sam.table("pipe_header_lengths") * sections),
        (sam.table("pipe_runner_diams"), sam.table("pipe_runner_lengths") * min(sections, 2)),
        (sam.table("pipe_tes_diams")[:5], sam.table("pipe_tes_lengths")[:5]),  # the field's side of the plant
        ([sam.table("D_cpnt").max()], [links_m]),  # between a loop's collectors
    ]
    diameter, length = (np.concatenate(values) for values in zip(*pipes, strict=True))
    volume_m3, surface_m2 = math.pi / 4 * diameter**2 @ length, math.pi * diameter @ length
    plant_wh_k = 1000 * (sam["mc_bal_hot"] + sam["mc_bal_cold"]) * sam.design("field_thermal_output_ideal")
    return {
        "header_oil_l_m2": 1000 * volume_m3 / area_m2,
        "steel_wh_k_m2": (sam["mc_bal_sca"] * loops * collectors * length_m + plant_wh_k) / area_m2,
        "header_loss_w_k_m2": sam["Pipe_hl_coef"] * surface_m2 / area_m2,
    }


def _field(sam: SamExport, fluid: str) -> dict[str, Any]:
    collectors, kind, absorber = _types(sam)

    def own(name: str) -> Any:
        return sam.array(name)[kind]

    if own("opt_model") != 3:
        sam.unhonoured.append("SAM's opt_model is a table, which is not honoured: IAM_matrix is used.")
    inlet_c, outlet_c, loops = sam["T_loop_in_des"], sam["T_loop_out"], round(sam.design("nLoops"))
    if sam["T_shutdown"] != sam["T_startup"]:
        sam.expect("T_shutdown", sam["T_startup"], "delivery stops at T_startup")
    if not math.isclose(sam["theta_dep"], 180 - sam["theta_stow"]):
        sam.expect("theta_stow", 180 - sam["theta_dep"], "the field stows at the mean of it and theta_dep")
    return {
        "loops": loops,
        "collectors_per_loop": collectors,
        "collector_length_m": own("L_SCA"),
        "aperture_width_m": own("W_aperture"),
        "mirror_fraction": own("A_aperture") / (own("L_SCA") * own("W_aperture")),
        "focal_length_m": own("Ave_Focal_Length"),
        "collector_gap_m": own("Distance_SCA"),
        "row_spacing_m": sam["Row_Distance"],
        "axis_azimuth_deg": 180 + sam["azimuth"],
        "axis_tilt_deg": sam["tilt"],
        "incidence_modifier": (own("IAM_matrix")[1:] / own("IAM_matrix")[0]).tolist(),
        "reflectance": own("Rho_mirror_clean"),
        "tracking_factor": own("TrackingError"),
        "geometry_factor": own("GeomEffects") * own("Error") * own("IAM_matrix")[0],
        "cleanliness": own("Dirt_mirror"),
        "stow_angle_deg": (sam["theta_dep"] + 180 - sam["theta_stow"]) / 2,
        "stow_wind_m_s": sam["wind_stow_speed"],
        "absorber": _absorber(sam, absorber),
        "fluid": fluid,
        "inlet_c": inlet_c,
        "outlet_c": outlet_c,
        "delivery_c": float(np.clip(sam["T_startup"], inlet_c + 1, outlet_c - 1)),
        "freeze_protection_c": sam["T_fp"],
        "initial_c": inlet_c,
        "min_flow_kg_s": sam.design("m_dot_htfmin_actual"),
        "max_flow_kg_s": sam.design("m_dot_htfmax_actual"),
        **_piping(sam, collectors, own("L_SCA")),
        "tracking_w": sam["SCA_drives_elec"],
        "pump_kw": 1000 * sam.design("W_dot_pump_SS") / loops,
    }


def trough_case(sam: SamExport) -> dict[str, Any]:
    if sam["Fluid"] not in _FLUIDS:
        raise InputError(f"{sam.label}: Fluid is {sam['Fluid']:g}; only Therminol VP-1 (21) can be imported.")
    fluid, design_heat_mw = _FLUIDS[int(sam["Fluid"])], sam.design("q_dot_cycle_des")
    sam.expect("accept_mode", 0, "the field runs as in service")
    oil_mj_kg = enthalpy_rise(fluid, sam["T_loop_in_des"], sam["T_loop_out"])
    pump_mw = sam["pb_pump_coef"] * sam.design("m_dot_htf_cycle_des") / 1000
    return {
        "name": "sam_trough",
        "description": "A parabolic trough imported from SAM",
        "trough": _field(sam, fluid),
        "storage": line_focus_storage(sam, oil_mj_kg),
        **power_block(sam, design_heat_mw, pump_mw, sam.array("bop_array")),
    }
