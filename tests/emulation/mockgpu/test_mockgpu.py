"""Each case is a program in a process of its own, since the mock is installed once and for good."""

import json
import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

HEAD = """
import time, warnings
import numpy as np
import pytest
import mockgpu
device = mockgpu.install({})
import cupy as cp
from numba import cuda
warnings.filterwarnings("ignore", "(?s).*Grid size")
"""


@pytest.fixture
def run(tmp_path):
    def run(source, *options, status=0):
        script = tmp_path / "program.py"
        if not script.exists():  # numba's cache goes by the file's time
            script.write_text(source)
        paths = [str(Path(__file__).parent.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
        settings = {"PYTHONPATH": os.pathsep.join(paths), "NUMBA_CACHE_DIR": str(tmp_path / "numba")}
        command = [sys.executable, *(options or [script.name])]
        done = subprocess.run(command, cwd=tmp_path, env=os.environ | settings, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done

    return run


def installed(body, options=""):
    return HEAD.format(options) + textwrap.dedent(body)


def test_cupy_computes_what_numpy_does(run):
    body = """
        host = np.random.default_rng(0).integers(-99, 99, (7, 50))
        array = cp.asarray(host)
        assert np.array_equal((array[:, ::2] * 3).get(), host[:, ::2] * 3)
        assert np.array_equal(cp.sort(array).get(), np.sort(host))
        assert np.array_equal(cp.argsort(array).get(), np.argsort(host, kind="stable"))
        assert np.array_equal(cp.lexsort(array).get(), np.lexsort(host))
        assert (int(array.sum()), int(array.argmin())) == (host.sum(), host.argmin())
        assert np.array_equal(array.max(axis=1).get(), host.max(axis=1))
        assert np.array_equal(array.sum(axis=0).get(), host.sum(axis=0))
        assert np.array_equal(array.cumsum().get(), host.cumsum())
    """
    assert "mockgpu" not in run(installed(body)).stderr


def test_a_numba_kernel_runs_on_a_cupy_array_also_from_the_disk_cache(run):
    body = """
        @cuda.jit(cache=True)
        def add(numbers, step):
            numbers[cuda.grid(1)] += step

        numbers = cp.asarray(np.arange(128.0))
        add[2, 64, 0, 16](numbers, 0.5)
        assert np.array_equal(numbers.get(), np.arange(128) + 0.5)
        [(name, blocks, threads, shared_bytes, counters, *_)] = device.launches
        assert (name, blocks, threads, shared_bytes, counters.warps) == ("add", 2, 64, 16, 4)
        print(sum(add.stats.cache_hits.values()))
    """
    assert [run(installed(body)).stdout.strip() for _ in range(2)] == ["0", "1"]


def test_every_way_to_launch_is_listed(run):
    body = """
        from cuda import core

        source = 'extern "C" __global__ void bump(int *cells, int step) { cells[threadIdx.x] += step; }'
        cells = cp.asarray(np.zeros(32, np.int32))
        cp.RawKernel(source, "bump")((1,), (32,), (cells, np.int32(1)))

        code = core.Program(source, "c++", core.ProgramOptions(arch="compute_86")).compile("ptx")
        with open("bump.ptx", "wb") as file:
            file.write(code.code)
        with cp.cuda.Stream(non_blocking=True) as stream:
            cp.RawModule(path="bump.ptx").get_function("bump")((1,), (16,), (cells, np.int32(10)))
            stream.record().synchronize()

        gpu = core.Device()
        gpu.set_current()
        config = core.LaunchConfig(grid=1, block=8)
        core.launch(gpu.create_stream(), config, code.get_kernel("bump"), cells.data.ptr, np.int32(100))
        assert cells.get().tolist() == [111] * 8 + [11] * 8 + [1] * 16
        assert [launch[:3] for launch in device.launches] == [("bump", 1, 32), ("bump", 1, 16), ("bump", 1, 8)]
    """
    run(installed(body))


def test_counts(run):
    body = """
        start = device.tally()
        array = cp.asarray(np.arange(1000))
        array += 1
        array += 1
        array.sort()
        assert int(array.sum()) == 501500
        cp.cuda.Device().synchronize()
        cost = device.tally() - start
        assert (cost.launches, cost.kernels_compiled, cost.library_calls, cost.synchronisations) == (2, 1, 2, 3), cost
        assert (cost.sorts, cost.bytes_up, cost.bytes_down) == (1, 8000, 8) and cost.allocations >= 2, cost
        assert cost.warp_instructions == sum(launch.counters.warp_instructions for launch in device.launches) > 0
        assert cost.longest_warps == sum(launch.counters.longest_warp for launch in device.launches) > 0

        large = cp.asarray(np.zeros(200_000, np.int64))
        start, began = device.tally(), time.thread_time()
        large += 1
        assert 0 < (device.tally() - start).host_seconds < (time.thread_time() - began) / 10
        start, began = device.tally(), time.thread_time()
        sum(range(10**7))
        assert (device.tally() - start).host_seconds == pytest.approx(time.thread_time() - began, rel=0.1)

        with device.skip_kernels():
            large += 1
        assert (device.tally() - start).launches == 1 and int(large.max()) == 1
    """
    run(installed(body))


def test_faults_and_races_fail_the_launch(run):
    body = """
        @cuda.jit
        def copy_from(numbers, offset):
            numbers[cuda.grid(1)] = numbers[cuda.grid(1) + offset]

        numbers = cp.asarray(np.arange(64))
        copy_from[1, 32](numbers, 32)
        for offset in (1, 2**40):
            with pytest.raises(Exception, match="LAUNCH_FAILED"):
                copy_from[1, 32](numbers, offset)
        assert len(device.launches) == 1 and len(device.failures) == 2
    """
    race, fault = run(installed(body, "races=True")).stderr.splitlines()
    assert re.search("copy_from.* PTX line .* a race", race)
    assert re.search("copy_from.* PTX line .* outside", fault)


def test_writes_to_a_repeated_index_and_running_sums_of_floats_are_races(run):
    body = """
        numbers = cp.arange(64)
        with pytest.raises(Exception, match="LAUNCH_FAILED"):
            numbers[numbers * 0] = numbers + 1
        with pytest.raises(Exception, match="running sum of floats"):
            cp.ones(64).cumsum().get()
    """
    assert run(installed(body, "races=True")).stderr.count("a race") == 2


def test_injected_failures_and_the_instant_clock(run):
    body = """
        numbers = cp.arange(200_000)
        steps = {"launch": lambda: numbers + 1, "wait": cp.cuda.Device().synchronize, "download": numbers.get}
        for step, call in steps.items():
            with device.failing(**{step: [0, 719]}):
                call()
                with pytest.raises(Exception, match="LAUNCH_FAILED|LaunchFailure"):
                    call()
                call()

        began = time.thread_time()
        with device.instant():
            start = time.perf_counter()
            numbers += 1
            assert 0 < time.perf_counter() - start < (time.thread_time() - began) / 10
    """
    run(installed(body))


def test_what_is_missing_fails_by_name_and_memory_runs_out(run):
    body = """
        from cuda.bindings import driver

        with pytest.raises(cp.cuda.runtime.CUDARuntimeError, match="cudaStreamBeginCapture is not implemented"):
            cp.cuda.Stream().begin_capture()
        assert driver.cuGraphCreate(0)[0] == driver.CUresult.CUDA_ERROR_NOT_SUPPORTED
        with pytest.raises(RuntimeError, match="once"):
            mockgpu.install()

        kept = cp.empty(3 * 2**18, np.uint8)
        assert cp.cuda.runtime.memGetInfo() == (2**18, 2**20)
        with pytest.raises(cp.cuda.memory.OutOfMemoryError):
            cp.empty(2**19, np.uint8)
        del kept
        cp.empty(2**20, np.uint8)
    """
    assert "cuGraphCreate is not implemented" in run(installed(body, "memory=2**20")).stderr


@pytest.mark.parametrize("program", [("program.py",), ("-m", "program")])
def test_the_command_keeps_arguments_and_status_and_reports(run, tmp_path, program):
    source = """
        import ctypes, sys, cupy
        from numba import cuda

        count = ctypes.c_int()
        ctypes.CDLL("libcuda.so.1").cuDeviceGetCount(ctypes.byref(count))
        multiprocessors = cupy.cuda.runtime.getDeviceProperties(1)["multiProcessorCount"]
        print(count.value, multiprocessors, cuda.get_current_device().KERNEL_EXEC_TIMEOUT, *sys.argv[1:])
        cupy.arange(5)
        sys.exit(7)
    """
    options = ("--devices", "2", "--multiprocessors", "20", "--watchdog", "--report", "report.json")
    done = run(textwrap.dedent(source), "-m", "mockgpu", *options, *program, "--devices", "-m", "x", status=7)
    assert done.stdout == "2 20 1 --devices -m x\n"
    report = json.loads((tmp_path / "report.json").read_text())
    [kernel] = report["kernels"]
    assert "arange" in kernel["name"]
    assert kernel["launches"] == report["tally"]["launches"] == 1
