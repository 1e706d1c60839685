import logging
import sys
from unittest import mock

import pytest

import gpu_rcpsp as gr
from gpu_rcpsp.cpu_fallback.backend import CpuBackend
from gpu_rcpsp.engine import backends
from gpu_rcpsp.engine.backends import Hardware
from gpu_rcpsp.kernels import backend as launching
from support import command_line
from support.projects import CASES

without_gpu = pytest.mark.skipif(backends.gpu_count() > 0, reason="needs a machine without a GPU")


@without_gpu
def test_auto_says_why_and_cuda_never_falls_back():
    automatic = command_line.run("solve", CASES / "clean.csv", "--generations", 0)
    assert (automatic.status, "Back end: CPU" in automatic.err, "NVIDIA driver" in automatic.err) == (
        0,
        True,
        True,
    )
    insisting = command_line.run("solve", CASES / "clean.csv", "--backend", "cuda")
    assert (insisting.status, insisting.out, "NVIDIA driver" in insisting.err) == (2, "", True)
    doctor = command_line.run("doctor")
    assert (doctor.status, "CUDA is not available" in doctor.out, "numba" in doctor.out) == (0, True, True)


def test_missing_packages_are_named(monkeypatch):
    monkeypatch.setattr(backends, "_driver_device_count", lambda: 1)
    monkeypatch.setattr(backends, "find_spec", lambda name: None)
    with pytest.raises(gr.BackendError, match=r"numba_cuda and cupy not found: .*\[cuda13\]"):
        backends.open_backend(Hardware(backend="cuda"))


@pytest.fixture
def pretended_gpu(monkeypatch):
    cupy = mock.MagicMock()
    cupy.cuda.Device().__exit__.return_value = False
    cupy.cuda.runtime.getDeviceCount.return_value, cupy.cuda.runtime.getDevice.return_value = 2, 0
    cupy.cuda.runtime.getDeviceProperties.return_value = {"name": b"Pretended", "multiProcessorCount": 4}
    monkeypatch.setitem(sys.modules, "cupy", cupy)
    monkeypatch.setattr(backends, "_driver_device_count", lambda: 2)
    monkeypatch.setattr(backends, "find_spec", lambda name: True)
    with (
        mock.patch("gpu_rcpsp.kernels.cuda.device.cuda") as cuda,
        mock.patch("gpu_rcpsp.kernels.cuda.device.Gpu.check") as check,
    ):
        cuda.gpus[0].__exit__.return_value = False
        yield cupy, cuda, check


def test_the_chosen_device_is_made_current_for_both_libraries(pretended_gpu):
    cupy, cuda, _ = pretended_gpu
    assert backends.open_backend(Hardware(device=1)).description == "Pretended (device 1)"
    cupy.cuda.Device.assert_called_with(1)
    cuda.gpus.__getitem__.assert_called_with(1)
    with pytest.raises(gr.BackendError, match="no device 2: CUDA sees 2"):
        backends.open_backend(Hardware(backend="cuda", device=2))


def test_auto_avoids_a_broken_gpu_and_a_watchdog(pretended_gpu, caplog):
    caplog.set_level(logging.INFO, "gpu_rcpsp")
    assert [backends.open_backend(Hardware(backend=name), 5_000).name for name in ("auto", "cuda")] == [
        "cpu",
        "cuda",
    ]
    pretended_gpu[2].side_effect = OSError("libnvvm.so is missing")
    assert backends.open_backend(Hardware()).name == "cpu"
    assert "watchdog" in caplog.text
    assert "libnvvm.so is missing" in caplog.text


def test_a_driver_out_of_memory_gets_the_pool_back_and_other_failures_are_ours(pretended_gpu):
    def launch(*errors):
        kernel = mock.MagicMock()
        kernel.__getitem__.return_value.side_effect = errors
        with backends.using(backend):
            backend.device.launch(kernel, 1, ())

    backend, full = backends.open_backend(Hardware()), RuntimeError("CUDA_ERROR_OUT_OF_MEMORY")
    launch(full, None)
    pretended_gpu[0].get_default_memory_pool().free_all_blocks.assert_called_once()
    with pytest.raises(gr.BackendError, match="is out of memory"):
        launch(full, full)
    with pytest.raises(gr.BackendError, match="LAUNCH_TIMEOUT"):
        launch(RuntimeError("CUDA_ERROR_LAUNCH_TIMEOUT"))


def test_launches_stay_short_and_end_before_the_deadline(monkeypatch):
    class Pretended(launching.Launcher):
        def _prepare(self, job):
            clock[0] += 50

        def _launch(self, job, first, last):
            launches.append((first, last))
            clock[0] += (last - first) / 1024
            return last - first

    clock, launches, backend = [0.0], [], CpuBackend(2)
    monkeypatch.setattr(launching, "time", mock.Mock(perf_counter=lambda: clock[0]))
    done = Pretended(backend, launch_seconds=0.125)(None, 10**6, lambda: 51 - clock[0])
    assert (backend.compile_seconds, done) == (50, 1024)
    assert max(last - first for first, last in launches) == 128
    assert [first for first, _ in launches[1:]] == [last for _, last in launches[:-1]]
