"""The hot tank.

`stored_mwh` is the usable heat. It goes below zero when losses cool the heel, the salt that always stays in the
tank. That debt must be made up before anything can be drawn. Electric heaters keep it from freezing the salt.
"""

from typing import NamedTuple

from yieldengine._kernels.jit import Record, inline
from yieldengine._kernels.states import TINY


class TankHeaters(NamedTuple):
    """The electric heaters that keep the salt from freezing, and the hot tank near its design temperature."""

    most_debt_mwh: float  # how far the level may fall below zero before the salt would freeze
    efficiency: float
    hot_most_k: float  # how far the hot tank may cool below design; zero if its temperature is not modelled
    hot_loss_mw: float
    heel_mwh: float  # the salt that always stays in the hot tank, as heat
    rise_k: float  # from cold salt to hot


class Tank(NamedTuple):
    """The storage's capacity, losses and limits. Rates are in MW on the plant's side of the exchanger."""

    usable_mwh: float
    reserve_mwh: float  # kept back for bottling the steam generator
    loss_mw: float
    discharge_loss_mw: float  # lost on the way to the steam generator, whenever that takes heat
    charge_efficiency: float
    discharge_efficiency: float
    min_charge_mw: float
    max_charge_mw: float
    min_discharge_mw: float
    max_discharge_mw: float
    mixed_limit_mw: float  # the discharge limit falls in a straight line to zero at this much solar heat
    pump_per_mw: float  # electricity for each MW into or out of the tank
    field_most_mw: float  # what the collector's greatest flow carries at design temperatures
    # The share of that heat which the flow carries when it returns warm from the exchanger.
    charge_share: float
    approach_k: float  # the temperature lost in each pass through the exchanger
    heaters: TankHeaters
    per_charge: float  # 1 / charge_efficiency; these three reciprocals spare each step a division
    per_discharge: float
    per_mixed_mw: float


class TankExchange(NamedTuple):
    """The result of charging or discharging the tank for a while."""

    stored_mwh: float  # the level afterwards
    charged_mwh: float  # sent to the exchanger, before its loss
    drawn_mwh: float  # taken out of the tank
    defocused_mwh: float  # the surplus that the tank cannot take


@inline
def discharge_limit(tank: Tank, solar_mw: float) -> float:
    """The most MW that the tank can give beside `solar_mw`; zero if that is below its minimum rate."""
    share = 1 - solar_mw * tank.per_mixed_mw
    limit = tank.max_discharge_mw * share if share > 0 else 0.0
    return limit if limit >= tank.min_discharge_mw else 0.0


@inline
def available_heat(tank: Tank, stored_mwh: float, floor_mwh: float, solar_mw: float) -> float:
    """The most MW that sun and tank can give the steam generator, after the losses on the way."""
    from_tank = discharge_limit(tank, solar_mw) if stored_mwh > floor_mwh + TINY else 0.0
    return max(solar_mw + from_tank - tank.discharge_loss_mw, 0.0)


@inline
def can_discharge(tank: Tank, solar_mw: float, rate_mw: float) -> bool:
    """Whether `rate_mw` is within the limits of what the tank can give beside `solar_mw`."""
    return tank.min_discharge_mw <= rate_mw <= discharge_limit(tank, solar_mw) + TINY


@inline
def charge_rate(tank: Tank, solar_mw: float, surplus_mw: float) -> float:
    """The MW of a surplus that the tank can take, within the limits of the exchanger and of the collector's flow."""
    most_mw = min(tank.max_charge_mw, (tank.field_most_mw - (solar_mw - surplus_mw)) * tank.charge_share)
    return min(surplus_mw, max(most_mw, 0.0)) if surplus_mw >= tank.min_charge_mw else 0.0


@inline
def level_rate(tank: Tank, solar_mw: float, draw_mw: float) -> float:
    """The MW at which the tank's level rises, or falls if negative, while the power block draws `draw_mw`."""
    surplus = solar_mw - draw_mw - tank.discharge_loss_mw
    if surplus >= 0:
        return charge_rate(tank, solar_mw, surplus) * tank.charge_efficiency - tank.loss_mw
    return -min(-surplus, discharge_limit(tank, solar_mw)) * tank.per_discharge - tank.loss_mw


@inline
def spilling_mw(tank: Tank, stored_mwh: float, solar_mw: float, heat_mw: float, hours: float) -> float:
    """The MW that would be defocused over a step in which the turbine takes `heat_mw`."""
    filling_mw = (tank.usable_mwh - stored_mwh) / (hours * tank.charge_efficiency)
    surplus = max(solar_mw - heat_mw, 0.0)
    return surplus - min(charge_rate(tank, solar_mw, surplus), filling_mw)


@inline
def hours_until(
    tank: Tank,
    stored_mwh: float,
    solar_mw: float,
    surplus_mw: float,
    floor_mwh: float,
    mark_mwh: float,
    most_h: float,
) -> float:
    """Hours until a discharging tank falls to `floor_mwh`, or a charging one rises to `mark_mwh`; at most `most_h`."""
    if surplus_mw < -TINY:
        fall_mw = tank.loss_mw - surplus_mw * tank.per_discharge
        if stored_mwh - fall_mw * most_h < floor_mwh:
            return (stored_mwh - floor_mwh) / fall_mw
    elif stored_mwh < mark_mwh - TINY:
        rise_mw = charge_rate(tank, solar_mw, surplus_mw) * tank.charge_efficiency - tank.loss_mw
        if stored_mwh + rise_mw * most_h > mark_mwh:
            return (mark_mwh - stored_mwh) / rise_mw
    return most_h


