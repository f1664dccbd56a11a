"""The states that the receiver, the steam generator and the turbine share, and the log of their changes."""

from enum import IntEnum

from yieldengine._kernels.jit import inline

TINY = 1e-9  # hours or MWh that count as nothing


class State(IntEnum):
    """The operating state of a receiver, a steam generator or a turbine."""

    OFF = 0
    STARTING = 1
    PARTIAL = 2
    NOMINAL = 3
    STOPPING = 4
    WARMING = 5  # steam generator only: kept hot with too little heat for the turbine


@inline
def is_running(state: int) -> bool:
    return state == State.PARTIAL or state == State.NOMINAL


@inline
def move_bit(old: int, new: int) -> int:
    """The bit that marks a change from state `old` to `new` in a book's `*_moves` field; zero if there is no change."""
    return 0 if old == new else 1 << (old * 8 + new)
