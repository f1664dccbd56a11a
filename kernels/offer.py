"""What every collector's kernel hands to the plant."""

from typing import NamedTuple

from yieldengine._kernels.jit import NOTHING, Floats


class Offer(NamedTuple):
    heat_mw: Floats  # on offer at the tank: the mean over each step
    delay_h: Floats  # how far into its step the heat begins
    power_mw: Floats  # electricity that the collector takes, whatever the plant does
    colder_k: Floats = NOTHING  # by which the heat is below the design outlet; empty if it never is
