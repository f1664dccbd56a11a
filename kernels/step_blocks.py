"""Blocks of steps, in which a collector works.

What has no state comes first, in loops over the block that run on the vector units. They leave their results in scratch
arrays, which are short enough to stay in the processor's nearest cache until the states have been run.
"""

from yieldengine._kernels.jit import Floats, inline, unsigned

BLOCK_STEPS = 256  # at most
_UNIT = 16  # steps that fill whole vectors


@inline
def end_of_light(light: Floats, first: int, end: int) -> int:
    """Where a block that begins at `first` stops: soon after `light` has fallen to zero, and by `end` at the latest."""
    stop, end = first + _UNIT, min(first + BLOCK_STEPS, end)
    while stop < end and light[unsigned(stop - 1)] > 0:
        stop += _UNIT
    return min(stop, end)