@inline
def exchange(tank: Tank, stored_mwh: float, solar_mw: float, surplus_mw: float, span: float) -> TankExchange:
    """Charge the tank with a surplus, or draw on it to cover a negative one, for `span` hours."""
    loss = tank.loss_mw * span
    if surplus_mw < 0:
        drawn = -surplus_mw * span * tank.per_discharge
        return TankExchange(stored_mwh - (drawn + loss), 0.0, drawn, 0.0)
    charged = charge_rate(tank, solar_mw, surplus_mw) * span
    level = stored_mwh + (charged * tank.charge_efficiency - loss)
    if level > tank.usable_mwh:
        charged, level = (tank.usable_mwh - stored_mwh + loss) * tank.per_charge, tank.usable_mwh
    return TankExchange(level, charged, 0.0, surplus_mw * span - charged)


@inline
def _held_mwh(tank: Tank, stored_mwh: float) -> float:
    """All the salt in the hot tank, as heat."""
    return tank.heaters.heel_mwh + max(stored_mwh, 0.0)


@inline
def cooled_k(
    tank: Tank, hot_k: float, stored_mwh: float, charged_mwh: float, colder_k: float, span: float
) -> float:
    """The hot tank's `hot_k`, which is how far it is below its design temperature, after `span` hours unheated.

    `stored_mwh` is the level at the end of the span, in which `charged_mwh` came from a collector that was `colder_k`
    below design.
    """
    heaters = tank.heaters
    if heaters.hot_most_k > 0:
        per_held = 1 / _held_mwh(tank, stored_mwh)
        if charged_mwh > 0:
            hot_k += min(charged_mwh * per_held, 1.0) * (colder_k + tank.approach_k - hot_k)
        hot_k += heaters.hot_loss_mw * heaters.rise_k * span * per_held
    return hot_k


@inline
def needs_heaters(tank: Tank, stored_mwh: float, hot_k: float) -> bool:
    return hot_k > tank.heaters.hot_most_k or stored_mwh < -tank.heaters.most_debt_mwh


@inline
def keep_warm(
    tank: Tank, hot_k: float, stored_mwh: float, charged_mwh: float, colder_k: float, span: float
) -> tuple[float, float]:
    """Return the MWh of heat that the tank's heaters give, and the new `hot_k`. The arguments are `cooled_k`'s."""
    heaters = tank.heaters
    against_freezing = -heaters.most_debt_mwh - stored_mwh
    if heaters.hot_most_k > 0:
        if hot_k == heaters.hot_most_k and charged_mwh <= 0:  # the heaters just make up the loss
            return max(min(heaters.hot_loss_mw * span, tank.usable_mwh - stored_mwh), against_freezing), hot_k
        hot_k = cooled_k(tank, hot_k, stored_mwh, charged_mwh, colder_k, span)
        if hot_k > heaters.hot_most_k:
            heat = (hot_k - heaters.hot_most_k) * _held_mwh(tank, stored_mwh) / heaters.rise_k
            return max(min(heat, tank.usable_mwh - stored_mwh), against_freezing), heaters.hot_most_k
    return against_freezing if against_freezing > 0 else 0.0, hot_k


@inline
def tank_colder_k(tank: Tank, hot_k: float) -> float:
    """How far below design the heat from the tank reaches the steam generator."""
    return tank.approach_k + (hot_k if tank.heaters.hot_most_k > 0 else tank.approach_k)


@inline
def fed_colder_k(tank: Tank, hot_k: float, solar_mw: float, colder_k: float, heat_mw: float) -> float:
    """How far the steam generator's inlet is below design, when sun and tank together give it `heat_mw`."""
    if solar_mw >= heat_mw:
        return colder_k
    from_tank_k = tank_colder_k(tank, hot_k)
    return from_tank_k + (colder_k - from_tank_k) * (solar_mw / heat_mw)


@inline
def mean_level(before_mwh: float, after_mwh: float) -> float:
    return max(0.5 * (before_mwh + after_mwh), 0.0)


@inline
def book_tank(
    tank: Tank, charged_mwh: float, drawn_mwh: float, heated_mwh: float, hours: float, row: Record
) -> float:
    """Book the tank's losses; returns the electricity of its pumps and heaters."""
    row.tank_loss += tank.loss_mw * hours
    row.charge_loss += charged_mwh * (1 - tank.charge_efficiency)
    row.discharge_loss += drawn_mwh * (1 - tank.discharge_efficiency)
    pumped = tank.pump_per_mw * (charged_mwh + drawn_mwh)
    row.pump += pumped
    if heated_mwh == 0:
        return pumped
    row.tank_heat += heated_mwh
    row.tank_heaters += heated_mwh / tank.heaters.efficiency
    return pumped + heated_mwh / tank.heaters.efficiency
