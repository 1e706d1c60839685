"""Imports CuPy, and points it at the mock."""

import os
from typing import Any
from unittest import mock

from mockgpu import stand_ins
from mockgpu.library import Library, cache_folder
from mockgpu.redirect import redirect


def install(library: Library, races: bool) -> None:
    # Both are read on import. A cache of its own keeps the mock's PTX from a real GPU, and cubins from the mock.
    settings = {"CUPY_COMPILE_WITH_PTX": "1", "CUPY_CACHE_DIR": str(cache_folder() / "cupy")}
    with mock.patch.dict(os.environ, settings):
        from cupy.cuda import compiler, cub, thrust
        from cupy_backends.cuda.api import runtime

    def runtime_function(name: str) -> Any:
        if not name.startswith("cuda"):
            return None
        return getattr(library.c, f"mock_{name}", None) or library.c.mock_refusal(name.encode())

    redirect(runtime, runtime_function)  # the runtime is linked statically, so no library can take its place
    stand_ins.replace_cub(library, cub, races)
    stand_ins.replace_thrust(library, thrust)
    compiler._compile_module_with_cache = library.off_the_clock()(compiler._compile_module_with_cache)
