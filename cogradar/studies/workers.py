"""Where jobs are flown: in this process, in local ones, or on a dask cluster."""

import gc
import os
import signal
import threading
import time
from concurrent import futures
from contextlib import suppress
from functools import cache
from typing import Any, Protocol

import psutil
from joblib.externals import loky
from threadpoolctl import threadpool_limits

from cogradar.model.errors import InputError
from cogradar.numerics.threads import thread_count
from cogradar.studies.payloads import simulator_digest
from cogradar.studies.trial import Job, Outcome, fly_job

_ONE_THREAD = {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_DIED = "the worker process died; it may have run out of memory, in which case use fewer at once"
_CONNECT_S = 10


class Workers(Protocol):
    """Takes jobs while it has room, and hands them back as they finish."""

    def has_room(self) -> bool: ...

    def submit(self, job: Job) -> None: ...

    def next_finished(self) -> tuple[Job, Outcome]: ...

    def close(self) -> None: ...


class ThisProcess:
    """One job at a time, on all threads."""

    def __init__(self) -> None:
        self._waiting: list[Job] = []

    def has_room(self) -> bool:
        return not self._waiting

    def submit(self, job: Job) -> None:
        self._waiting.append(job)

    def next_finished(self) -> tuple[Job, Outcome]:
        job = self._waiting.pop()
        return job, fly_job(job, thread_count())

    def close(self) -> None:
        self._waiting.clear()


class LocalProcesses:
    """The threads are shared among the processes. Each is a pool of its own, so a death costs one job only."""

    def __init__(self, count: int) -> None:
        self._count, self._threads = count, max(thread_count() // count, 1)
        self._idle: list[Any] = []
        self._busy: dict[futures.Future[Outcome], tuple[Job, Any]] = {}

    def has_room(self) -> bool:
        return len(self._busy) < self._count

    def submit(self, job: Job) -> None:
        if not self._idle:
            self._idle.append(loky.ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD))
        pool = self._idle.pop()
        self._busy[pool.submit(_fly_locally, job, self._threads)] = job, pool

    def next_finished(self) -> tuple[Job, Outcome]:
        future = futures.wait(self._busy, return_when=futures.FIRST_COMPLETED).done.pop()
        job, pool = self._busy.pop(future)
        if future.exception():
            pool.shutdown(kill_workers=True)
            return job, Outcome(error=_DIED)
        self._idle.append(pool)
        return job, future.result()

    def close(self) -> None:
        for _, pool in self._busy.values():
            pool.shutdown(kill_workers=True)
        with futures.ThreadPoolExecutor() as ending:
            for pool in self._idle:
                ending.submit(pool.shutdown)


class Cluster:
    """A dask.distributed scheduler, which gives a lost worker's jobs to another."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs dask; install it with pip install 'cogradar[cluster]'") from None
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no dask scheduler answers at {address}: {error}; start one, or leave it out") from None
        self._finishing = distributed.as_completed(loop=self._client.loop)
        self._busy: dict[Any, Job] = {}

    def has_room(self) -> bool:
        """Keeps a job in reserve for each thread of the workers that are there now."""
        return len(self._busy) < 2 * max(sum(self._client.nthreads().values()), 1)

    def submit(self, job: Job) -> None:
        future = self._client.submit(_fly_remotely, job, simulator_digest(), pure=False)
        self._busy[future] = job
        self._finishing.add(future)

    def next_finished(self) -> tuple[Job, Outcome]:
        future = next(self._finishing)
        job = self._busy.pop(future)
        try:
            return job, future.result()
        except InputError:
            raise
        except Exception as error:
            if self._client.status != "running" or future.cancelled():
                raise ConnectionError("the dask scheduler is gone; the same command resumes the study") from error
            return job, Outcome(error=f"{type(error).__name__}: {error}")

    def close(self) -> None:
        self._client.close()


def _serve(parent: int) -> None:
    """Leaves Ctrl-C and the standard output to the parent, and does not outlive it."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):  # Windows goes on giving a dead parent's id as the parent's
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)
    threading.Thread(target=watch, daemon=True).start()


def _fly_locally(job: Job, threads: int) -> Outcome:
    outcome = fly_job(job, threads)
    _freeze_once()
    return outcome


@cache
def _freeze_once() -> None:
    """The modules and kernels that the first job loaded stay for good, and need not be searched for garbage again."""
    gc.freeze()


def _fly_remotely(job: Job, simulator: str) -> Outcome:
    if simulator_digest() != simulator:
        raise InputError("a dask worker has another version of cogradar or Python; install the same everywhere")
    # For good, since a job that ends would otherwise lift the limit under the others in its process.
    threadpool_limits(1)
    return fly_job(job, 1)
