"""Compiles the CUDA kernels without a GPU. Run `python -m support.offline_cuda` in tests/ for the docs' table."""

import re
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace
from unittest import mock

from gpu_rcpsp import doctor
from gpu_rcpsp.kernels.cuda import device
from gpu_rcpsp.kernels.cuda.backend import CudaBackend
from gpu_rcpsp.kernels.cuda.kernels import cuda, kernel_source
from support.stand_in_device import StandInDevice

# Per multiprocessor: resident threads, and shared memory in KiB. Each has 65,536 registers.
ARCHITECTURES = {
    (7, 5): (1024, 64),
    (8, 6): (1536, 100),
    (8, 9): (1536, 100),
    (9, 0): (2048, 228),
    (12, 0): (1536, 100),
}


@dataclass
class Compiled:
    ptx: str
    cubin: bytes
    registers: int
    shared_bytes: int
    local_bytes: int
    spilled_bytes: int

    def occupancy(self, architecture):
        threads, shared_kib = ARCHITECTURES[architecture]
        block_registers = -(-self.registers // 8) * 8 * device.BLOCK_THREADS
        block_shared = self.shared_bytes + (1024 if architecture >= (8, 0) else 1)  # the driver's own share
        blocks = min(threads // device.BLOCK_THREADS, 65_536 // block_registers, shared_kib * 1024 // block_shared)
        return blocks * device.BLOCK_THREADS / threads


@cache
def variants():
    """What the launch code asks to have compiled while `doctor` runs its checks, by a readable name."""
    device = StandInDevice()
    for _, check in doctor._checks(small=True):
        check(CudaBackend(device))
    found = {}
    for routine, family, compact, signature in device.variants:
        wide_genes = "genes" in signature[2].fields and signature[2][0].dtype.bitwidth > 8
        name = kernel_source(routine, family, compact).__name__ + ("_16_bit_genes" if wide_genes else "")
        assert name not in found, f"{name} is launched with two signatures"
        found[name] = routine, family, compact, signature
    return found


@contextmanager
def no_driver():
    """numba-cuda asks the driver for a compute capability, and loads each kernel that it has compiled."""
    device = SimpleNamespace(compute_capability=(7, 5), id=0)
    with (
        mock.patch("numba.cuda.dispatcher.get_current_device", return_value=device),
        mock.patch("numba.cuda.cudadrv.devices.get_context", return_value=SimpleNamespace(device=device)),
        mock.patch("numba.cuda.dispatcher._Kernel.bind"),
    ):
        yield


def compile_variant(routine, family, compact, signature):
    """By architecture, with the options of the launch code."""
    from cuda.core import Linker, LinkerOptions, ObjectCode

    options = device.compile_options(routine, compact)
    with no_driver():
        kernel = cuda.jit(signature, **options)(kernel_source(routine, family, compact))
    library = next(iter(kernel.overloads.values())).library
    compiled = {}
    for major, minor in ARCHITECTURES:
        ptx = library.get_asm_str(cc=(major, minor, "a" if major >= 9 else ""))
        architecture = re.search(r"\.target (\w+)", ptx)[1]
        linker = Linker(
            ObjectCode.from_ptx(ptx.encode()),
            options=LinkerOptions(
                arch=architecture,
                max_register_count=options["max_registers"],
                ptxas_options=["-v"],
                no_cache=True,
                verbose=True,
            ),
        )
        cubin, log = bytes(linker.link("cubin").code), linker.get_info_log()
        figures = (
            r"[Uu]sed (\d+) registers",
            r"(\d+) bytes smem",
            r"(\d+) bytes stack frame",
            r"(\d+) bytes spill \w+",
        )
        compiled[major, minor] = Compiled(ptx, cubin, *(max(map(int, re.findall(figure, log))) for figure in figures))
    return compiled


if __name__ == "__main__":
    print(
        "| kernel | registers | shared bytes | local bytes | spills |",
        *(f"sm_{a}{b} |" for a, b in ARCHITECTURES),
    )
    for name, variant in sorted(variants().items()):
        builds = compile_variant(*variant)
        registers = [build.registers for build in builds.values()]
        sizes = (max(getattr(b, f) for b in builds.values()) for f in ("shared_bytes", "local_bytes", "spilled_bytes"))
        occupancies = (f"{build.occupancy(architecture):.0%}" for architecture, build in builds.items())
        print(
            "|",
            " | ".join([name, f"{min(registers)}–{max(registers)}", *map(str, sizes), *occupancies]),
            "|",
            flush=True,
        )
