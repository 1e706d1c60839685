"""Vector operations for a group of individuals that advance together, each in a lane of its own.

A number per individual is a vector of LANES elements. A bit set or a row of numbers per individual is one long
vector of LANES *parts*, one after the other.
"""

from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from gpu_rcpsp.cpu_fallback.vectors.simd import INT32, INT64, Vector, primitive, shuffle
from gpu_rcpsp.kernels.routines.dialect import Array

LANES = 16
_BYTE = ir.IntType(8)
_BYTES = ir.VectorType(_BYTE, 64)
_NUMBERS = Vector(types.int32, LANES)
_REGISTER_BITS = 32 * LANES
_FORWARDED_BITS = 256
"""A load of part of a wider store has to wait for the cache."""


def _in_memory(builder: Any, vector: Any) -> Any:
    """The address of a copy. Loading its elements is far cheaper than extracting them.

    The empty assembly stops LLVM from turning the loads into extractions, and from merging the stores.
    """
    copy = builder.bitcast(cgutils.alloca_once(builder, vector.type), _BYTE.as_pointer())
    for place, piece in enumerate(_pieces(builder, vector, _FORWARDED_BITS)):
        builder.store(piece, _address(builder, copy, piece.type, place))
        builder.asm(ir.FunctionType(ir.VoidType(), [copy.type]), "", "r,~{memory}", [copy], side_effect=True)
    return copy


def _address(builder: Any, base: Any, element: Any, place: int) -> Any:
    return builder.gep(builder.bitcast(base, element.as_pointer()), [INT32(place)])


def _element(builder: Any, base: Any, element: Any, place: int = 0) -> Any:
    return builder.load(_address(builder, base, element, place), align=1)


def _look_up(context: Any, builder: Any, table: Any, values: Any, width: int) -> Iterator[Any]:
    """For a field and an index per lane, the addresses of its runs of `width` elements."""
    array = context.make_array(table)(context, builder, values[0])
    size = width * table.dtype.bitwidth // 8
    offsets = _in_memory(builder, builder.mul(builder.trunc(values[1], _NUMBERS.llvm), _NUMBERS.llvm([size] * LANES)))
    for lane in range(LANES):
        offset = builder.zext(_element(builder, offsets, INT32, lane), INT64)
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, offset, builder.mul(array.nitems, array.itemsize))
        yield builder.gep(builder.bitcast(array.data, _BYTE.as_pointer()), [offset])


def _joined(builder: Any, pieces: list[Any]) -> Any:
    while len(pieces) > 1:
        pairs = zip(pieces[::2], pieces[1::2], strict=True)
        pieces = [shuffle(builder, left, right, range(2 * left.type.count)) for left, right in pairs]
    return pieces[0]


