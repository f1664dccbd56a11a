"""What every collector hands to the plant."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from yieldengine._kernels.interpolation import Curve
from yieldengine._kernels.jit import Floats, Ints, Records
from yieldengine._kernels.offer import Offer
from yieldengine.errors import InputError

CollectorState = tuple[tuple[str, Any], ...]  # the fields of its kernel's record, by name

NO_PUMP = Curve(np.array([0.0, 1.0]), np.zeros(2))


@dataclass(frozen=True, eq=False)
class Collected:
    """A collector's year, before the plant decides how much of the heat it can take."""

    offer: Offer
    pump: Curve  # MW of heat taken -> MW of pumping
    books: tuple[Records, ...]  # losses in MWh, by month or by step
    final_state: CollectorState
    most_mw: float = math.inf  # what its greatest flow carries, where flow is what limits it


@dataclass(frozen=True, eq=False)
class Inlet:
    """Cold salt that is not at its design temperature, by step."""

    colder_k: Floats
    by_loss_k: Floats  # the part of that which the receiver must make good
    heater_mw: Floats
    final_state: CollectorState


def initial_state(dtype: np.dtype, state: CollectorState | None) -> Records:
    """A one-record array holding the given state, or zeros."""
    states = np.zeros(1, dtype)
    for name, value in state or ():
        if name not in (dtype.names or ()):
            raise InputError(
                "The initial state is that of another kind of collector; use one from this case."
            )
        states[name] = value
    return states


def final_state(states: Records) -> CollectorState:
    return tuple(zip(states.dtype.names or (), states[0].item(), strict=True))


class CollectorInputs(NamedTuple):
    """One run of a collector."""

    source: Floats  # DNI, or a heat series' heat
    scale: float  # on that
    state: CollectorState | None
    bounds: Ints  # of its book's rows

    def empty_offer(self, colder: bool = False) -> Offer:
        return Offer(*[np.empty(len(self.source)) for _ in range(3 + colder)])


def air_pressure_pa(elevation_m: float) -> float:
    """The standard atmosphere."""
    return 101_325 * (1 - 2.25577e-5 * elevation_m) ** 5.25588
