"""The output of a hub's photovoltaic modules and flat collectors, in kW."""

import numpy as np
from numpy.typing import ArrayLike

from yieldengine._kernels.jit import Floats
from yieldengine.hub.parts import Collectors, Module, Photovoltaics, Plane
from yieldengine.timeline.sky import Sky

_GLASS = {"n": 1.526, "K": 4.0, "L": 0.0032}
_SILICON_BY_AIR_MASS = {"A0": 0.935823, "A1": 0.054289, "A2": -0.008677, "A3": 0.000527, "A4": -0.000011}
_ABSORBED = 0.9  # of the light on a module


def _on_plane(plane: Plane, sky: Sky) -> tuple[dict[str, Floats], Floats]:
    """The irradiance on a tilted plane under an isotropic sky, by pvlib's names, and the angle of incidence."""
    from pvlib import irradiance

    angles = (
        plane.tilt_deg,
        sky.equator_deg if plane.azimuth_deg is None else plane.azimuth_deg,
        sky.zenith_deg,
        sky.azimuth_deg,
    )
    return irradiance.get_total_irradiance(
        *angles, sky.dni, sky.ghi, sky.dhi, albedo=plane.albedo
    ), irradiance.aoi(*angles)


def module_w(module: Module, irradiance_w_m2: ArrayLike, cell_c: ArrayLike) -> Floats:
    """One module's power at its maximum power point, by De Soto's single-diode model."""
    from pvlib import pvsystem

    circuit = pvsystem.calcparams_desoto(
        np.atleast_1d(irradiance_w_m2),
        np.atleast_1d(cell_c),
        alpha_sc=module.current_a_per_k,
        a_ref=module.ideality_v,
        I_L_ref=module.light_current_a,
        I_o_ref=module.saturation_current_a,
        R_sh_ref=module.shunt_ohm,
        R_s=module.series_ohm,
        EgRef=module.band_gap_ev,
    )
    return np.asarray(pvsystem.max_power_point(*circuit, method="newton")["p_mp"], float)


def photovoltaic_kw(array: Photovoltaics, sky: Sky) -> Floats:
    """An array's AC power, after the losses by reflection, spectrum, cell temperature and the inverter."""
    from pvlib import atmosphere, iam, spectrum, temperature

    light, incidence = _on_plane(array, sky)
    tilt, module = array.tilt_deg, array.module
    angles = {
        "poa_direct": incidence,
        "poa_sky_diffuse": 59.7 - 0.1388 * tilt + 0.001497 * tilt**2,
        "poa_ground_diffuse": 90 - 0.5788 * tilt + 0.002693 * tilt**2,
    }
    colour = spectrum.spectral_factor_sapm(
        atmosphere.get_relative_airmass(sky.zenith_deg), _SILICON_BY_AIR_MASS
    )
    effective = colour * sum(light[name] * iam.physical(angle, **_GLASS) for name, angle in angles.items())
    efficiency = module_w(module, 1000, 25)[0] / 1000 / module.area_m2
    cell_c = temperature.ross(light["poa_global"] * (1 - efficiency / _ABSORBED), sky.air_c, module.noct_c)
    power = np.zeros(len(cell_c))
    lit = effective > 0.01
    if lit.any():
        power[lit] = module_w(module, effective[lit], cell_c[lit])
    return power * array.count * array.inverter_efficiency / 1000


def collector_kw(field: Collectors, sky: Sky) -> Floats:
    """The useful heat of flat collectors that work at a fixed mean temperature."""
    light = _on_plane(field, sky)[0]["poa_global"]
    useful = field.optical_efficiency * light - field.loss_w_m2k * (field.mean_c - sky.air_c)
    return np.where(light > 0, useful.clip(0), 0.0) * field.area_m2 / 1000
