import os
import subprocess
import sys

from support.projects import ROOT


def test_the_suite_for_the_simulator(tmp_path):
    """numba decides on the simulator when it is imported, so that suite needs a process of its own."""
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        str(ROOT / "tests" / "kernels" / "simulated"),
    ]
    environment = os.environ | {"NUMBA_ENABLE_CUDASIM": "1"}
    finished = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert finished.returncode == 0, finished.stdout + finished.stderr
