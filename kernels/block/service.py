"""Sunlight that a plant in service never gets to use: outages, ageing, and dirt between washes."""

import math
from enum import IntEnum
from typing import Any, NamedTuple

from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats, Ints, Records, inline, kernel, record_type, unsigned

SERVICE_BOOK = record_type(
    "sunlight planned_outage forced_outage ramp_up degradation unwashed field_unavailable"
)


class Cause(IntEnum):
    NONE = 0
    PLANNED = 1
    FORCED = 2
    RAMP_UP = 3


class FieldService(NamedTuple):
    cause: NDArray[Any]  # of an outage, by step
    day: Ints  # by step
    aged: Floats  # the share that is left, by day
    washed: Floats
    in_service: Floats  # the share of the field, by step; or empty


class OutageInputs(NamedTuple):
    """Outages and curtailments, to be laid on the steps."""

    spans: Floats  # [spell, (first step, stop, cause, limit)]. Outages come last, and of two the later holds
    standing_mw: Floats  # a limit by step beside theirs; or empty
    cause: NDArray[Any]
    limit_mw: Floats


class DeratingInputs(NamedTuple):
    """`left` gets what is left of `source` × `scale`. The book's sunlight is the part that is lost here."""

    service: FieldService
    source: Floats
    scale: float
    to_mw: float
    hours: Floats
    bounds: Ints
    book: Records
    left: Floats


@inline
def encode_outage(limit_mw: float) -> float:
    """A limit below zero stops the turbine. The grid's own can still be read from it, for whatever shares the meter."""
    return limit_mw if limit_mw < 0 else -1 - limit_mw


@inline
def decode_grid_limit(limit_mw: float) -> float:
    return -1 - limit_mw if limit_mw < 0 else limit_mw


@kernel
def mark_outages(inputs: OutageInputs) -> None:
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
    service, source, left, scale = inputs.service, inputs.source, inputs.left, inputs.scale
    hours, causes, days, in_service = inputs.hours, service.cause, service.day, service.in_service
    for k in range(len(inputs.book)):
        planned = forced = ramp_up = degradation = unwashed = unavailable = aged = washed = 0.0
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
        row.sunlight = (planned + forced + ramp_up + degradation + unwashed + unavailable) * mwh
        row.planned_outage, row.forced_outage, row.ramp_up = planned * mwh, forced * mwh, ramp_up * mwh
        row.degradation, row.unwashed = degradation * mwh, unwashed * mwh
        row.field_unavailable = unavailable * mwh
