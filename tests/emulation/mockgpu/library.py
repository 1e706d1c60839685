"""Builds the C library, loads it as libcuda.so.1, and declares what Python uses of it."""

import ctypes
import hashlib
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_int64, c_size_t, c_uint, c_void_p
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_NAME = "libcuda.so.1"
_SOURCES = Path(__file__).parent / "c"
_FLAGS = ("-O1", "-shared", "-fPIC", "-pthread", "-Wl,-Bsymbolic", f"-Wl,-soname,{_NAME}")


class Shape(ctypes.Structure):
    _fields_ = (("grid", c_uint * 3), ("block", c_uint * 3), ("shared_bytes", c_uint), ("stream", c_void_p))


LOAD = CFUNCTYPE(c_int, c_void_p, c_char_p)
FIND = CFUNCTYPE(c_int, c_int, c_char_p)
LAUNCH = CFUNCTYPE(c_int, c_int, POINTER(Shape), POINTER(c_void_p))
INJECT = CFUNCTYPE(c_int, c_char_p)
COUNTS = ("launches", "library_calls", "sorts", "synchronisations", "allocations", "bytes_up", "bytes_down")


class _Settings(ctypes.Structure):
    _fields_ = (
        *((name, c_int64) for name in ("multiprocessors", "devices", "watchdog", "memory", "skips_kernels")),
        *(("load", LOAD), ("find", FIND), ("launch", LAUNCH), ("inject", INJECT)),
    )


class Library:
    """Once it is loaded, whoever asks for libcuda.so.1 in this process gets it."""

    def __init__(self) -> None:
        if _is_loaded():
            raise RuntimeError(f"{_NAME} is loaded already: install mockgpu once, before anything uses CUDA")
        self.c = ctypes.CDLL(str(_built()), ctypes.RTLD_GLOBAL)
        self.c.mock_host_seconds.restype = ctypes.c_double
        self.c.mock_refusal.restype = c_void_p
        self.c.mock_list_allocations.restype = c_size_t
        self.c.mock_list_allocations.argtypes = (c_void_p, c_size_t)
        self.settings = _Settings.in_dll(self.c, "mock_settings")
        self.failures: list[str] = []
        self._callbacks: list[Any] = []

    def counts(self) -> dict[str, int]:
        return dict(zip(COUNTS, (c_int64 * len(COUNTS)).in_dll(self.c, "mock_counts"), strict=True))

    def current_device(self) -> int:
        number = c_int()
        self.c.cuCtxGetDevice(ctypes.byref(number))
        return number.value

    def allocations(self) -> list[NDArray[np.uint8]]:
        """All the memory that a kernel may touch."""
        table = np.empty((0, 3), np.int64)
        while (count := self.c.mock_list_allocations(table.ctypes.data, len(table))) > len(table):
            table = np.empty((count, 3), np.int64)
        return [view(start, size, np.uint8) for start, size, _ in table[:count].tolist()]

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        self.c.mock_pause_clock()
        try:
            yield
        finally:
            self.c.mock_resume_clock()

    def callback(self, prototype: Any, function: Callable[..., int | None], *, has_status: bool = True) -> Any:
        """An exception cannot pass through C. It is shown, and fails the call or else the next synchronisation."""

        def guarded(*arguments: Any) -> int | None:
            try:
                return function(*arguments)
            except BaseException as error:
                self.failures.append(": ".join([*getattr(error, "__notes__", []), type(error).__name__, str(error)]))
                self.c.mock_complain(self.failures[-1].encode())
                if not has_status:
                    self.c.mock_defer_failure()
                return -1

        self._callbacks.append(prototype(guarded))
        return self._callbacks[-1]


def view(address: int, count: int, dtype: DTypeLike) -> NDArray[Any]:
    memory = (ctypes.c_char * (count * np.dtype(dtype).itemsize)).from_address(address or 0)
    return np.frombuffer(memoryview(memory), dtype)


def cache_folder() -> Path:
    folder = Path(tempfile.gettempdir()) / f"mockgpu-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.stat().st_uid != os.getuid():
        raise PermissionError(f"{folder} belongs to another user; set TMPDIR")
    return folder


def _is_loaded() -> bool:
    try:
        return bool(ctypes.CDLL(_NAME, os.RTLD_NOLOAD))
    except OSError:
        return False


def _built() -> Path:
    texts = [path.read_text() for path in sorted(_SOURCES.glob("*.[ch]"))]
    library = cache_folder() / hashlib.sha256(repr((texts, _FLAGS)).encode()).hexdigest()[:32] / _NAME
    if not library.exists():
        library.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
            built = Path(scratch) / _NAME
            command = ["cc", *_FLAGS, *map(str, sorted(_SOURCES.glob("*.c"))), "-o", str(built), "-ldl"]
            done = subprocess.run(command, text=True, capture_output=True, check=False)
            if done.returncode:
                raise RuntimeError(f"cc failed:\n{done.stderr[:2000]}")
            built.replace(library)
    return library