def _pieces(builder: Any, vector: Any, bits: int = _REGISTER_BITS) -> list[Any]:
    count = min(vector.type.count, bits // vector.type.element.width)
    return [shuffle(builder, vector, vector, range(at, at + count)) for at in range(0, vector.type.count, count)]


def _folded(builder: Any, registers: list[Any], combine: Callable[[Any, Any], Any]) -> Any:
    """Halve each part until it has 32 bits. Two registers become one at each step, so no lane works idly."""
    registers = [builder.bitcast(register, _NUMBERS.llvm) for register in registers]
    while len(registers) > 1:
        half = len(registers) // 2
        lower = [place for place in range(2 * LANES) if not place & half]
        registers = [
            combine(shuffle(builder, *pair, lower), shuffle(builder, *pair, (place + half for place in lower)))
            for pair in zip(registers[::2], registers[1::2], strict=True)
        ]
    return registers[0]


def _least_bytes(builder: Any, left: Any, right: Any) -> Any:
    """The bytewise minimum of two registers, in the type that they have."""
    operands = builder.bitcast(left, _BYTES), builder.bitcast(right, _BYTES)
    return builder.bitcast(builder.select(builder.icmp_unsigned("<", *operands), *operands), left.type)


def _masked(builder: Any, word: Any, elements: Any) -> Any:
    """64 `interleaved` bytes, with 255 for those whose bit is not set in the word."""
    alone = builder.bitcast(word, ir.VectorType(INT64, 1))
    copies = builder.bitcast(shuffle(builder, alone, alone, [0] * 8), _BYTES)
    own_bit = builder.and_(copies, _BYTES([1 << place // 8 for place in range(64)]))
    return builder.select(builder.icmp_unsigned("!=", own_bit, _BYTES(None)), elements, _BYTES([255] * 64))


def interleaved(table: Array) -> Array:
    """Bytes as `least_members` reads them: each lies over the byte of a repeated word that has its bit."""
    return table.reshape(-1, 8, 8).swapaxes(1, 2).reshape(table.shape)


@primitive
def take(typing_context: Any, table: Any, indices: Any) -> Any:
    """An element of a field, taken as flat, per lane. Narrow ones are widened to 32 bits."""
    vector = Vector(table.dtype, LANES) if table.dtype.bitwidth >= 32 else _NUMBERS

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        found = Vector(table.dtype, LANES).llvm(ir.Undefined)
        for lane, address in enumerate(_look_up(context, builder, table, values, 1)):
            found = builder.insert_element(found, _element(builder, address, found.type.element), INT32(lane))
        return builder.zext(found, vector.llvm)

    return vector(table, indices), generate


@primitive
def take_rows(typing_context: Any, table: Any, indices: Any) -> Any:
    """A row of a field per lane, as parts."""
    part = Vector(table.dtype, table.shape[1])

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _look_up(context, builder, table, values, part.lanes)
        return _joined(builder, [_element(builder, address, part.llvm) for address in addresses])

    return Vector(table.dtype, part.lanes * LANES)(table, indices), generate


@primitive
def singletons(typing_context: Any, positions: Any, like: Any) -> Any:
    """Bit sets of the type of `like`, with only the bit at each lane's position, or none if that is too far."""
    words = like.lanes * like.dtype.bitwidth // 32
    each, vector = words // LANES, ir.VectorType(INT32, words)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        narrow = builder.trunc(values[0], _NUMBERS.llvm)
        repeated = shuffle(builder, narrow, narrow, (word // each for word in range(words)))
        shift = builder.sub(repeated, vector([32 * (word % each) for word in range(words)]))
        inside = builder.icmp_unsigned("<", shift, vector([32] * words))
        return builder.bitcast(builder.select(inside, builder.shl(vector([1] * words), shift), vector(None)), like.llvm)

    return like(positions, like), generate


@primitive
def is_empty(typing_context: Any, parts: Any) -> Any:
    """Per lane, whether its part has no bit set."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        any_bits = _folded(builder, _pieces(builder, values[0]), builder.or_)
        return builder.icmp_unsigned("==", any_bits, _NUMBERS.llvm(None))

    return Vector(types.boolean, LANES)(parts), generate


@primitive
def least_members(typing_context: Any, table: Any, indices: Any, sets: Any, block: Any) -> Any:
    """Per lane, the least byte of a row of `table` among those whose bit is set, or 255.

    `sets` is a field with a bit set per lane. A row covers the `block`-th stretch of it.
    """
    words = table.shape[1] // 64

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        least, array = partial(_least_bytes, builder), context.make_array(sets)(context, builder, values[2])
        first = builder.mul(context.cast(builder, values[3], block, types.int64), INT64(words))
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, first, INT64(sets.shape[1]))
        stretch, shortlists = builder.gep(array.data, [first]), []
        for lane, address in enumerate(_look_up(context, builder, table, values, 64 * words)):
            members = (_element(builder, stretch, INT64, lane * sets.shape[1] + word) for word in range(words))
            rows = (_element(builder, address, _BYTES, word) for word in range(words))
            shortlists.append(reduce(least, map(partial(_masked, builder), members, rows)))
        found = _folded(builder, shortlists, least)
        for shift in (16, 8):
            found = least(found, builder.lshr(found, found.type([shift] * LANES)))
        return builder.and_(found, found.type([255] * LANES))

    return _NUMBERS(table, indices, sets, block), generate
