"""What every collector's kernel hands to the plant."""

from typing import NamedTuple

from yieldengine._kernels.jit import NOTHING, Floats


class Offer(NamedTuple):
    """The heat that a collector makes available to the plant, and the electricity that it takes, by step."""

    heat_mw: Floats  # available at the tank, as the mean over each step
    delay_h: Floats  # how far into its step the heat begins
    power_mw: Floats  # electricity that the collector takes, whatever the plant does
    colder_k: Floats = NOTHING  # how far the outlet is below its design temperature; empty if it never is
