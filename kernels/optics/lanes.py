"""The vector operations of the field's optics. A vector holds LANES positions of the sun."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function

from yieldengine._kernels.vectors import (
    DOUBLES,
    FUSED,
    LANES,
    address,
    broadcast,
    load,
    shuffle,
    vector_operation,
)

# The most positions of the sun in one pass over the heliostats.
MAX_SUNS = 128
# For shading and blocking, a mirror is a grid with this many spots along each side.
SPOTS = 64
TABLE_END, TABLE_POINTS = 6.0, 4096
_BYTE, _INT, _LONG, _DOUBLE = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()
_ROWS = ir.VectorType(_BYTE, SPOTS)


def _ramp(builder: Any, table: Any, x: Any) -> Any:
    """Interpolate `Beam.ramp` at LANES values of `x`. It is flat before its start, and rises as `x` beyond its end."""

    def held(value: Any, relation: str, limit: float) -> Any:
        return builder.select(builder.fcmp_ordered(relation, value, DOUBLES(limit)), value, DOUBLES(limit))

    inside = held(held(x, ">", -TABLE_END), "<", TABLE_END)
    place = builder.fmul(builder.fadd(inside, DOUBLES(TABLE_END)), DOUBLES(TABLE_POINTS / (2 * TABLE_END)))
    index = builder.fptosi(place, ir.VectorType(_INT, LANES))
    # A point and the next come in one load, which is quicker than the processor's two gathers.
    points = [builder.zext(builder.extract_element(index, _INT(lane)), _LONG) for lane in range(LANES)]
    pairs = [load(builder, table, point, ir.VectorType(_DOUBLE, 2)) for point in points[::2] + points[1::2]]
    while len(pairs) > 2:
        pairs = [
            shuffle(builder, a, b, range(2 * a.type.count))
            for a, b in zip(pairs[::2], pairs[1::2], strict=True)
        ]
    low, high = (
        shuffle(
            builder, pairs[0], pairs[1], [lane // 2 * 2 + lane % 2 * LANES + end for lane in range(LANES)]
        )
        for end in (0, 1)
    )
    rise = builder.fmul(
        builder.fsub(place, builder.sitofp(index, DOUBLES)), builder.fsub(high, low), flags=FUSED
    )
    beyond = held(builder.fsub(x, DOUBLES(TABLE_END)), ">", 0.0)
    return builder.fadd(builder.fadd(low, rise, flags=FUSED), beyond)


@vector_operation(types.void, 5)
def share_below(builder: Any, table: Any, image: Any, at_m: Any, shares: Any, j: Any) -> None:
    """Fill LANES of `shares` from `j` with the part of each image that lies below `at_m`."""
    centre_m, per_m, half_width, per_width = (
        load(builder, image, builder.add(j, _LONG(row * MAX_SUNS)), DOUBLES) for row in range(4)
    )
    x = builder.fmul(builder.fsub(broadcast(builder, at_m, DOUBLES), centre_m), per_m)
    upper, lower = (_ramp(builder, table, edge(x, half_width)) for edge in (builder.fadd, builder.fsub))
    builder.store(
        builder.fmul(builder.fsub(upper, lower), per_width), address(builder, shares, j, DOUBLES), align=1
    )


@vector_operation(types.void, 5)
def hide_rows(builder: Any, hidden: Any, side: Any, bottom: Any, top: Any, spots: Any) -> None:
    """Mark at least `spots` spots as hidden from one side of a mirror, in its rows from `bottom` up to `top`."""
    bottom, top, spots = (
        broadcast(builder, builder.trunc(value, _BYTE), _ROWS) for value in (bottom, top, spots)
    )
    rows, start = _ROWS(list(range(SPOTS))), builder.mul(side, _LONG(SPOTS))
    inside = builder.and_(builder.icmp_signed(">=", rows, bottom), builder.icmp_signed("<", rows, top))
    old, new = load(builder, hidden, start, _ROWS), builder.select(inside, spots, _ROWS(0))
    most = builder.select(builder.icmp_signed(">", new, old), new, old)
    builder.store(most, address(builder, hidden, start, _ROWS), align=1)


@vector_operation(types.int32, 2)
def count_hidden(builder: Any, hidden: Any, side: Any) -> Any:
    """Count a mirror's hidden spots, from its two sides hidden[side] and hidden[side + 1]."""
    start = builder.mul(side, _LONG(SPOTS))
    both = builder.add(*(load(builder, hidden, builder.add(start, _LONG(on)), _ROWS) for on in (0, SPOTS)))
    spots = builder.select(builder.icmp_unsigned("<", both, _ROWS(SPOTS)), both, _ROWS(SPOTS))
    wide = ir.VectorType(_INT, SPOTS)
    total = get_or_insert_function(
        builder.module, ir.FunctionType(_INT, [wide]), f"llvm.vector.reduce.add.v{SPOTS}i32"
    )
    return builder.call(total, [builder.zext(spots, wide)])


@vector_operation(types.int64, 1)
def lowest_bit(builder: Any, word: Any) -> Any:
    """The index of the lowest bit that is set in `word`."""
    return builder.cttz(word, ir.IntType(1)(0))
