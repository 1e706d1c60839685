"""Named tuples passed by address.

numba spells out every field of every array of a tuple at each call, some hundred arguments for a routine's
tables. Compiling that takes longer than compiling the routine. Once the calls are inlined, both are the same.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, models, register_model


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"Reference({target})")

    @property
    def key(self) -> Any:
        return self.target

    def field_type(self, name: str) -> Any:
        field = self.target[self.target.fields.index(name)]
        return Reference(field) if isinstance(field, types.BaseNamedTuple) else field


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
    field = cgutils.gep_inbounds(builder, address, 0, reference.target.fields.index(name))
    return field if isinstance(reference.field_type(name), Reference) else builder.load(field)


@intrinsic
def by_reference(typing_context: Any, named_tuple: Any) -> Any:
    """Valid until the calling function returns."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return Reference(named_tuple)(named_tuple), generate
