"""From the plant loop's steps to the planner's periods, each of which runs from one of the `bounds` to the next."""

from yieldengine._kernels.jit import Floats, Ints, kernel, unsigned


@kernel
def period_means(values: Floats, hours: Floats, bounds: Ints, out: Floats) -> None:
    """Fill `out` with each period's mean of values that are given by step."""
    for k in range(len(out)):
        total = length_h = 0.0
        for i in range(bounds[k], bounds[k + 1]):
            total += values[unsigned(i)] * hours[unsigned(i)]
            length_h += hours[unsigned(i)]
        out[k] = total / length_h


@kernel
def period_dips(
    solar_mw: Floats, delay_h: Floats, hours: Floats, bounds: Ints, draw_mw: Floats, out: Floats
) -> None:
    """Fill `out` with the most MWh that the tank must lend within each period, for an even draw of `draw_mw`."""
    for k in range(len(out)):
        lent = most = 0.0
        for i in range(bounds[k], bounds[k + 1] if draw_mw[k] > 0 else bounds[k]):
            short = (draw_mw[k] - solar_mw[unsigned(i)]) * hours[unsigned(i)]
            most = max(most, lent + max(short, draw_mw[k] * delay_h[unsigned(i)]))
            lent += short
        out[k] = most
