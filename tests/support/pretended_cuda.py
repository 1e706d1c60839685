"""Thin stand-ins for the parts of CuPy and numba-cuda that the class `Gpu` uses.

Each method that stands for a library's is listed in STANDS_FOR, and test_gpu.py holds it against that one.
"""

from contextlib import contextmanager
from types import SimpleNamespace

from gpu_rcpsp.kernels.cuda.device import Grid
from support import strict_arrays
from support.stand_in_device import run_as_python

STANDS_FOR = {}


def stands_for(name):
    return lambda function: STANDS_FOR.setdefault(name, function)


class Machine:
    """Two devices. `faults` has, by step, the errors that its next calls raise; None lets one pass."""

    def __init__(self):
        self.current = {"cupy": 0, "numba": 0}
        self.stream, self.watchdog, self.faults, self.events = 0, False, {}, []
        self.cupy = cupy = strict_arrays.Namespace()
        cupy.asnumpy, cupy.get_default_memory_pool = self.asnumpy, self.get_default_memory_pool
        compiler = type("compiler", (), {"_compile_module_with_cache": self.compile_module})
        runtime = SimpleNamespace(
            getDeviceCount=self.device_count,
            getDevice=self.get_device,
            getDeviceProperties=self.properties,
            memGetInfo=self.memory_info,
            driverGetVersion=self.driver_version,
        )
        cupy.cuda = SimpleNamespace(
            runtime=runtime, compiler=compiler, Device=self.device, get_current_stream=self.get_current_stream
        )
        self.cuda = self  # the rest of the methods are numba's

    def step(self, name, *details):
        self.events.append((name, *details))
        if self.faults.get(name) and (fault := self.faults[name].pop(0)):
            raise fault

    @contextmanager
    def _using(self, library, number):
        before, self.current[library] = self.current[library], number
        try:
            yield
        finally:
            self.current[library] = before

    @stands_for("cupy.cuda.runtime.getDeviceCount")
    def device_count(self):
        return 2

    @stands_for("cupy.cuda.runtime.getDevice")
    def get_device(self):
        return self.current["cupy"]

    @stands_for("cupy.cuda.runtime.getDeviceProperties")
    def properties(self, device):
        return {"name": b"Pretended", "multiProcessorCount": 1, "major": 8, "minor": 6, "totalGlobalMem": 2**33}

    @stands_for("cupy.cuda.runtime.memGetInfo")
    def memory_info(self):
        return 2**30, 2**33

    @stands_for("cupy.cuda.runtime.driverGetVersion")
    def driver_version(self):
        return 13_000

    @stands_for("cupy.cuda.compiler._compile_module_with_cache")
    def compile_module(self, source):
        self.step("compile module")

    @stands_for("cupy.cuda.Device")
    def device(self, device):
        return self._using("cupy", device)

    @stands_for("cupy.cuda.get_current_stream")
    def get_current_stream(self):
        return SimpleNamespace(ptr=self.stream, synchronize=self.synchronize)

    @stands_for("cupy.cuda.Stream.synchronize")
    def synchronize(self):
        self.step("wait")

    @stands_for("cupy.asnumpy")
    def asnumpy(self, a):
        self.step("download")
        return a.memory.copy()

    @stands_for("cupy.get_default_memory_pool")
    def get_default_memory_pool(self):
        return SimpleNamespace(free_bytes=self.free_bytes, free_all_blocks=self.free_all_blocks)

    @stands_for("cupy.cuda.MemoryPool.free_bytes")
    def free_bytes(self):
        return 0

    @stands_for("cupy.cuda.MemoryPool.free_all_blocks")
    def free_all_blocks(self):
        self.step("free")

    @property
    def gpus(self):
        return [self._using("numba", number) for number in range(2)]

    @stands_for("numba.cuda.get_current_device")
    def get_current_device(self):
        return SimpleNamespace(KERNEL_EXEC_TIMEOUT=self.watchdog)

    @stands_for("numba.cuda.as_cuda_array")
    def as_cuda_array(self, obj, *, sync):
        return obj.memory

    @stands_for("numba.cuda.external_stream")
    def external_stream(self, ptr):
        return "stream", ptr

    @stands_for("numba.cuda.jit")
    def jit(self, func_or_sig, *, cache=False, lto=None, max_registers=None):
        self.step("compile")
        return lambda source: Dispatcher(self, source)


class Dispatcher:
    def __init__(self, machine, source):
        self._machine, self._source = machine, source

    def __getitem__(self, configuration):
        return self.configure(*configuration)

    @stands_for("numba.cuda.dispatcher.CUDADispatcher.configure")
    def configure(self, griddim, blockdim, stream, sharedmem):
        def launch(*arguments):
            self._machine.step("launch", *self._machine.current.values(), stream)
            if len(arguments) == 1:  # the first check of a device
                arguments[0][...] *= 2
            else:
                run_as_python(self._source.kernel, Grid(griddim, blockdim, sharedmem), arguments)

        return launch
