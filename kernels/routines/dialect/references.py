"""How a routine gets its named tuples: by address, and with arrays that take no negative index.

numba spells out every field of every array of a tuple at each call, some hundred arguments for a routine's
tables. Compiling that takes longer than compiling the routine. Once the calls are inlined, both are the same.
It also tests each signed index for counting from the end, and works out addresses in 64 bits, which together
were most of what a GPU did.
"""

import operator
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, models, register_model

from gpu_rcpsp.kernels.routines.dialect import compiled_as, on_device

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


class Table(types.Array):  # type: ignore[misc]
    """An array of numbers whose every index is from 0 up, and like its strides below 2^32."""


class Row(Table):
    """One of a single dimension, which a plain integer indexes."""


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"Reference({target})")

    @property
    def key(self) -> Any:
        return self.target

    def field_type(self, name: str) -> Any:
        field = self.target[self.target.fields.index(name)]
        if isinstance(field, types.Array) and isinstance(field.dtype, types.Integer):
            return (Row if field.ndim == 1 else Table)(field.dtype, field.ndim, field.layout, not field.mutable)
        return Reference(field) if isinstance(field, types.BaseNamedTuple) else field


for _kind in (Table, Row):
    register_model(_kind)(models.ArrayModel)


@register_model(Reference)
def _model(manager: Any, reference: Reference) -> Any:
    return models.PrimitiveModel(manager, reference, manager[reference.target].get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.field_type(name) if name in reference.target.fields else None


@lower_getattr_generic(Reference)
def _get_field(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    # The routines' loops run a few times each. Unrolling and vectorising them, as LLVM does unless it is
    # told to keep code small, gains nothing and takes a quarter of the compile time.
    builder.function.attributes.add("optsize")
    if on_device(builder):  # or the tuple would have to lie in local memory
        builder.function.attributes.add("alwaysinline")
    field = cgutils.gep_inbounds(builder, address, 0, reference.target.fields.index(name))
    return field if isinstance(reference.field_type(name), Reference) else builder.load(field)


def _on_the_stack(named_tuple: Any) -> Any:
    return Reference(named_tuple), lambda context, builder, signature, values: cgutils.alloca_once_value(
        builder, *values
    )


@compiled_as(_on_the_stack)
def by_reference(named_tuple: Any) -> Any:
    """Valid until the calling function returns."""
    return named_tuple


def element_address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """For the types and values of a `Table` and its index."""
    table, pairs = kinds[0], [(values[1], kinds[1])]
    if isinstance(kinds[1], types.BaseTuple):
        pairs = list(zip(cgutils.unpack_tuple(builder, values[1]), kinds[1], strict=True))
    indices = [context.cast(builder, index, kind, types.int64) for index, kind in pairs]
    field = partial(context.data_model_manager[table].get, builder, values[0])
    data = field("data")
    if not on_device(builder):
        checked = context.enable_boundscheck
        shape = cgutils.unpack_tuple(builder, field("shape")) if checked or table.ndim > 1 else [None]
        strides = cgutils.unpack_tuple(builder, field("strides")) if table.layout == "A" else None
        return cgutils.get_item_pointer2(context, builder, data, shape, strides, table.layout, indices, False, checked)

    strides = cgutils.unpack_tuple(builder, field("strides"))
    address = builder.bitcast(data, ir.IntType(8).as_pointer())
    for axis, factors in enumerate(zip(indices, strides, strict=True)):
        if axis == table.ndim - 1 and table.layout == "C":
            return builder.gep(builder.bitcast(address, data.type), [factors[0]], inbounds=True)
        if table.ndim > 1:  # a row's stride is a constant
            factors = tuple(builder.zext(builder.trunc(factor, _INT32), _INT64) for factor in factors)
        address = builder.gep(address, [builder.mul(*factors, flags=["nsw"])], inbounds=True)
    return builder.bitcast(address, data.type)


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(element_address(context, builder, signature.args, values))


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = context.cast(builder, values[2], signature.args[2], signature.args[0].dtype)
    builder.store(value, element_address(context, builder, signature.args, values))
    return context.get_dummy_value()


for _kinds in ((Row, types.Integer), (Table, types.BaseTuple)):
    lower_builtin(operator.getitem, *_kinds)(_load)
    lower_builtin(operator.setitem, *_kinds, types.Any)(_store)
