"""Sunlight that a plant in service never gets to use: outages, ageing, and dirt between washes."""

import math
from enum import IntEnum
from typing import Any, NamedTuple

from numpy.typing import NDArray

from yieldengine._kernels.jit import (
    Floats,
    Ints,
    Record,
    Records,
    inline,
    int64,
    kernel,
    record_type,
    unsigned,
)
from yieldengine._kernels.vectors import add_in_any_order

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
    book: Records  # SERVICE_BOOK rows, zeros on entry, whose `sunlight` is only the part that is lost here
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


@inline
def _end_of_day(days: Ints, first: int, stop: int) -> int:
    """The first step after `first` that is of a later day, by bisection; or `stop`, if none before it is."""
    last = first
    while stop - last > 1:
        middle = (last + stop) // 2
        last, stop = (middle, stop) if days[middle] == days[first] else (last, middle)
    return stop


@inline
def _derate_day(inputs: DeratingInputs, first: int, stop: int, row: Record) -> None:
    """Derate some steps of one day, and add their losses to a row of the book."""
    service, source, hours, left = inputs.service, inputs.source, inputs.hours, inputs.left
    aged, washed = service.aged[service.day[first]], service.washed[service.day[first]]
    share, mwh = inputs.scale * aged * washed, inputs.scale * inputs.to_mw
    running = unavailable = 0.0
    outage_steps = 0
    for step in range(first, stop):
        i = unsigned(step)
        runs = service.cause[i] == Cause.NONE.value
        running = add_in_any_order(running, source[i] * runs * hours[i])
        outage_steps += not runs
    for step in range(first, stop):  # apart from the sum, whose loop must store nothing
        i = unsigned(step)
        left[i] = source[i] * (service.cause[i] == Cause.NONE.value) * share
    for step in range(first, stop if outage_steps else first):
        i = unsigned(step)
        lost, cause = source[i] * hours[i] * mwh, service.cause[i]
        row.planned_outage += lost if cause == Cause.PLANNED else 0.0
        row.forced_outage += lost if cause == Cause.FORCED else 0.0
        row.major_failure += lost if cause == Cause.MAJOR else 0.0
        row.ramp_up += lost if cause == Cause.RAMP_UP else 0.0
    for step in range(first, stop if len(service.in_service) else first):
        i = unsigned(step)
        unavailable += left[i] * hours[i] * (1 - service.in_service[i])
        left[i] *= service.in_service[i]
    row.degradation += running * (1 - aged) * mwh
    row.unwashed += running * aged * (1 - washed) * mwh
    row.field_unavailable += unavailable * inputs.to_mw


@kernel
def derate(inputs: DeratingInputs) -> None:
    """Reduce the resource for outages, ageing, dirt and any part of the field that is out, and book each loss."""
    for k in range(len(inputs.book)):
        row, first, end = inputs.book[k], int64(inputs.bounds[k]), int64(inputs.bounds[k + 1])
        while first < end:
            stop = _end_of_day(inputs.service.day, first, end)
            _derate_day(inputs, first, stop, row)
            first = stop
        outages = row.planned_outage + row.forced_outage + row.major_failure + row.ramp_up
        row.sunlight = outages + row.degradation + row.unwashed + row.field_unavailable
