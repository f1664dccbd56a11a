"""A line-focus field's heat and flux at its design point."""

import math

import numpy as np

from yieldengine.parts.collector import DESIGN_DNI_W_M2, CollectorDesignPoint, table_row
from yieldengine.parts.line_focus.absorber import loss_tables
from yieldengine.parts.line_focus.collector import pump_curve
from yieldengine.parts.line_focus.keys import LineFocus


def line_focus_design_point(field: LineFocus, elevation_m: float, air_c: float) -> CollectorDesignPoint:
    """The field's heat, flux and own use with the design DNI at normal incidence."""
    losses = loss_tables(field, elevation_m)
    seasonal = np.mean([factor for _, factor in field.cleanliness_by_date] or 1)
    optical = field.optical_efficiency * field.cleanliness * float(seasonal)
    light_mw = field.area_m2 * DESIGN_DNI_W_M2 / 1e6 * optical
    header_mw = field.header_loss_w_k_m2 * field.area_m2 / 1e6 * (field.design_mean_c - air_c)
    spare_mw, lost_mw = (
        light_mw * field.availability - header_mw,
        table_row(losses.air_c, losses.by_delivery, air_c)[0],
    )
    heat_mw = max(spare_mw - float(np.interp(spare_mw, losses.delivered_mw + lost_mw, lost_mw)), 0.0)
    least_mw, most_mw = float(losses.delivered_mw[0]), float(losses.delivered_mw[-1])
    tubes_m2 = field.loops * field.loop_length_m * math.pi * field.absorber.outer_diameter_mm / 1000
    return CollectorDesignPoint(
        heat_mw,
        min(heat_mw, most_mw),
        {"aperture_m2": field.area_m2, "mean_flux_kw_m2": 1000 * light_mw / tubes_m2},
        pump_curve(field, least_mw, most_mw),
        field.loops * field.collectors_per_loop * field.tracking_w / 1e6,
        most_mw,
    )
