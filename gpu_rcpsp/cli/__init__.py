"""The command line. Results go to standard output, progress and messages to standard error."""

import gc
import signal
import sys

import typer

from gpu_rcpsp.cli import bench, doctor, files, solve, terminal
from gpu_rcpsp.errors import BackendError, InputError

app = typer.Typer(
    help="Resource-constrained project scheduling on CUDA or CPU threads.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    solve.solve,
    files.verify,
    files.rules,
    files.convert,
    files.generate,
    bench.bench,
    doctor.doctor,
):
    app.command()(command)


def main() -> None:
    terminal.set_up()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    gc.freeze()  # the collector need not walk numba's many objects again and again, nor at exit
    try:
        app(prog_name="gpu-rcpsp")
    except (InputError, BackendError) as error:
        terminal.say(f"Error: {error}")
        sys.exit(2)
    except MemoryError:
        terminal.say("Error: out of memory; use a smaller population")
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()
