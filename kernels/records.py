"""Copying a record in compiled code. numba's own assignment goes byte by byte, which is slow to compile."""

from collections.abc import Callable
from typing import Any, cast

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from yieldengine._kernels.jit import Record


def _copy_record(_typing: Any, source: Any, target: Any) -> Any:
    """Give numba the signature and the code of `copy_record`, which takes two records of one type."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        cgutils.raw_memmove(builder, values[1], values[0], cgutils.intp_t(source.size), 1)
        return context.get_dummy_value()

    return (types.void(source, target), generate) if source == target else None


# Copies the first record to the second.
copy_record = cast(Callable[[Record, Record], None], intrinsic(_copy_record))
