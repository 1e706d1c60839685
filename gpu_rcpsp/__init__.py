"""Resource-constrained project scheduling with whole populations decoded on CUDA or CPU threads.

The names in `__all__` are the public interface. Submodules and names with a leading underscore are not.
"""

from gpu_rcpsp.errors import BackendError, InputError, Interrupted
from gpu_rcpsp.feasibility import verify
from gpu_rcpsp.project import Project
from gpu_rcpsp.result import Progress, Result

__all__ = [
    "BackendError",
    "InputError",
    "Interrupted",
    "Progress",
    "Project",
    "Result",
    "verify",
]
