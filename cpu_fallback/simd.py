"""Vector values for numba, as plain LLVM vectors. LLVM maps them to whatever instructions the CPU has.

Vectors support `+ - & | ^ ~`. They are loaded from fields of records, whose shapes are part of their types,
so that a size class is a dtype. With NUMBA_BOUNDSCHECK=1 every load and store is checked like any other.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        self.llvm = ir.VectorType(ir.IntType(dtype.bitwidth), lanes)
        super().__init__(name=f"Vector({dtype} x {lanes})")


register_model(Vector)(lambda manager, vector: models.PrimitiveModel(manager, vector, vector.llvm))


def _register_operator(function: Callable[..., Any], instruction: str, operands: int) -> None:
    def same_type(*given: Any) -> Any:
        return given[0] if isinstance(given[0], Vector) and len(set(given)) == 1 else None

    typer = (lambda only: same_type(only)) if operands == 1 else (lambda left, right: same_type(left, right))
    type_callable(function)(lambda context: typer)
    lower_builtin(function, *[Vector] * operands)(
        lambda context, builder, signature, values: getattr(builder, instruction)(*values)
    )


for _name in ("add", "sub", "and_", "or_", "xor"):
    _register_operator(getattr(operator, _name), _name, 2)
_register_operator(operator.invert, "not_", 1)


def _primitive(definition: Callable[..., Any]) -> Callable[..., Any]:
    """A function of argument types that returns a signature and the code to emit."""
    return intrinsic(prefer_literal=True)(definition)  # type: ignore[no-any-return]


def _address(context: Any, builder: Any, signature: Any, values: Any, vector: Vector, stride: int) -> Any:
    """Of the vector that begins `stride` times the second argument into the first, taken as flat."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    offset = builder.mul(context.cast(builder, values[1], signature.args[1], types.int64), _INT64(stride))
    if context.enable_boundscheck:
        for end in (offset, builder.add(offset, _INT64(vector.lanes - 1))):
            cgutils.do_boundscheck(context, builder, end, array.nitems)
    return builder.bitcast(builder.gep(array.data, [offset]), vector.llvm.as_pointer())


def _broadcast(builder: Any, scalar: Any, lanes: int) -> Any:
    first = builder.insert_element(ir.VectorType(scalar.type, lanes)(ir.Undefined), scalar, _INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT32, lanes)(None))


def _lane_flags(context: Any, builder: Any, bits: Any, lanes: int) -> Any:
    """An integer, or a vector of words, of `lanes` bits as one boolean per lane."""
    if "+avx512bw" in context.codegen().magic_tuple()[2]:
        return builder.bitcast(bits, ir.VectorType(ir.IntType(1), lanes))
    # Without mask registers LLVM may expand that cast bit by bit. Give each lane its byte and test its bit.
    byte = ir.IntType(8)
    packed = builder.bitcast(bits, ir.VectorType(byte, lanes // 8))
    spread = builder.shuffle_vector(packed, packed, ir.VectorType(_INT32, lanes)([lane // 8 for lane in range(lanes)]))
    own_bit = ir.VectorType(byte, lanes)([1 << lane % 8 for lane in range(lanes)])
    return builder.icmp_unsigned("==", builder.and_(spread, own_bit), own_bit)


@_primitive
def row(typing_context: Any, field: Any, index: Any) -> Any:
    """A whole row of a record's field. A field of one dimension has the single row 0."""
    vector = Vector(field.dtype, field.shape[-1])

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values, vector, vector.lanes), align=1)

    return vector(field, index), generate


@_primitive
def set_row(typing_context: Any, field: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values, vector, vector.lanes), align=1)

    return (types.void(field, index, vector), generate) if vector.dtype == field.dtype else None


@_primitive
def load(typing_context: Any, array: Any, offset: Any, lanes: Any) -> Any:
    """A constant number of consecutive elements of a contiguous array, taken as flat."""
    if not isinstance(lanes, types.IntegerLiteral):
        return None
    vector = Vector(array.dtype, lanes.literal_value)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values, vector, 1), align=1)

    return vector(array, offset, lanes), generate


@_primitive
def store(typing_context: Any, array: Any, offset: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values, vector, 1), align=1)

    return (types.void(array, offset, vector), generate) if vector.dtype == array.dtype else None


@_primitive
def add_into(typing_context: Any, array: Any, offset: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature, values, vector, 1)
        builder.store(builder.add(builder.load(address, align=1), values[2]), address, align=1)

    return (types.void(array, offset, vector), generate) if vector.dtype == array.dtype else None


@_primitive
def filled_like(typing_context: Any, vector: Any, scalar: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _broadcast(builder, context.cast(builder, values[1], scalar, vector.dtype), vector.lanes)

    return vector(vector, scalar), generate


@_primitive
def clamp(typing_context: Any, vector: Any, low: Any, high: Any) -> Any:
    """Lane by lane, for signed integers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value, lowest, highest = values
        capped = builder.select(builder.icmp_signed("<", value, highest), value, highest)
        return builder.select(builder.icmp_signed(">", capped, lowest), capped, lowest)

    return vector(vector, low, high), generate


@_primitive
def any_bit(typing_context: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flags = builder.icmp_unsigned("!=", values[0], vector.llvm(None))
        packed = builder.bitcast(flags, ir.IntType(vector.lanes))
        return builder.icmp_unsigned("!=", packed, packed.type(0))

    return types.boolean(vector), generate


@_primitive
def least_member(typing_context: Any, vector: Any, members: Any) -> Any:
    """The least unsigned lane among those whose bit is set in the bit set `members`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flags = _lane_flags(context, builder, values[1], vector.lanes)
        masked = builder.select(flags, values[0], vector.llvm([-1] * vector.lanes))
        name = f"llvm.vector.reduce.umin.v{vector.lanes}i{vector.dtype.bitwidth}"
        function_type = ir.FunctionType(vector.llvm.element, [vector.llvm])
        reduce = cgutils.get_or_insert_function(builder.module, function_type, name)
        return builder.zext(builder.call(reduce, [masked]), _INT64)

    return types.int64(vector, members), generate


@_primitive
def at_most(typing_context: Any, vector: Any, scalar: Any) -> Any:
    """The bit set of the lanes, 64 of them, that are at most `scalar`. For unsigned integers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        most = _broadcast(builder, context.cast(builder, values[1], scalar, vector.dtype), vector.lanes)
        return builder.bitcast(builder.icmp_unsigned("<=", values[0], most), _INT64)

    return types.uint64(vector, scalar), generate


@_primitive
def fetch_and_add(typing_context: Any, counter: Any, step: Any) -> Any:
    """Atomically add to the first element of an int64 array, and return what it held."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(counter)(context, builder, values[0])
        return builder.atomic_rmw("add", array.data, values[1], "monotonic")

    return types.int64(counter, types.int64), generate
