"""A numba target of our own: its CPU target, less what the routines' dialect has no use for.

It shares no state with the target that users' own numba code is compiled for.
"""

from functools import cached_property
from importlib import import_module
from typing import Any

from numba import types
from numba.core import cpu, registry, target_extension, typing
from numba.extending import models, register_model

NAME = "gpu_rcpsp"
_IMPLEMENTATIONS = (
    "cpython.builtins",
    "cpython.iterators",
    "cpython.numbers",
    "cpython.rangeobj",
    "cpython.slicing",
    "cpython.tupleobj",
    "np.arrayobj",
)
"""Each of numba's others takes time to load, and has templates that would be tried in vain."""


class Target(target_extension.CPU):  # type: ignore[misc]
    pass


class _Function(types.Function):  # type: ignore[misc]
    """Remembers its signatures. numba tries dozens of templates on an operator, again at each use and in each pass."""

    @cached_property
    def _signatures(self) -> dict[Any, Any]:
        return {}

    def augment(self, other: Any) -> "_Function":
        return _Function(self.templates + other.templates)

    def get_call_type(self, context: Any, kinds: Any, keywords: Any) -> Any:
        key = (*kinds, *dict(keywords).items())
        if key not in self._signatures:
            self._signatures[key] = super().get_call_type(context, kinds, keywords)
        return self._signatures[key]


register_model(_Function)(models.OpaqueModel)


class _Typing(typing.Context):  # type: ignore[misc]
    def insert_global(self, value: Any, kind: Any) -> None:
        super().insert_global(value, _Function(kind.templates) if type(kind) is types.Function else kind)

    def load_additional_registries(self) -> None:
        """Those of lists, sets, floats and whole arrays."""


class _Lowering(cpu.CPUContext):  # type: ignore[misc]
    def load_additional_registries(self) -> None:
        for module in _IMPLEMENTATIONS:
            import_module(f"numba.{module}")

    def post_lowering(self, module: Any, library: Any) -> None:
        """It would link the memory manager."""


class _Descriptor(registry.CPUTarget):  # type: ignore[misc]
    @cached_property
    def typing_context(self) -> Any:
        return _Typing()

    @cached_property
    def target_context(self) -> Any:
        return _Lowering(self.typing_context, NAME)


DESCRIPTOR = _Descriptor(NAME)
target_extension.target_registry[NAME] = Target
