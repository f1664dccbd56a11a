"""The field's few vector operations that the compiler does not find by itself.

They are written for no one processor: LLVM splits the vectors to fit the one that it compiles for. Every array is
contiguous, and is indexed as if it were flat.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

LANES = 8  # positions of the sun in one vector
SUNS = 128  # the most positions in one pass over the heliostats
SPOTS = 64  # along each side of a mirror
TABLE_END, TABLE_POINTS = 6.0, 4096
_BYTE, _INT, _LONG, _DOUBLE = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()
_ROWS, _DOUBLES = ir.VectorType(_BYTE, SPOTS), ir.VectorType(_DOUBLE, LANES)
_FUSED = ("contract",)


def _operation(result: Any, arity: int) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make a function that writes LLVM's code callable from kernels. It gets each array as its address."""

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
            5: lambda _typing, a, b, c, d, e: (result(a, b, c, d, e), generate),
        }
        typings[arity].__name__ = write.__name__
        return intrinsic(typings[arity])

    return wrap


def _at(builder: Any, data: Any, index: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), kind.as_pointer())


def _load(builder: Any, data: Any, index: Any, kind: Any) -> Any:
    return builder.load(_at(builder, data, index, kind), align=1)


def _pick(builder: Any, first: Any, second: Any, places: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INT, len(places))(list(places)))


def _spread(builder: Any, value: Any, kind: Any) -> Any:
    one = builder.insert_element(kind(ir.Undefined), value, _INT(0))
    return _pick(builder, one, one, [0] * kind.count)


def _ramp(builder: Any, table: Any, x: Any) -> Any:
    """The table between its points; it is level before its start, and rises as `x` beyond its end."""

    def held(value: Any, relation: str, limit: float) -> Any:
        return builder.select(builder.fcmp_ordered(relation, value, _DOUBLES(limit)), value, _DOUBLES(limit))

    inside = held(held(x, ">", -TABLE_END), "<", TABLE_END)
    place = builder.fmul(builder.fadd(inside, _DOUBLES(TABLE_END)), _DOUBLES(TABLE_POINTS / (2 * TABLE_END)))
    index = builder.fptosi(place, ir.VectorType(_INT, LANES))
    # A point and the next come in one load, which is quicker than the processor's two gathers.
    points = [builder.zext(builder.extract_element(index, _INT(lane)), _LONG) for lane in range(LANES)]
    pairs = [_load(builder, table, point, ir.VectorType(_DOUBLE, 2)) for point in points[::2] + points[1::2]]
    while len(pairs) > 2:
        pairs = [
            _pick(builder, a, b, range(2 * a.type.count))
            for a, b in zip(pairs[::2], pairs[1::2], strict=True)
        ]
    low, high = (
        _pick(builder, pairs[0], pairs[1], [lane // 2 * 2 + lane % 2 * LANES + end for lane in range(LANES)])
        for end in (0, 1)
    )
    rise = builder.fmul(
        builder.fsub(place, builder.sitofp(index, _DOUBLES)), builder.fsub(high, low), flags=_FUSED
    )
    beyond = held(builder.fsub(x, _DOUBLES(TABLE_END)), ">", 0.0)
    return builder.fadd(builder.fadd(low, rise, flags=_FUSED), beyond)


@_operation(types.void, 5)
def share_below(builder: Any, table: Any, image: Any, at_m: Any, shares: Any, j: Any) -> None:
    """Fill LANES of `shares` from `j` with the part of each image that lies below `at_m`."""
    centre_m, per_m, half_width, per_width = (
        _load(builder, image, builder.add(j, _LONG(row * SUNS)), _DOUBLES) for row in range(4)
    )
    x = builder.fmul(builder.fsub(_spread(builder, at_m, _DOUBLES), centre_m), per_m)
    upper, lower = (_ramp(builder, table, edge(x, half_width)) for edge in (builder.fadd, builder.fsub))
    builder.store(
        builder.fmul(builder.fsub(upper, lower), per_width), _at(builder, shares, j, _DOUBLES), align=1
    )


@_operation(types.void, 5)
def hide_rows(builder: Any, hidden: Any, side: Any, bottom: Any, top: Any, spots: Any) -> None:
    """Raise hidden[side, bottom:top] to at least `spots`."""
    bottom, top, spots = (
        _spread(builder, builder.trunc(value, _BYTE), _ROWS) for value in (bottom, top, spots)
    )
    rows, start = _ROWS(list(range(SPOTS))), builder.mul(side, _LONG(SPOTS))
    inside = builder.and_(builder.icmp_signed(">=", rows, bottom), builder.icmp_signed("<", rows, top))
    old, new = _load(builder, hidden, start, _ROWS), builder.select(inside, spots, _ROWS(0))
    most = builder.select(builder.icmp_signed(">", new, old), new, old)
    builder.store(most, _at(builder, hidden, start, _ROWS), align=1)


@_operation(types.int32, 2)
def count_hidden(builder: Any, hidden: Any, side: Any) -> Any:
    """The spots that hidden[side] and hidden[side + 1] hide together."""
    start = builder.mul(side, _LONG(SPOTS))
    both = builder.add(*(_load(builder, hidden, builder.add(start, _LONG(on)), _ROWS) for on in (0, SPOTS)))
    spots = builder.select(builder.icmp_unsigned("<", both, _ROWS(SPOTS)), both, _ROWS(SPOTS))
    wide = ir.VectorType(_INT, SPOTS)
    total = get_or_insert_function(
        builder.module, ir.FunctionType(_INT, [wide]), f"llvm.vector.reduce.add.v{SPOTS}i32"
    )
    return builder.call(total, [builder.zext(spots, wide)])


@_operation(types.int64, 1)
def lowest_bit(builder: Any, word: Any) -> Any:
    return builder.cttz(word, ir.IntType(1)(0))
