"""Sunlight that a plant in service never gets to use: outages, ageing, and dirt between washes."""

from enum import IntEnum
from typing import Any, NamedTuple

from numpy.typing import NDArray

from kernels.jit import Floats, Ints, Records, kernel, record_type, unsigned

SERVICE_BOOK = record_type(
    "sunlight planned_outage forced_outage ramp_up degradation unwashed field_unavailable"
)


class Cause(IntEnum):
    NONE = 0
    PLANNED = 1
    FORCED = 2
    RAMP_UP = 3


class Service(NamedTuple):
    cause: NDArray[Any]  # of an outage, by step
    day: Ints  # by step
    aged: Floats  # the share that is left, by day
    washed: Floats
    in_service: Floats  # the share of the field, by step; or empty


@kernel
def derate(
    service: Service,
    source: Floats,
    scale: float,
    to_mw: float,
    hours: Floats,
    bounds: Ints,
    book: Records,
    out: Floats,
) -> None:
    """Fill `out` with what is left of `source` × `scale`. The book's sunlight is the part that is lost here."""
    for k in range(len(bounds) - 1):
        planned = forced = ramp_up = working = degradation = unwashed = missing = 0.0
        for step in range(bounds[k], bounds[k + 1]):
            i = unsigned(step)
            out[i] = 0.0
            if source[i] == 0:
                continue
            energy, cause = source[i] * hours[i], service.cause[i]
            if cause == Cause.NONE:
                aged, washed = (
                    service.aged[unsigned(service.day[i])],
                    service.washed[unsigned(service.day[i])],
                )
                degradation += energy * (1 - aged)
                unwashed += energy * aged * (1 - washed)
                share = service.in_service[i] if len(service.in_service) else 1.0
                missing += energy * aged * washed * (1 - share)
                working += energy * (1 - aged * washed * share)
                out[i] = source[i] * scale * aged * washed * share
            else:
                planned += energy if cause == Cause.PLANNED else 0.0
                forced += energy if cause == Cause.FORCED else 0.0
                ramp_up += energy if cause == Cause.RAMP_UP else 0.0
        row, mwh = book[k], scale * to_mw
        row.sunlight = (planned + forced + ramp_up + working) * mwh
        row.planned_outage, row.forced_outage, row.ramp_up = planned * mwh, forced * mwh, ramp_up * mwh
        row.degradation, row.unwashed = degradation * mwh, unwashed * mwh
        row.field_unavailable = missing * mwh
