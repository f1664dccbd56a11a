"""Helpers to write, in LLVM's own code, the few vector (SIMD) operations that the compiler does not find by itself.

They are written for no one processor: LLVM splits the vectors to fit the one that it compiles for. Every array is
contiguous, and is indexed as if it were flat.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import DTypeLike, NDArray

LANES = 8
DOUBLES, FUSED = ir.VectorType(ir.DoubleType(), LANES), ("contract",)
_INT = ir.IntType(32)


def aligned_zeros(size: int, kind: DTypeLike) -> NDArray[Any]:
    """Zeros that begin on a cache line, so that no vector straddles two."""
    length = size * np.dtype(kind).itemsize
    raw = np.zeros(length + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][:length].view(kind)


def vector_operation(result: Any, arity: int) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """A decorator that lets kernels call a function that emits LLVM code. Arrays reach that function as addresses."""

    def wrap(write: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            plain = [
                context.make_array(kind)(context, builder, value).data
                if isinstance(kind, types.Array)
                else value
                for kind, value in zip(signature.args, values, strict=True)
            ]
            return write(builder, *plain) or context.get_dummy_value()

        typings = {
            1: lambda _typing, a: (result(a), generate),
            2: lambda _typing, a, b: (result(a, b), generate),
            3: lambda _typing, a, b, c: (result(a, b, c), generate),
            5: lambda _typing, a, b, c, d, e: (result(a, b, c, d, e), generate),
        }
        typings[arity].__name__ = write.__name__
        return intrinsic(typings[arity])

    return wrap


def address(builder: Any, data: Any, index: Any, kind: Any) -> Any:
    """The address of data[index], as a pointer to the LLVM type `kind`."""
    return builder.bitcast(builder.gep(data, [index]), kind.as_pointer())


def load(builder: Any, data: Any, index: Any, kind: Any) -> Any:
    return builder.load(address(builder, data, index, kind), align=1)


def shuffle(builder: Any, first: Any, second: Any, places: Any) -> Any:
    """A vector of the elements at `places` in `first` and `second` laid end to end."""
    return builder.shuffle_vector(first, second, ir.VectorType(_INT, len(places))(list(places)))


def broadcast(builder: Any, value: Any, kind: Any) -> Any:
    """A vector of the LLVM type `kind` with `value` in every lane."""
    one = builder.insert_element(kind(ir.Undefined), value, _INT(0))
    return shuffle(builder, one, one, [0] * kind.count)


def blend_vectors(builder: Any, first: Any, second: Any, place: Any) -> Any:
    """In every lane: first + place × (second - first)."""
    rise = builder.fmul(broadcast(builder, place, first.type), builder.fsub(second, first), flags=FUSED)
    return builder.fadd(first, rise, flags=FUSED)


@vector_operation(types.float64, 2)
def add_in_any_order(builder: Any, total: Any, term: Any) -> Any:
    """`total + term`, in a running sum that the compiler may split among the lanes.

    The loop must store nothing. Otherwise the order, and so the rounding, could depend on where the arrays lie.
    """
    return builder.fadd(total, term, flags=("reassoc",))


def _blend_each(_typing: Any, first: Any, second: Any, place: Any) -> Any:
    """Give numba the signature and the code of `blend_each`."""
    kind = ir.VectorType(ir.DoubleType(), len(first))

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        low = high = kind(ir.Undefined)
        for k in range(kind.count):
            low = builder.insert_element(low, builder.extract_value(values[0], k), _INT(k))
            high = builder.insert_element(high, builder.extract_value(values[1], k), _INT(k))
        blended = blend_vectors(builder, low, high, values[2])
        fields = [builder.extract_element(blended, _INT(k)) for k in range(kind.count)]
        return context.make_tuple(builder, first, fields)

    return first(first, first, types.float64), generate


# Interpolates linearly between two tuples of floats, as `blend` does, in all their fields at once.
blend_each = cast(Callable[[Any, Any, float], Any], intrinsic(_blend_each))
