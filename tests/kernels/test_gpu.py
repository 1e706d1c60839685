"""The class `Gpu` in whole searches, on stand-ins for CuPy and numba-cuda."""

import inspect
import logging
import pkgutil
import sys
from contextlib import nullcontext
from unittest import mock

import numpy as np
import pytest

import gpu_rcpsp as gr
from gpu_rcpsp.cpu_fallback.paths import CompiledPath
from gpu_rcpsp.engine import backends
from gpu_rcpsp.engine.backends import Hardware, open_backend
from gpu_rcpsp.kernels.cuda import gpu
from gpu_rcpsp.kernels.cuda.kernels import Kernel
from gpu_rcpsp.model.description.project import problem_of
from support import command_line
from support.pretended_cuda import STANDS_FOR, Machine
from support.projects import outcome
from support.signatures import signature_of

SMALL = gr.generate(9, seed=5, density=0.7, resource_strength=0.2)
OPTIONS = {"population": 6, "generations": 4}


@pytest.fixture
def machine(monkeypatch):
    def source(kernel):
        return mock.Mock(kernel=kernel)

    machine = Machine()
    monkeypatch.setitem(sys.modules, "cupy", machine.cupy)
    monkeypatch.setattr(gpu, "cuda", machine.cuda)
    monkeypatch.setattr(gpu, "_announcing", nullcontext)
    monkeypatch.setattr(Kernel, "source", source)
    monkeypatch.setattr(backends, "_driver_device_count", lambda: 2)
    monkeypatch.setattr(backends, "find_spec", lambda name: True)
    for name in ("_compiled", "_doubling_kernel"):
        monkeypatch.setattr(gpu, name, getattr(gpu, name).__wrapped__)
    return machine


@pytest.fixture(scope="module")
def errors():
    """The libraries' own, by what they stand for. Ask for this before `machine`."""
    cupy = pytest.importorskip("cupy", reason="needs the extra cuda12 or cuda13")
    from cuda.core._utils.cuda_utils import CUDAError
    from numba.cuda.cudadrv.driver import CudaAPIError

    runtime = cupy.cuda.runtime.CUDARuntimeError
    return {
        "full": [
            runtime(2),
            cupy.cuda.memory.OutOfMemoryError(8, 8, 0),
            CudaAPIError(2, "Call to cuLaunchKernel failed"),
            CUDAError("CUDA_ERROR_OUT_OF_MEMORY: no room"),
            RuntimeError("radix_sort: failed on 2nd step: cudaErrorMemoryAllocation: out of memory"),
        ],
        "broken": [
            runtime(700),
            CudaAPIError(702, "Call to cuLaunchKernel results in CUDA_ERROR_LAUNCH_TIMEOUT"),
            CUDAError("CUDA_ERROR_ILLEGAL_ADDRESS: bad"),
            RuntimeError("radix_sort: failed on 1st step: cudaErrorInvalidValue: invalid argument"),
        ],
    }


@pytest.mark.parametrize("name", STANDS_FOR)
def test_the_real_libraries_take_what_the_stand_ins_take(errors, name):
    parameters = list(inspect.signature(STANDS_FOR[name]).parameters.values())[1:]
    real = pkgutil.resolve_name(name)
    positional = [None for each in parameters if each.kind == each.POSITIONAL_OR_KEYWORD]
    keywords = {each.name: None for each in parameters if each.kind == each.KEYWORD_ONLY}
    is_method = inspect.isclass(pkgutil.resolve_name(name.rpartition(".")[0]))
    signature_of(real).bind(*[None] * is_method, *positional, **keywords)


def test_cupy_compiles_through_the_function_that_is_timed(errors):
    import cupy

    with (
        mock.patch("cupy.cuda.compiler._compile_module_with_cache", side_effect=LookupError("it does")),
        pytest.raises(LookupError, match="it does"),
    ):
        cupy._core.core.compile_with_cache("")  # which every array operation's kernel comes from


@pytest.mark.parametrize("method", ["hybrid", "ga1"])
@pytest.mark.parametrize(("device", "stream"), [(None, 0), (1, 0xBEEF)])
def test_every_launch_is_on_the_chosen_device_and_cupys_stream(machine, method, device, stream):
    machine.stream = stream
    result = gr.solve(SMALL, method, backend="cuda", device=device, **OPTIONS)
    assert (result.backend, outcome(result)) == ("cuda", outcome(gr.solve(SMALL, method, backend="cpu", **OPTIONS)))
    launches = {event[1:] for event in machine.events if event[0] == "launch"}
    assert launches == {(device or 0, device or 0, ("stream", stream) if stream else 0)}
    assert (machine.current, machine.events[-1]) == ({"cupy": 0, "numba": 0}, ("wait",))


def test_a_device_that_is_not_there(machine):
    with pytest.raises(gr.BackendError, match="no device 2: CUDA sees 2"):
        open_backend(Hardware("cuda", device=2))


def test_auto_avoids_a_broken_gpu_and_a_watchdog(machine, caplog):
    caplog.set_level(logging.INFO, "gpu_rcpsp")
    machine.watchdog = True
    by_warp, too_large, by_thread = (problem_of(gr.generate(*size)) for size in ((3_000,), (4_000,), (3_000, 20)))
    assert [open_backend(Hardware(), problem).name for problem in (by_warp, too_large, by_thread)] == [
        "cuda",
        "cpu",
        "cpu",
    ]
    assert open_backend(Hardware("cuda"), too_large).name == "cuda"
    machine.faults["compile"] = [OSError("libnvvm.so is missing")]
    assert open_backend(Hardware()).name == "cpu"
    assert ("watchdog" in caplog.text, "libnvvm.so is missing" in caplog.text) == (True, True)


