"""The heat balance of a trough or Fresnel field, whose oil and steel are one thermal mass at their mean temperature.

    held against freezing -> recirculating -> delivering at the least flow -> at design, with the flow controlled

Between the last two the outlet is below design, and the heat delivered is in proportion to the rise that is left.
"""

from typing import NamedTuple

from yieldengine._kernels.jit import inline
from yieldengine._kernels.loops.loss_curves import LossLine

LONGEST_SUB_STEP_H = 0.26


class LoopParams(NamedTuple):
    """The field's thermal mass, control temperatures and flow limits."""

    mwh_per_k: float  # the heat capacity of oil and steel
    header_mw_per_k: float
    freeze_c: float  # heaters hold the mean temperature at or above this
    base_c: float  # the mean temperature at which the field would have no rise from inlet to outlet
    delivery_c: float  # the mean temperature from which it delivers
    design_c: float  # the mean temperature at the design inlet and outlet
    outlet_per_k: float  # kelvin at the outlet for each kelvin of the mean
    least_mw: float  # carried by the least flow at design temperatures
    most_mw: float  # and by the greatest flow
    circulating_mw: float  # electricity for the pumps while the field delivers nothing
    electric_share: float  # of the heat against freezing; a burner gives the rest


class FieldSubStep(NamedTuple):
    """What the field does until its next event, and the temperature at which that leaves it."""

    hours: float
    field_c: float
    heat_mw: float
    absorber_mw: float
    header_mw: float
    heater_mw: float
    defocus_mw: float


@inline
def at_design(
    field: LoopParams, loss: LossLine, header_mw: float, absorbed_mw: float, hours: float
) -> FieldSubStep:
    """A sub-step at design temperatures, in which the flow is controlled to hold the outlet.

    `loss` is against the heat delivered. What the greatest flow cannot carry is defocused.
    """
    heat_mw = (absorbed_mw - header_mw - loss.intercept) / (1 + loss.slope)
    if heat_mw < field.most_mw:
        return FieldSubStep(
            hours, field.design_c, heat_mw, loss.intercept + loss.slope * heat_mw, header_mw, 0.0, 0.0
        )
    absorber_mw = loss.intercept + loss.slope * field.most_mw
    defocus_mw = absorbed_mw - header_mw - absorber_mw - field.most_mw
    return FieldSubStep(hours, field.design_c, field.most_mw, absorber_mw, header_mw, 0.0, defocus_mw)


@inline
def fits_a_sub_step(field: LoopParams, loss: LossLine, hours: float) -> bool:
    """Whether a recirculating field goes through these hours in one sub-step, unless it meets an event."""
    return hours <= LONGEST_SUB_STEP_H and not (loss.slope + field.header_mw_per_k) * hours > field.mwh_per_k


@inline
def _drift(
    mwh_per_k: float,
    temp_c: float,
    gain_mw: float,
    damping: float,
    low_c: float,
    high_c: float,
    left_h: float,
) -> tuple[float, float]:
    """Warm or cool the field by the trapezoidal rule. Returns the hours, and the temperature after them.

    `gain_mw` falls by `damping` for each kelvin of warming. The sub-step ends early at `low_c` or `high_c`.
    """
    hours = left_h if left_h <= LONGEST_SUB_STEP_H else LONGEST_SUB_STEP_H
    if damping * hours > mwh_per_k:
        hours = mwh_per_k / damping
    after_c = temp_c + gain_mw * (hours / (mwh_per_k + 0.5 * damping * hours))
    if not low_c <= after_c <= high_c and (after_c < low_c) == (gain_mw < 0):
        after_c = low_c if gain_mw < 0 else high_c
        hours = mwh_per_k * (after_c - temp_c) / (gain_mw - 0.5 * damping * (after_c - temp_c))
    return hours, after_c


@inline
def _net_gain(
    field: LoopParams, loss: LossLine, temp_c: float, air_c: float, absorbed_mw: float
) -> tuple[float, float]:
    """The MW left after the absorbers' and the headers' losses, and by how much that falls for each kelvin."""
    damping = loss.slope + field.header_mw_per_k
    return (absorbed_mw - loss.intercept + field.header_mw_per_k * air_c) - damping * temp_c, damping


@inline
def _losses(field: LoopParams, loss: LossLine, mean_c: float, air_c: float) -> tuple[float, float]:
    """The MW that the absorbers and the headers lose."""
    return loss.intercept + loss.slope * mean_c, field.header_mw_per_k * (mean_c - air_c)


@inline
def recirculating(
    field: LoopParams, loss: LossLine, temp_c: float, air_c: float, absorbed_mw: float, left_h: float
) -> FieldSubStep:
    """A sub-step in which the field delivers nothing. It ends early at the freeze or the delivery temperature."""
    gain_mw, damping = _net_gain(field, loss, temp_c, air_c, absorbed_mw)
    if (temp_c <= field.freeze_c and gain_mw <= 0) or (temp_c >= field.delivery_c and gain_mw >= 0):
        absorber_mw, header_mw = _losses(field, loss, temp_c, air_c)
        return FieldSubStep(left_h, temp_c, 0.0, absorber_mw, header_mw, -gain_mw, 0.0)
    hours, after_c = _drift(
        field.mwh_per_k, temp_c, gain_mw, damping, field.freeze_c, field.delivery_c, left_h
    )
    absorber_mw, header_mw = _losses(field, loss, 0.5 * (temp_c + after_c), air_c)
    return FieldSubStep(hours, after_c, 0.0, absorber_mw, header_mw, 0.0, 0.0)


@inline
def off_design(
    field: LoopParams, loss: LossLine, temp_c: float, air_c: float, absorbed_mw: float, left_h: float
) -> FieldSubStep:
    """A sub-step of recirculating, or of delivering at the least flow. `loss` is against the mean temperature."""
    gain_mw, damping = _net_gain(field, loss, temp_c, air_c, absorbed_mw)
    low_c, high_c = field.delivery_c, field.design_c
    if temp_c < low_c or (temp_c == low_c and gain_mw <= 0):
        return recirculating(field, loss, temp_c, air_c, absorbed_mw, left_h)
    carried_mw_per_k = field.least_mw / (high_c - field.base_c)
    spare_mw = gain_mw - carried_mw_per_k * (temp_c - field.base_c)
    if (temp_c <= low_c and spare_mw <= 0) or (temp_c >= high_c and spare_mw >= 0):
        hours, after_c, heat_mw = left_h, temp_c, gain_mw  # the flow holds it where it is
    else:
        hours, after_c = _drift(
            field.mwh_per_k, temp_c, spare_mw, damping + carried_mw_per_k, low_c, high_c, left_h
        )
        heat_mw = carried_mw_per_k * (0.5 * (temp_c + after_c) - field.base_c)
    absorber_mw, header_mw = _losses(field, loss, 0.5 * (temp_c + after_c), air_c)
    return FieldSubStep(hours, after_c, heat_mw, absorber_mw, header_mw, 0.0, 0.0)
