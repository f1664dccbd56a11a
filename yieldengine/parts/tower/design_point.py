"""A tower's heat and flux at its design point."""

import math

import numpy as np

from yieldengine.parts.collector import DESIGN_DNI_W_M2, CollectorDesignPoint, table_row
from yieldengine.parts.tower.collector import pump_curve
from yieldengine.parts.tower.keys import HeliostatField, Receiver
from yieldengine.parts.tower.receiver import receiver_table


def tower_design_point(
    field: HeliostatField, receiver: Receiver, latitude: float, elevation_m: float, air_c: float
) -> CollectorDesignPoint:
    """At noon on the equinox. A layout must have been traced."""
    assert field.efficiency and field.heliostats
    matrix, zenith = field.efficiency, abs(latitude)
    by_azimuth = table_row(np.array(matrix.zenith_deg), np.array(matrix.values), zenith)
    optical = float(np.interp(0, matrix.azimuth_deg, by_azimuth)) * field.efficiency_factor
    if zenith > matrix.zenith_deg[-1]:
        optical *= (90 - zenith) / (90 - matrix.zenith_deg[-1])
    light_mw = field.area_m2 * DESIGN_DNI_W_M2 / 1e6 * optical * field.cleanliness * field.availability
    taken_mw = min(light_mw, receiver.max_incident_mw)
    (air, _), powers, values = receiver_table(receiver, elevation_m)
    rated_mw = max(taken_mw, receiver.min_incident_mw)
    absorbed_mw = float(np.interp(rated_mw, powers, table_row(air, values, air_c)[0, :, 2]))
    kept = max(absorbed_mw * (1 - receiver.piping_loss) - receiver.piping_loss_mw, 0.0) / rated_mw
    flux = 1000 * taken_mw / (math.pi * receiver.diameter_m * receiver.height_m)
    shape = np.array(receiver.flux_map)
    figures = {
        "aperture_m2": field.area_m2,
        "mean_flux_kw_m2": flux,
        "peak_flux_kw_m2": flux * shape.max() / shape.mean(),
    }
    deliverable_mw = taken_mw * kept * (taken_mw >= receiver.min_incident_mw)
    drives_mw = field.heliostats * field.tracking_kw / 1000
    return CollectorDesignPoint(light_mw * kept, deliverable_mw, figures, pump_curve(receiver), drives_mw)
