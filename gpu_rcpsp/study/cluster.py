"""Makes a study's runs on Dask workers."""

import logging
from collections.abc import Generator, Iterable
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from typing import Any

import numba

from gpu_rcpsp.engine.backends import usable_gpu_count
from gpu_rcpsp.errors import BackendError
from gpu_rcpsp.model.result import Result
from gpu_rcpsp.search.settings import Settings
from gpu_rcpsp.study.side_by_side import attempt, backend_for
from gpu_rcpsp.study.trials import Outcome, Trial

log = logging.getLogger(__name__)

CONNECT_SECONDS = 15


def on_cluster(
    trials: Iterable[Trial], count: int, settings: Settings, workers: int | None, scheduler: str | None
) -> Generator[Outcome]:
    """Outcomes as they finish. Dask repeats the run of a worker that dies on another one."""
    try:
        import distributed
    except ImportError:
        raise BackendError("Dask is not installed: install gpu-rcpsp with the extra [cluster]") from None
    dask: Any = distributed

    with ExitStack() as stack:
        gpus, threads, address = 0, settings.threads, scheduler
        if workers is not None:
            gpus = 0 if settings.backend == "cpu" or settings.device is not None else usable_gpu_count()
            workers = min(workers, gpus or workers)
            threads = threads or max(1, numba.config.NUMBA_NUM_THREADS // workers)
            log.info(
                "Starting %d local workers, %s.",
                workers,
                "a GPU each" if gpus else f"{threads} thread(s) each",
            )
            address = stack.enter_context(dask.LocalCluster(n_workers=workers, **_LOCAL_CLUSTER))
        try:
            client = stack.enter_context(dask.Client(address, timeout=CONNECT_SECONDS))
        except (OSError, ValueError) as error:
            raise BackendError(f"cannot reach the Dask scheduler at {scheduler}: {error}") from None
        if not client.nthreads():
            log.warning("The cluster has no workers yet; waiting for one.")

        running: dict[Any, Trial] = {}
        waiting, finished = iter(trials), dask.as_completed(loop=client.loop)
        while True:
            # A few runs per worker are under way, so that a large study is never in memory at once.
            for trial in islice(waiting, max(0, 2 + 2 * sum(client.nthreads().values()) - len(running))):
                future = client.submit(_attempt_on_worker, trial, count, gpus, threads, pure=False)
                running[future] = trial
                finished.add(future)
            if not running:
                return
            future = next(finished)
            try:
                outcome = future.result()
            except BackendError:
                raise
            except Exception as error:  # such as a run that kills every worker it is given to
                if future.cancelled():
                    raise BackendError(f"lost the Dask scheduler: {error}") from None
                outcome = error
            yield running.pop(future), outcome


_LOCAL_CLUSTER = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    "threads_per_worker": 1,
    "memory_limit": 0,
    "silence_logs": logging.CRITICAL,
}


def _attempt_on_worker(trial: Trial, count: int, gpus: int, threads: int | None) -> Result | Exception:
    from distributed import get_worker

    worker = get_worker()
    device = int(str(worker.name)) % gpus if gpus else trial.settings.device  # local workers are named 0, 1, ...
    threads = threads or max(1, numba.config.NUMBA_NUM_THREADS // worker.state.nthreads)
    trial = replace(trial, settings=replace(trial.settings, device=device, threads=threads))
    return attempt(trial, backend_for(trial, count))
