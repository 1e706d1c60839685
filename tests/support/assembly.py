"""Assembles the CUDA kernels for five GPUs."""

import re
from dataclasses import dataclass

from support.mock_gpu import COMPILED, gpu

ARCHITECTURES = ((7, 5), (8, 6), (8, 9), (9, 0), (12, 0))


@dataclass
class Compiled:
    ptx: str
    cubin: bytes
    registers: int
    shared_bytes: int
    local_bytes: int
    spilled_bytes: int


def ptx_for(library, major, minor):
    return library.get_asm_str(cc=(major, minor, "a" if major >= 9 else ""))


def assembled(name):
    """By architecture."""
    from cuda.core import Linker, LinkerOptions, ObjectCode

    kernel, _, library = COMPILED[name]
    options, builds = gpu.compile_options(kernel), {}
    for major, minor in ARCHITECTURES:
        ptx = ptx_for(library, major, minor)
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
        builds[major, minor] = Compiled(ptx, cubin, *(max(map(int, re.findall(figure, log))) for figure in figures))
    return builds
