"""How far apart two sketches are: the sum of their bytes' absolute differences. CPUs and GPUs have an instruction."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from gpu_rcpsp.kernels.routines.dialect import Array, compiled_as, on_device
from gpu_rcpsp.kernels.routines.dialect.references import element_address
from gpu_rcpsp.kernels.routines.serial.decoder import SKETCH_TASKS

_INT32 = ir.IntType(32)
_QUAD = ir.VectorType(_INT32, 4)


def _on_a_device(builder: Any, rows: list[Any]) -> Any:
    """Sixteen bytes to a load, and four to an instruction."""
    total, adding = _INT32(0), ir.FunctionType(_INT32, [_INT32] * 3)
    for quad in range(SKETCH_TASKS // 16):
        addresses = (builder.gep(builder.bitcast(row, _QUAD.as_pointer()), [_INT32(quad)]) for row in rows)
        loaded = [builder.load(address, align=16) for address in addresses]
        for word in range(4):
            operands = [*(builder.extract_element(each, _INT32(word)) for each in loaded), total]
            total = builder.asm(adding, "vabsdiff4.u32.u32.u32.add $0, $1, $2, $3;", "=r,r,r,r", operands, False)
    return total


def _on_a_cpu(builder: Any, rows: list[Any]) -> Any:
    narrow, wide = (ir.VectorType(ir.IntType(bits), SKETCH_TASKS) for bits in (8, 32))
    one, other = (builder.zext(builder.load(builder.bitcast(row, narrow.as_pointer()), align=1), wide) for row in rows)
    difference = builder.sub(one, other)
    size = builder.select(builder.icmp_signed("<", difference, wide(None)), builder.neg(difference), difference)
    name = f"llvm.vector.reduce.add.v{SKETCH_TASKS}i32"
    return builder.call(cgutils.get_or_insert_function(builder.module, ir.FunctionType(_INT32, [wide]), name), [size])


def _emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows = []
    for kind, row in zip(signature.args[1:], values[1:], strict=True):
        index = types.Tuple((kind, types.int64))
        first_byte = context.make_tuple(builder, index, (row, context.get_constant(types.int64, 0)))
        rows.append(element_address(context, builder, (signature.args[0], index), (values[0], first_byte)))
    return (_on_a_device if on_device(builder) else _on_a_cpu)(builder, rows)


@compiled_as(lambda sketches, one, other: (types.int32, _emit))
def distance(sketches: Array, one: int, other: int) -> int:
    """Of two rows, which lie one after the other in an array of their own."""
    return int(np.abs(sketches[one].astype(np.int64) - sketches[other]).sum())
