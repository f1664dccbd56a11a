"""How kernels are compiled."""

import logging
import math
import time
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable
from numpy.typing import NDArray

from yieldengine._kernels.code_cache import keep_on_disk

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int32]
Record: TypeAlias = Any  # one element of a structured array, changed in place
Records: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])
# Stands in for an array that a plant has no use for. Kernels test for it by its length.
NOTHING: Floats = np.empty(0)

# Kernels allocate nothing, so they do without reference counting, which would double the plant loop's time.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "_nrt": False, "no_cfunc_wrapper": True}
_OPTIONS["fastmath"] = {"contract"}  # fused multiply-adds, and no other liberty with arithmetic


class _CompilingNotice(event.Listener):
    """Tells the user that kernels are being compiled, once for all that are compiled one after another."""

    _PAUSE_S = 30.0  # after this long without compiling, the next wait is a new one
    _busy_at = -math.inf

    def on_start(self, compiling: Any) -> None:
        if self._is_ours(compiling):
            if time.monotonic() > self._busy_at + self._PAUSE_S:
                logging.getLogger("yieldengine").warning(
                    "Compiling the kernels for this machine. It takes up to half a minute, once for each kind of plant "
                    "and strategy."
                )
            self._busy_at = math.inf

    def on_end(self, compiling: Any) -> None:
        if self._is_ours(compiling):
            self._busy_at = time.monotonic()

    @staticmethod
    def _is_ours(compiling: Any) -> bool:
        return str(compiling.data["dispatcher"].py_func.__module__).startswith(f"{__package__}.")


_NOTICE = _CompilingNotice()
event.register("numba:compile", _NOTICE)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    keep_on_disk(compiled)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Have a function compiled into the body of each kernel that calls it. To Python it stays a plain function."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def inline_early(function: Function) -> Function:
    """As `inline`, but numba copies the function into its caller before compiling, and never compiles it by itself.

    That shortens compiling for a large function that is called from one place.
    """
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


# Casts an index so that numba skips its check for a negative one, which is much of a tight loop's work.
unsigned = cast(Callable[[int], int], np.uint64)
# Casts an index from a 32-bit table to the type of all other indices, so that a function that takes it is compiled
# only once.
int64 = cast(Callable[[int], int], np.int64)


def record_type(floats: str = "", integers: str = "") -> np.dtype[Any]:
    """The dtype of a record of 64-bit floats and integers, from field names that are separated by spaces."""
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)
