"""The command line. Results go to standard output, progress and messages to standard error."""

import gc
import sys


def main() -> None:
    """The process is ours here, so unlike the library this may tell the garbage collector what to do."""
    gc.disable()  # importing numba makes a great many objects and no garbage, and is a fifth quicker without it
    try:
        from gpu_rcpsp.cli import app
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()  # the collector need not walk those objects again and again, nor at exit
        gc.enable()
    status = app.run()
    gc.freeze()
    sys.exit(status)
