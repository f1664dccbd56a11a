"""Sunlight that a plant in service never gets to use: outages, ageing, and dirt between washes."""

import math
from enum import IntEnum
from typing import Any, NamedTuple

from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats, Ints, Records, inline, kernel, record_type, unsigned

SERVICE_BOOK = record_type(
    "sunlight planned_outage forced_outage major_failure ramp_up degradation unwashed field_unavailable"
)


class Cause(IntEnum):
    """Why the plant is out of service in a step."""

    NONE = 0
    PLANNED = 1
    FORCED = 2
    RAMP_UP = 3
    MAJOR = 4


class FieldService(NamedTuple):
    """The condition of the solar field over a run."""

    cause: NDArray[Any]  # the `Cause` of any outage, by step
    day: Ints  # the index of each step's day
    aged: Floats  # the share of the output left after ageing, by day
    washed: Floats  # the share left after the dirt since the last wash, by day
    in_service: Floats  # the share of the field that is in service, by step; or empty


class OutageInputs(NamedTuple):
    """The arguments of `mark_outages`. The last two are its outputs, by step."""

    # [event, (first step, stop, cause, limit)]. Curtailments come first and have no cause. Where outages overlap,
    # the later one holds.
    spans: Floats
    standing_mw: Floats  # a further limit on export, by step; or empty
    cause: NDArray[Any]
    limit_mw: Floats


class DeratingInputs(NamedTuple):
    """The arguments of `derate`. The last two are its outputs."""

    service: FieldService
    source: Floats  # the resource by step, such as DNI
    scale: float  # a factor on `source`
    to_mw: float  # MW of sunlight for each unit of `source`
    hours: Floats
    bounds: Ints
    book: Records  # SERVICE_BOOK rows, whose `sunlight` is only the part that is lost here
    left: Floats  # what remains of `source` × `scale`


@inline
def encode_outage(limit_mw: float) -> float:
    """Mark an export limit as that of an outage, by making it negative, which stops the turbine.

    The grid's own limit can still be recovered with `decode_grid_limit`, for whatever shares the meter.
    """
    return limit_mw if limit_mw < 0 else -1 - limit_mw


@inline
def decode_grid_limit(limit_mw: float) -> float:
    """The grid's own limit, whether or not `encode_outage` has marked it."""
    return -1 - limit_mw if limit_mw < 0 else limit_mw


@kernel
def mark_outages(inputs: OutageInputs) -> None:
    """Fill in each step's cause of outage and its export limit, from the list of outages and curtailments."""
    cause, limit_mw, standing_mw = inputs.cause, inputs.limit_mw, inputs.standing_mw
    for i in range(len(cause)):
        cause[i], limit_mw[i] = Cause.NONE.value, math.inf
    for i in range(len(standing_mw)):
        limit_mw[i] = standing_mw[i]
    for k in range(len(inputs.spans)):
        event_cause, most_mw = int(inputs.spans[k, 2]), inputs.spans[k, 3]
        for step in range(int(inputs.spans[k, 0]), int(inputs.spans[k, 1])):
            i = unsigned(step)
            cause[i] = event_cause if event_cause else cause[i]
            limit_mw[i] = encode_outage(limit_mw[i]) if event_cause else min(limit_mw[i], most_mw)


@kernel
def derate(inputs: DeratingInputs) -> None:
    """Reduce the resource for outages, ageing, dirt and any part of the field that is out, and book each loss."""
    service, source, left, scale = inputs.service, inputs.source, inputs.left, inputs.scale
    hours, causes, days, in_service = inputs.hours, service.cause, service.day, service.in_service
    for k in range(len(inputs.book)):
        planned = forced = major = ramp_up = degradation = unwashed = unavailable = aged = washed = 0.0
        day = -1
        for step in range(inputs.bounds[k], inputs.bounds[k + 1]):
            i = unsigned(step)
            left[i] = 0.0
            if source[i] == 0:
                continue
            energy, cause = source[i] * hours[i], causes[i]
            if cause != Cause.NONE:
                planned += energy if cause == Cause.PLANNED else 0.0
                forced += energy if cause == Cause.FORCED else 0.0
                major += energy if cause == Cause.MAJOR else 0.0
                ramp_up += energy if cause == Cause.RAMP_UP else 0.0
                continue
            if days[i] != day:
                day = days[i]
                aged, washed = service.aged[day], service.washed[day]
            degradation += energy * (1 - aged)
            unwashed += energy * (aged * (1 - washed))
            left[i] = source[i] * (scale * aged * washed)
            if len(in_service):
                unavailable += energy * aged * washed * (1 - in_service[i])
                left[i] *= in_service[i]
        row, mwh = inputs.book[k], scale * inputs.to_mw
        row.sunlight = (planned + forced + major + ramp_up + degradation + unwashed + unavailable) * mwh
        row.planned_outage, row.forced_outage, row.ramp_up = planned * mwh, forced * mwh, ramp_up * mwh
        row.degradation, row.unwashed = degradation * mwh, unwashed * mwh
        row.major_failure, row.field_unavailable = major * mwh, unavailable * mwh
