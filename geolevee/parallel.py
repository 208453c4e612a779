"""One ordered map over threads, processes or a cluster, in bounded memory."""

import multiprocessing
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TypeVar

from threadpoolctl import threadpool_limits

from geolevee.cluster import submitting
from geolevee.errors import InputError
from geolevee.language import in_this_language

Task = TypeVar("Task")
Result = TypeVar("Result")

# Windows cannot wait on more, and Python refuses a larger pool there.
_MOST_WINDOWS_PROCESSES = 61


@dataclass(frozen=True)
class Workers:
    """Where tasks run: on `jobs` cores, all of them by default, or on the Dask cluster
    at the address `scheduler`."""

    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"jobs is {self.jobs}; give 1 or more.")

    def map(
        self,
        function: Callable[[Task], Result],
        tasks: Iterable[Task],
        *,
        processes: bool = False,
    ) -> Iterator[Result]:
        """Yield `function(task)` in order, holding only a few results at a time.

        Threads suit work on large arrays. Ask for processes when the work holds the
        interpreter's lock; function and tasks must then be picklable, and warnings
        must come back as values. The same holds on a cluster.
        """
        if self.scheduler:
            with submitting(self.scheduler, function) as (submit, threads):
                yield from _in_order(submit, tasks, ahead=4 * threads)
            return
        count = self.jobs or _available_cores()
        _keep_freed_memory()
        with one_blas_thread():
            if count == 1:
                yield from map(function, tasks)
                return
            function = function if processes else in_this_language(function)
            with _pool(count, processes) as pool:
                yield from _in_order(
                    lambda task: pool.submit(function, task), tasks, ahead=2 * count
                )


def one_blas_thread() -> AbstractContextManager[object]:
    """BLAS threads gain little at our sizes, and stall badly on a busy machine."""
    limits: AbstractContextManager[object] = threadpool_limits(1, "blas")
    return limits


def _keep_freed_memory() -> None:
    """Once glibc has seen a block this large freed, it reuses the memory of each task's
    arrays, and does not hand it back to the system to be faulted in again."""
    bytes(30 * 2**20)


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _pool(count: int, processes: bool) -> Executor:
    if not processes:
        return ThreadPoolExecutor(count)
    if sys.platform == "win32":
        count = min(count, _MOST_WINDOWS_PROCESSES)
    # Forking a process that has threads can deadlock.
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(count, context, initializer=_use_one_blas_thread)


def _use_one_blas_thread() -> None:
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    threadpool_limits(1, "blas")


def _in_order(
    submit: Callable[[Task], Future[Result]],
    tasks: Iterable[Task],
    *,
    ahead: int,
) -> Iterator[Result]:
    pending: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            pending.append(submit(task))
            if len(pending) > ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
