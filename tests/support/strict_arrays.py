"""A stand-in for device arrays. It refuses what CuPy refuses or leaves undefined, and counts transfers."""

import operator
from collections import Counter

import numpy as np

CALLS = set()
"""(owner, name, positional arguments, keywords) of everything that was used."""
TRANSFERS = Counter()
"""Counts of "up" and "down", the same in bytes, and of "operations" that a device would launch something for."""

_METHODS = ("all", "argmax", "argmin", "astype", "copy", "max", "min", "reshape", "sum", "take", "view")
_WAITS_FOR_A_SIZE = {"flatnonzero"}


def transfer(direction, size):
    TRANSFERS.update({direction: 1, f"{direction} bytes": size})


def _unwrap(value):
    if isinstance(value, DeviceArray):
        return value.memory
    if isinstance(value, np.ndarray):
        raise TypeError("a host array was mixed with device arrays")
    return type(value)(map(_unwrap, value)) if isinstance(value, tuple | list) else value


def _call(function, arguments, keywords):
    result = function(*_unwrap(arguments), **{key: _unwrap(value) for key, value in keywords.items()})
    if isinstance(result, tuple):
        TRANSFERS["operations"] += 1
        return tuple(map(DeviceArray, result))
    is_view = getattr(function, "__name__", "") in ("reshape", "view") and np.may_share_memory(
        result, function.__self__
    )
    TRANSFERS["operations"] += not is_view
    return DeviceArray(np.asarray(result))  # CuPy's reductions and single elements are arrays too


def _index(key):
    key = _unwrap(key)
    for part in key if isinstance(key, tuple) else (key,):
        if isinstance(part, list) or (isinstance(part, np.ndarray) and part.dtype == bool):
            raise TypeError("a list index is a hidden transfer, and a boolean one a hidden wait")
    return key


class DeviceArray:
    __array_ufunc__ = None  # so that host arrays and NumPy's functions do not take it

    def __init__(self, memory):
        self.memory = memory

    def __array__(self, *_, **__):
        raise TypeError("implicit conversion to a host array")

    def __iter__(self):
        raise TypeError("a Python loop over a device array")

    def __len__(self):
        return len(self.memory)

    def __getattr__(self, name):
        if name in ("dtype", "itemsize", "nbytes", "ndim", "shape", "size", "strides"):
            return getattr(self.memory, name)
        if name == "T":
            return DeviceArray(self.memory.T)
        if name == "__cuda_array_interface__":
            return {}
        if name not in _METHODS:
            raise AttributeError(name)

        def method(*arguments, **keywords):
            CALLS.add(("ndarray", name, len(arguments), tuple(keywords)))
            return _call(getattr(self.memory, name), arguments, keywords)

        return method

    def __getitem__(self, key):
        parts = _index(key) if isinstance(key, tuple) else (_index(key),)
        TRANSFERS["operations"] += any(isinstance(part, np.ndarray) for part in parts)
        return DeviceArray(np.asarray(self.memory[_index(key)]))

    def __setitem__(self, key, value):
        parts = _index(key) if isinstance(key, tuple) else (_index(key),)
        arrays = [part for part in parts if isinstance(part, np.ndarray)]
        cells = np.ravel_multi_index(arrays, [self.size] * len(arrays), mode="wrap") if arrays else ()
        if len(np.unique(cells)) < np.size(cells):
            raise IndexError("writes to a repeated index are undefined on a device")
        TRANSFERS["operations"] += 1
        self.memory[_index(key)] = _unwrap(value)


def _add_operators():
    def binary(function, swapped=False):
        return lambda self, other: _call(function, (other, self) if swapped else (self, other), {})

    def in_place(function):
        return lambda self, other: (_call(function, (self, other), {}), self)[1]

    def scalar(kind):
        return lambda self: (transfer("down", self.nbytes), kind(self.memory))[1]

    for name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "and", "or", "xor", "lshift", "rshift"):
        setattr(DeviceArray, f"__{name}__", binary(getattr(operator, f"__{name}__")))
        setattr(DeviceArray, f"__r{name}__", binary(getattr(operator, f"__{name}__"), swapped=True))
        setattr(DeviceArray, f"__i{name}__", in_place(getattr(operator, f"__i{name}__")))
    for name in ("lt", "le", "eq", "ne", "ge", "gt"):
        setattr(DeviceArray, f"__{name}__", binary(getattr(operator, name)))
    DeviceArray.__neg__ = lambda self: _call(operator.neg, (self,), {})
    for kind in (int, float, bool):
        setattr(DeviceArray, f"__{kind.__name__}__", scalar(kind))


_add_operators()


class Namespace:
    """Stands where the `cupy` module does."""

    def asarray(self, array):
        if isinstance(array, DeviceArray):
            return array
        transfer("up", array.nbytes)
        return DeviceArray(np.array(array))

    def empty(self, shape, dtype):
        CALLS.add(("cupy", "empty", 1, ("dtype",)))
        return DeviceArray(np.full(shape, 213).astype(dtype))  # fresh device memory holds anything

    def __getattr__(self, name):
        def function(*arguments, **keywords):
            CALLS.add(("cupy", name, len(arguments), tuple(keywords)))
            if name in _WAITS_FOR_A_SIZE:
                transfer("down", 8)
            if name == "cumsum" and arguments[0].dtype.kind == "f":
                raise TypeError("a running sum of floats is not deterministic on a device")
            return _call(getattr(np, name), arguments, keywords)

        return function
