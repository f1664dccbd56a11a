"""The tower receiver in steady state: one point, or the table that a year interpolates."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from yieldengine._kernels.jit import Floats, Records
from yieldengine._kernels.receiver.receiver_table import ReceiverTable, TableCells
from yieldengine._kernels.receiver.receiver_tubes import (
    OPERATING_POINT,
    WALL_POINTS,
    Outcome,
    Sections,
    Tubes,
    solve_points,
)
from yieldengine._kernels.step_blocks import BLOCK_STEPS
from yieldengine._kernels.weather_cells import WeatherAxes, empty_cells
from yieldengine.errors import ConvergenceError
from yieldengine.parts.collector import air_pressure_pa, geometric_points
from yieldengine.parts.tower.keys import Receiver
from yieldengine.support.cache import cached

MAX_PASSES = 300
_TABLE_WEATHER = WeatherAxes((-5.0, 20.0, 45.0), (0.0, 2.0, 4.0, 6.0, 9.0, 14.0, 22.0, 40.0))
_TABLE_POWERS = 6


@dataclass(frozen=True)
class ReceiverPoint:
    """The receiver at one power and weather. `sections` is one circuit's profile, in flow order."""

    incident_mw: float
    temp_air_c: float
    wind_m_s: float
    flow_kg_s: float
    outlet_c: float
    absorbed_mw: float
    reflection_mw: float
    radiation_mw: float
    convection_mw: float
    efficiency: float
    peak_wall_c: float
    peak_salt_c: float
    sections: pd.DataFrame = field(repr=False, compare=False)

    @property
    def summary(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if name != "sections"}


def _rebin(values: Floats, count: int) -> Floats:
    """Share the rows of a map among `count` equal rows, keeping each column's total."""
    if len(values) == count:
        return values
    old, new = np.arange(len(values) + 1) / len(values), np.arange(count + 1) / count
    overlap = np.minimum(new[1:, None], old[1:]) - np.maximum(new[:-1, None], old[:-1])
    return np.maximum(overlap, 0) * len(values) @ values


def shares_of(flux_map: ArrayLike, sections: int, panels: int) -> Floats:
    """Each section's share of a circuit's power. The salt goes up the first panel and down the next."""
    by_panel = _rebin(_rebin(np.array(flux_map), sections).T, panels)
    by_panel[::2] = by_panel[::2, ::-1].copy()
    return by_panel.ravel() / by_panel.sum()


_shares = cached(keep=4)(shares_of)


def tubes_of(receiver: Receiver, elevation_m: float) -> Tubes:
    """The record of the receiver's tubes, for the kernel that marches along them."""
    slope = receiver.tube_conductivity_slope_w_mk2
    return Tubes(
        shares=_shares(
            receiver.flux_map or ((1.0,),), receiver.sections_per_panel, receiver.panels_per_circuit
        ),
        circuits=receiver.circuits,
        tubes_per_panel=receiver.tube_count,
        section_m=receiver.height_m / receiver.sections_per_panel,
        outer_m=receiver.tube_diameter_mm / 1000,
        inner_m=(receiver.tube_diameter_mm - 2 * receiver.tube_wall_mm) / 1000,
        diameter_m=receiver.diameter_m,
        absorptance=receiver.absorptance,
        emissivity=receiver.emissivity,
        view_factor=receiver.view_factor,
        mixing_exponent=receiver.mixing_exponent,
        radiation_factor=receiver.radiation_factor,
        convection_factor=receiver.convection_factor,
        natural_at_film=receiver.natural_convection_at == "film",
        wall_conductivity=receiver.tube_conductivity_w_mk - 20 * slope,
        wall_conductivity_slope=slope,
        inlet_c=receiver.salt_cold_c,
        outlet_c=receiver.salt_hot_c,
        pressure_pa=air_pressure_pa(elevation_m),
        max_passes=MAX_PASSES,
    )


def march(
    tubes: Tubes, incident_mw: ArrayLike, air_c: ArrayLike, wind_m_s: ArrayLike, flow_kg_s: float = 0.0
) -> tuple[Records, Sections]:
    """Solve every point of the broadcast arguments; returns the points and the last one's sections."""
    points = np.zeros(np.broadcast(incident_mw, air_c, wind_m_s).shape or 1, OPERATING_POINT)
    points["incident_mw"], points["air_c"], points["wind_m_s"] = incident_mw, air_c, wind_m_s
    points["flow_kg_s"] = flow_kg_s
    sections = Sections(*np.zeros((len(Sections._fields), len(tubes.shares))))
    solve_points(tubes, np.empty(WALL_POINTS), sections, points.reshape(-1))
    if (failed := points["outcome"] == Outcome.NOT_CONVERGED.value).any():
        point = points[failed][0]
        raise ConvergenceError(
            f"The receiver's heat balance did not converge in {point['passes']} passes at "
            f"{point['incident_mw']:.4g} MW, {point['air_c']:.3g} °C and {point['wind_m_s']:.3g} m/s; "
            "check receiver.flux_map, and that the receiver's size and flow suit that power."
        )
    return points, sections


def steady_values(points: Records) -> Floats:
    """The solved points as [..., quantity], in the order of the receiver table.

    Where the light is too weak to hold the outlet temperature, all the heat that enters is counted as lost.
    """
    names = ("radiation_mw", "convection_mw", "absorbed_mw", "peak_wall_c")
    values = np.stack([points[name] for name in names], axis=-1)
    weak = points["outcome"] == Outcome.TOO_WEAK.value
    if weak.any():
        lost = values[weak, :2]
        values[weak, :2] = (
            lost * values[weak, :3].sum(axis=1, keepdims=True) / lost.sum(axis=1, keepdims=True)
        )
        values[weak, 2] = 0.0
    return values


@cached(keep=16)
def _table(tubes: Tubes, least_mw: float, most_mw: float) -> ReceiverTable:
    powers = geometric_points(least_mw, most_mw, _TABLE_POWERS)
    air_c, wind_m_s = map(np.array, _TABLE_WEATHER)
    points, _ = march(
        tubes._replace(shares=np.array(tubes.shares)), powers, air_c[:, None, None], wind_m_s[:, None]
    )
    return ReceiverTable(_TABLE_WEATHER, powers, steady_values(points))


@cached(keep=16)
def receiver_table(receiver: Receiver, elevation_m: float) -> ReceiverTable:
    """March the receiver over air temperature, wind at its height, and power from its least to its greatest.

    Receivers that differ only in what the march does not read, such as piping or starts, share one table.
    """
    tubes: Any = tubes_of(receiver, elevation_m)
    return _table(
        tubes._replace(shares=tuple(tubes.shares.tolist())),
        receiver.min_incident_mw,
        receiver.max_incident_mw,
    )


def empty_table_cells() -> TableCells:
    """Scratch arrays for a kernel that interpolates the table."""
    return TableCells(empty_cells(), np.empty(BLOCK_STEPS, np.int32), np.empty(BLOCK_STEPS))