@pytest.mark.parametrize("step", ["launch", "compile"])
def test_a_driver_out_of_memory_gets_the_pool_back_once(errors, machine, step):
    for error in errors["full"]:
        machine.events, machine.faults[step] = [], [None, error]
        assert outcome(gr.solve(SMALL, backend="cuda", **OPTIONS)) == outcome(gr.solve(SMALL, backend="cpu", **OPTIONS))
        assert machine.events.count(("free",)) == 1
        machine.faults[step] = [None, error, error]
        with pytest.raises(gr.BackendError, match="is out of memory; use a smaller population"):
            gr.solve(SMALL, backend="cuda", **OPTIONS)


@pytest.mark.parametrize("step", ["launch", "wait", "download", "argsort"])
def test_no_failure_passes_for_success_or_gives_a_traceback(errors, machine, step):
    def argsort(*arguments, **keywords):
        machine.step("argsort")
        return type(machine.cupy)().argsort(*arguments, **keywords)

    machine.cupy.argsort = argsort
    for kind, message in (("broken", "failed"), ("full", "is out of memory"))[: 1 if step == "launch" else 2]:
        for error in errors[kind]:
            machine.faults[step] = [None] * (3 if step == "wait" else 1) + [error]
            with pytest.raises(gr.BackendError, match=rf"Pretended \(device 0\) {message}"):
                gr.solve(SMALL, "ga1", backend="cuda", population=6, generations=4)


def test_a_queued_launch_that_fails_is_not_returned_as_an_answer(errors, machine):
    evaluator, vectors = gr.Evaluator(SMALL, "cuda"), machine.cupy.asarray(np.ones((3, 9), int))
    evaluator.makespans(vectors)
    machine.faults["wait"] = errors["broken"][:1]
    with pytest.raises(gr.BackendError, match="failed"):
        evaluator.makespans(vectors)


def test_our_own_errors_are_not_blamed_on_the_device(machine):
    with pytest.raises(ZeroDivisionError):
        gr.solve(SMALL, backend="cuda", callback=lambda _: 1 / 0, **OPTIONS)


def test_cupys_compiling_is_off_the_clock_whenever_it_happens(machine):
    def compile_for_an_hour(progress):
        machine.cupy.cuda.compiler._compile_module_with_cache("")

    def step(name, *_):
        clock[0] += 3600 * (name == "compile module")

    clock, machine.step = [0.0], step
    with mock.patch("time.perf_counter", side_effect=lambda: clock[0]):
        result = gr.solve(SMALL, backend="cuda", time_limit=1, islands=1, callback=compile_for_an_hour, **OPTIONS)
    assert (clock[0], result.seconds, result.stopped_by) == (5 * 3600, 0, "generations")


def test_ctrl_c_at_any_launch_gives_the_users_project_or_nothing(machine):
    project, kinds = gr.generate(30, seed=1, resource_strength=0.15), set()
    for launches in range(1, 8):
        machine.faults["launch"] = [None] * launches + [KeyboardInterrupt()]
        with pytest.raises(KeyboardInterrupt) as caught:
            gr.solve(project, backend="cuda", time_limit=60, population=4)
        kinds.add(type(caught.value))
        assert not isinstance(caught.value, gr.Interrupted) or caught.value.result.project is project
    assert kinds == {KeyboardInterrupt, gr.Interrupted}


@pytest.mark.parametrize(("method", "seconds", "islands"), [("hybrid", 0.05, 4), ("ga1", 0.05, 4), ("hybrid", 60, 64)])
def test_a_time_limit_fills_the_device_with_islands(machine, method, seconds, islands):
    result = gr.solve(SMALL, method, backend="cuda", population=4, time_limit=seconds, generations=0)
    assert result.islands == islands
    assert gr.solve(SMALL, method, backend="cuda", population=4, generations=0).islands == 1


def test_doctor_times_threads_warps_and_the_cpu(machine, monkeypatch):
    monkeypatch.setattr("gpu_rcpsp.cli.doctor.POPULATIONS", {9: (5,)})
    monkeypatch.setattr("gpu_rcpsp.cli.doctor.comparisons", lambda backend: [("all", None)])
    finished = command_line.run("doctor")
    assert (finished.status, "sm_86, 1 multiprocessors, 8 GiB" in finished.out) == (0, True)
    header, *rows = (line.split("  ") for line in finished.out.splitlines()[-3:])
    assert [cell.strip() for cell in header if cell][3:] == ["CPU", "by thread", "by warp", "chosen"]
    assert [row[0] for row in rows] == ["A1", "serial"]


def test_doctor_times_the_vector_paths_even_with_an_empty_cache(machine, monkeypatch):
    monkeypatch.setattr("gpu_rcpsp.cli.doctor.POPULATIONS", {9: (5,)})
    monkeypatch.setattr("gpu_rcpsp.cli.doctor.comparisons", lambda backend: [])
    monkeypatch.setattr("gpu_rcpsp.cli.doctor.variants", lambda backend: {})
    monkeypatch.setattr(CompiledPath, "load", lambda path, job: False)
    monkeypatch.setattr(CompiledPath, "PATIENCE_SECONDS", np.inf)
    with mock.patch.object(CompiledPath, "run", autospec=True, side_effect=CompiledPath.run) as run:
        assert command_line.run("doctor").status == 0
    assert run.called
    assert all(call.args[0]._lanes > 1 for call in run.call_args_list)
