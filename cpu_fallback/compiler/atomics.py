"""What compiled threads need to share work: atomic access to the words of an array, and calls by address."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from gpu_rcpsp.kernels.routines.dialect import Array, compiled_as

_WORD, _STATUS = ir.IntType(64), ir.IntType(32)


def _on_word(operation: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = context.make_array(signature.args[0])(context, builder, values[0])
        return operation(builder, builder.gep(words.data, [values[1]]), *values[2:])

    return lambda *kinds: (types.int64, emit)


def _only_compiled() -> Any:
    raise NotImplementedError("plain Python runs on one thread")


@compiled_as(_on_word(lambda builder, word: builder.load_atomic(word, "acquire", 8)))
def fetch(words: Array, index: int) -> Any:
    return _only_compiled()


@compiled_as(_on_word(lambda builder, word, value: builder.atomic_rmw("add", word, value, "acq_rel")))
def fetch_and_add(words: Array, index: int, value: int) -> Any:
    return _only_compiled()


@compiled_as(_on_word(lambda builder, word, value: builder.atomic_rmw("xchg", word, value, "acq_rel")))
def exchange(words: Array, index: int, value: int) -> Any:
    return _only_compiled()


def _call_worker(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """By numba's convention: two places for the result and an exception, and a status that is 0 if all is well."""
    code, tables, states, thread, job, first, last = values
    state = builder.load(builder.gep(builder.inttoptr(states, _WORD.as_pointer()), [thread]))
    places = [cgutils.alloca_once(builder, cgutils.voidptr_t) for _ in range(2)]
    given = [*places, *(builder.inttoptr(address, cgutils.voidptr_t) for address in (tables, state, job)), first, last]
    function = builder.inttoptr(code, ir.FunctionType(_STATUS, [each.type for each in given]).as_pointer())
    return builder.icmp_signed(">", builder.call(function, given), _STATUS(0))


@compiled_as(lambda *kinds: (types.boolean, _call_worker))
def worker_fails(code: int, tables: int, states: int, thread: int, job: int, first: int, last: int) -> Any:
    """Call a `workers.worker`. `states` is the address of an array with that of each thread's state."""
    return _only_compiled()


def _call(context: Any, builder: Any, signature: Any, values: Any) -> None:
    builder.call(builder.inttoptr(values[0], ir.FunctionType(_STATUS, []).as_pointer()), [])


@compiled_as(lambda code: (types.none, _call))
def call(code: int) -> None:
    """A C function that takes nothing."""
    _only_compiled()


def _pause(context: Any, builder: Any, signature: Any, values: Any) -> None:
    if builder.module.triple.startswith("x86"):
        kind = ir.FunctionType(ir.VoidType(), [])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.sse2.pause"), [])


@compiled_as(lambda: (types.none, _pause))
def pause() -> None:
    """Tell the core that this thread only waits, so that it favours its other one."""
