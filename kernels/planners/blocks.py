"""A block of neighbouring levels of the value table, as one value that the processor holds in its vector registers."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import models, register_model

from yieldengine._kernels.vectors import address, blend_vectors, broadcast, load, vector_operation

BLOCK = 32  # levels
_DOUBLES = ir.VectorType(ir.DoubleType(), BLOCK)


class _BlockType(types.Type):
    """The numba type of a block."""


@register_model(_BlockType)
class _Vector(models.PrimitiveModel):
    """Tells numba to hold a block as a vector."""

    def __init__(self, manager: Any, kind: _BlockType) -> None:
        super().__init__(manager, kind, _DOUBLES)


_BLOCK = _BlockType("block of levels")


@vector_operation(_BLOCK, 1)
def block_of(builder: Any, value: Any) -> Any:
    """A block with `value` at every level."""
    return broadcast(builder, value, _DOUBLES)


@vector_operation(_BLOCK, 2)
def read_block(builder: Any, row: Any, i: Any) -> Any:
    """The block that begins at row[i]."""
    return load(builder, row, i, _DOUBLES)


@vector_operation(types.void, 3)
def write_block(builder: Any, row: Any, i: Any, block: Any) -> None:
    """Write a block from row[i] on."""
    builder.store(block, address(builder, row, i, _DOUBLES), align=1)


@vector_operation(_BLOCK, 3)
def blend_blocks(builder: Any, first: Any, second: Any, place: Any) -> Any:
    """At every level: first + place × (second - first)."""
    return blend_vectors(builder, first, second, place)


@vector_operation(_BLOCK, 3)
def max_with_sum(builder: Any, best: Any, block: Any, extra: Any) -> Any:
    """At every level: max(best, block + extra)."""
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES] * 2)
    greater = get_or_insert_function(builder.module, kind, f"llvm.maxnum.v{BLOCK}f64")
    total = builder.fadd(block, broadcast(builder, extra, _DOUBLES))
    return builder.call(greater, [total, best], fastmath=("nnan", "nsz"))
