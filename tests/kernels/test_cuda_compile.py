"""Every kernel variant, compiled for five architectures with the types that the launch code passes."""

import re
from unittest import mock

import numpy as np
import pytest

from gpu_rcpsp.model.project import problem_of
from gpu_rcpsp.rules.rule_set import RuleSet

pytest.importorskip("numba_cuda", reason="needs the extra cuda12 or cuda13")

import gpu_rcpsp as gr
from gpu_rcpsp.cpu_fallback.backend import CpuBackend
from gpu_rcpsp.engine.a1_decoder import A1Decoder
from gpu_rcpsp.kernels.cuda import device
from gpu_rcpsp.kernels.cuda.kernels import is_compact
from support import offline_cuda

ROUTINES = ["a1_decode", "shortcuts_probe", "shortcuts_plan_swaps", "serial_schedule", "breeding_breed"]
ROUTINES += ["crowding_find_crowded", "list_check_check", "perturbation_latest_starts"]
VARIANTS = [f"{routine}_{size}" for routine in ROUTINES for size in ("compact", "general")]
VARIANTS += ["a1_decode_general_16_bit_genes", "shortcuts_plan_swaps_general_16_bit_genes"]


def test_doctor_launches_every_variant():
    assert sorted(offline_cuda.variants()) == sorted(VARIANTS)


@pytest.mark.parametrize("name", VARIANTS)
def test_compiles_to_cubins_without_float64_or_spills(name):
    builds = offline_cuda.compile_variant(*offline_cuda.variants()[name])
    assert list(builds) == [(7, 5), (8, 6), (8, 9), (9, 0), (12, 0)]
    for architecture, build in builds.items():
        assert build.cubin.startswith(b"\x7fELF")
        assert re.search(rf"\.target sm_{architecture[0]}{architecture[1]}", build.ptx)
        assert ".f64" not in build.ptx
        assert build.spilled_bytes == 0
        assert build.shared_bytes <= 48 * 1024
        assert build.occupancy(architecture) > 0
        if name == "a1_decode_compact":
            assert 0 < build.registers <= 64
            assert build.shared_bytes > 0


def test_j120_takes_the_compact_variant(data):
    files = sorted((data / "j120").glob("*_1.sm"))
    assert [is_compact(A1Decoder(problem_of(gr.read(path)), CpuBackend(), RuleSet()).tables) for path in files] == [
        True
    ] * 60


def test_the_real_launch_code_up_to_the_driver():
    """`Gpu.argument`, `compile` and `launch` against numba-cuda's own marshalling, with the driver left out."""
    variant = offline_cuda.variants()["list_check_check_general"]
    gpu = device.Gpu.__new__(device.Gpu)
    gpu._number, gpu.xp = 0, mock.MagicMock()
    gpu.xp.cuda.get_current_stream().ptr = 0

    def example(kind):
        if hasattr(kind, "instance_class"):
            return kind.instance_class(*map(example, kind))
        if not hasattr(kind, "ndim"):
            return 1
        host = np.zeros((3, 5)[: kind.ndim], str(kind.dtype), order="F" if kind.layout == "A" else "C")
        described = host.__array_interface__ | {"data": (0xBEEF00, False), "stream": None}
        return gpu.argument(mock.Mock(spec=[], __cuda_array_interface__=described))

    with (
        offline_cuda.no_driver(),
        mock.patch("numba.cuda.cudadrv.devices._runtime", mock.MagicMock()),
        mock.patch("numba.cuda.api.current_context"),
        mock.patch("numba.cuda.codegen.CUDACodeLibrary.get_cufunc"),
        mock.patch("numba.cuda.dispatcher.launch") as launch,
    ):
        kernel = gpu.compile(*variant)
        gpu.launch(kernel, 2, tuple(map(example, variant[3])))
        reloaded = device._compiled.__wrapped__(*variant, 0)
        ptx = next(iter(kernel.overloads.values())).library.get_asm_str()

    _, configuration, _, *passed = launch.call_args.args
    assert (configuration.grid, configuration.block) == ((2, 1, 1), (256, 1, 1))
    assert len(passed) == len(re.findall(r"^\s*\.param ", ptx, re.M))
    # An array goes as two unused words, size, item size, address, shape and strides. Here: the job's lists.
    assert passed[-19:-10] == [0, 0, 15, 2, 0xBEEF00, 3, 5, 2, 6]
    assert sum(reloaded._cache_hits.values()) == 1
