"""The sun's direction at every step, and the sharing of an interval's sunlight among finer steps."""

import math
from typing import NamedTuple

from yieldengine._kernels.elementary import sin_cos
from yieldengine._kernels.jit import Floats, inline, kernel, unsigned

DAY_S = 86_400.0
# The clear-sky beam is taken to rise as s / (s + this), with s the sine of the sun's elevation:
# 43 % of its noon value at 5 degrees, 63 % at 10 and 82 % at 20.
BEAM_KNEE = 0.15
TWILIGHT = -0.15  # sine of the elevation at mid-step below which no part of an hour's step is sunlit


class Almanac(NamedTuple):
    """The slowly changing solar terms on a coarse, even grid of Unix times."""

    first_s: float
    spacing_s: float
    declination: Floats  # radians
    time_equation: Floats  # radians that the true sun is ahead of the mean sun


class Sun(NamedTuple):
    """The unit vector to the sun's centre, without refraction."""

    east: Floats
    north: Floats
    up: Floats


@inline
def _cubic(almanac: Almanac, values: Floats, time_s: float) -> float:
    """One of the almanac's terms at a time, by the cubic through the four nearest points."""
    place = (time_s - almanac.first_s) / almanac.spacing_s
    i = int(place)
    t = place - i
    outer = t * (t - 1) * ((t + 1) * values[i + 2] - (t - 2) * values[i - 1]) / 6
    return outer + (t + 1) * (t - 2) * ((t - 1) * values[i] - t * values[i + 1]) / 2


@inline
def _middle_s(edges_s: Floats, step: int, offset_s: float) -> float:
    return 0.5 * (edges_s[unsigned(step)] + edges_s[unsigned(step + 1)]) + offset_s


@inline
def _first_step_from(edges_s: Floats, offset_s: float, time_s: float, after: int) -> int:
    """The first step later than `after` whose middle is not before `time_s`, or else the number of steps."""
    steps, step_s = len(edges_s) - 1, edges_s[1] - edges_s[0]
    step = min(after + max(int((time_s - _middle_s(edges_s, after, offset_s)) / step_s), 1), steps)
    while step < steps and _middle_s(edges_s, step, offset_s) < time_s:
        step += 1
    while step > after + 1 and _middle_s(edges_s, step - 1, offset_s) >= time_s:
        step -= 1
    return step


@kernel
def add_periodic_terms(terms: Floats, times: Floats, out: Floats) -> None:
    """Add size × cos(phase + rate × time) to `out` at each time, for each row (size, phase, rate) of `terms`."""
    for k in range(len(terms)):
        size, phase, rate = terms[k, 0], terms[k, 1], terms[k, 2]
        for i in range(len(times)):
            out[i] += size * sin_cos(phase + rate * times[i])[1]


@kernel
def sines_and_cosines(angles: Floats, sines: Floats, cosines: Floats) -> None:
    """Fill in the sine and the cosine of each angle in radians, several times as fast as numpy does."""
    for i in range(len(angles)):
        sines[i], cosines[i] = sin_cos(angles[i])


@kernel
def sun_directions(
    almanac: Almanac, edges_s: Floats, offset_s: float, latitude: float, longitude: float, out: Sun
) -> None:
    """Fill `out` with the sun's direction `offset_s` after the middle of each step. Angles are in radians."""
    sin_lat, cos_lat = math.sin(latitude), math.cos(latitude)
    first = 0
    while first < len(out.up):  # the slow terms are straight lines within a day
        day_start = math.floor(_middle_s(edges_s, first, offset_s) / DAY_S) * DAY_S
        stop = _first_step_from(edges_s, offset_s, day_start + DAY_S, first)
        sin_0, cos_0 = sin_cos(_cubic(almanac, almanac.declination, day_start))
        sin_1, cos_1 = sin_cos(_cubic(almanac, almanac.declination, day_start + DAY_S))
        ahead_0 = _cubic(almanac, almanac.time_equation, day_start)
        ahead_1 = _cubic(almanac, almanac.time_equation, day_start + DAY_S)
        for step in range(first, stop):
            i, share = unsigned(step), (_middle_s(edges_s, step, offset_s) - day_start) * (1 / DAY_S)
            sin_dec, cos_dec = sin_0 + share * (sin_1 - sin_0), cos_0 + share * (cos_1 - cos_0)
            sine, cosine = sin_cos(
                2 * math.pi * (share - 0.5) + longitude + ahead_0 + share * (ahead_1 - ahead_0)
            )
            out.east[i] = -cos_dec * sine
            out.north[i] = cos_lat * sin_dec - sin_lat * cos_dec * cosine
            out.up[i] = sin_lat * sin_dec + cos_lat * cos_dec * cosine
        first = stop


@inline
def _share_in_the_dark(dni: float, sun_up: Floats, out: Floats) -> None:
    """Place the DNI of one interval in which no step has the sun up. `out` is zero on entry."""
    highest = 0
    for i in range(len(out)):
        highest = i if sun_up[i] > sun_up[highest] else highest
    if sun_up[highest] > TWILIGHT:
        out[highest] = dni * len(out)
    else:  # the file itself has this light in the night; it stays there and is booked as lost
        for i in range(len(out)):
            out[i] = dni


@kernel
def share_sunlight(dni: Floats, sun_up: Floats, knee: float, out: Floats) -> None:
    """Split each interval's DNI among equal shorter steps, keeping its energy and giving it to those with the sun up.

    `knee` is BEAM_KNEE for a clear sky's shape, or zero for equal shares.
    """
    for i in range(len(out)):  # each step's weight, in a loop that is vectorised
        out[i] = sun_up[i] / (sun_up[i] + knee) if sun_up[i] > 0 else 0.0
    parts = len(out) // len(dni)
    for interval in range(len(dni)):
        first, total = interval * parts, 0.0
        for step in range(first, first + parts):
            total += out[unsigned(step)]
        if total > 0:
            per_weight = dni[interval] * parts / total
            for step in range(first, first + parts):
                out[unsigned(step)] *= per_weight
        elif dni[interval] != 0:
            _share_in_the_dark(dni[interval], sun_up[first : first + parts], out[first : first + parts])
