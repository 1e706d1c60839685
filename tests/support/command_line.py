"""Runs the command line, in this process or in one of its own."""

import contextlib
import io
import logging
import os
import signal
import subprocess
import sys
import tempfile
import warnings
from dataclasses import dataclass
from unittest import mock

from gpu_rcpsp import cli

COMMAND = [sys.executable, "-m", "gpu_rcpsp"]


@dataclass
class Finished:
    status: int
    out: str
    err: str


def run(*arguments, as_on_a_terminal=False):
    """On a terminal, standard error and standard output are one stream, which is `out`."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    logger, status = logging.getLogger("gpu_rcpsp"), 0
    with (
        mock.patch.object(sys, "argv", ["gpu-rcpsp", *map(str, arguments)]),
        mock.patch.object(signal, "signal"),
        mock.patch.multiple(logger, handlers=[], propagate=True),
        warnings.catch_warnings(action="default"),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(out if as_on_a_terminal else err),
    ):
        try:
            cli.main()
        except SystemExit as stop:
            status = stop.code
    return Finished(status, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())


def start(*arguments, **environment):
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        env=os.environ | environment,
        cwd=tempfile.gettempdir(),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
