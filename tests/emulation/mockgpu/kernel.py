"""Runs one kernel of some PTX in warpsim, given its parameters as the driver gets them."""

import ctypes
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import warpsim
from mockgpu.library import Shape

_PARAMETER = re.compile(
    r"\.param\s+(?:\.align \d+\s+)?\.[a-z](\d+)\s+(?:\.ptr[^,]*?\.align \d+\s+)?([\w$]+)(?:\[(\d+)\])?"
)
_IN_LOCKSTEP = re.compile(r"cupy_\w*scan")
"""CuPy's own running sums count on a warp's lanes keeping together."""


class _Parameter(NamedTuple):
    name: str
    size: int
    offset: int
    """In a block that holds them all."""


class Kernel:
    def __init__(self, ptx: str, name: str) -> None:
        head = re.search(rf"\.entry\s+{re.escape(name)}\s*\((.*?)\).*?\{{", ptx, re.DOTALL)
        if not head:
            raise LookupError(f"the module has no kernel {name}")
        self.name, self._entry = _readable(name), name
        self._parameters: list[_Parameter] = []
        self._block_bytes = 0
        for bits, parameter, length in _PARAMETER.findall(head[1]):
            size = int(bits) // 8 * int(length or 1)
            self._parameters.append(_Parameter(parameter, size, self._block_bytes))
            self._block_bytes += size + -size % 16
        self._takes_structures = "[" in head[1]
        self._ptx = _with_one_block(ptx, head, name, self._parameters) if self._takes_structures else ptx

    def run(self, shape: Shape, values: Any, memory: Sequence[NDArray[Any]], races: bool) -> warpsim.Counters:
        """`values` has the address of each parameter."""
        given = [ctypes.string_at(values[index], item.size) for index, item in enumerate(self._parameters)]
        if self._takes_structures:
            block = np.zeros(self._block_bytes // 8, np.uint64)
            for parameter, value in zip(self._parameters, given, strict=True):
                ctypes.memmove(block.ctypes.data + parameter.offset, value, parameter.size)
            numbers, memory = [block.ctypes.data], [block, *memory]
        else:
            numbers = [int.from_bytes(value, "little") for value in given]
        races = races and not _IN_LOCKSTEP.match(self.name)
        launch = (self._ptx, self._entry, tuple(shape.grid), tuple(shape.block), numbers, memory, shape.shared_bytes)
        # Those that take structures are CuPy's: many, and so brief that optimising them would not pay.
        return warpsim.run_ptx(*launch, races=races, optimise=not self._takes_structures)


def _readable(entry: str) -> str:
    """numba's `_ZN4tool3addB2v1...` goes on for thousands of characters. This makes it `add`."""
    name, rest = entry, entry.removeprefix("_ZN")
    while length := re.match(r"\d+", rest):
        end = length.end() + int(length[0])
        name, rest = rest[length.end() : end], rest[end:]
    return name


def _with_one_block(ptx: str, head: re.Match[str], name: str, parameters: Sequence[_Parameter]) -> str:
    """warpsim has only scalar parameters, so read them all from one block of global memory. Lines keep their place."""
    body, end, rest = ptx[head.end() :].partition("\n}")
    for parameter, _, offset in parameters:
        escaped = re.escape(parameter)
        body = re.sub(rf"ld\.param([^;]*?)\[{escaped}(\+\d+)?\]", rf"ld.global\1[%given+{offset}\2]", body)
        body = re.sub(rf"mov\.[bu]64\s+(%\w+), {escaped};", rf"add.u64 \1, %given, {offset};", body)
    body = re.sub(r"%given\+(\d+)\+(\d+)", lambda match: f"%given+{int(match[1]) + int(match[2])}", body)
    body = re.sub(r"ld\.param([^;]*?\[%)", r"ld.global\1", body)  # through a parameter's address
    opening = f".entry {name}(.param .u64 given) {{ .reg .b64 %given; ld.param.u64 %given, [given];"
    return ptx[: head.start()] + opening + "\n" * head[0].count("\n") + body + end + rest
