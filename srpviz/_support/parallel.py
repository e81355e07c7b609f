"""Threads, as many as the CPUs really granted, and a way to cancel the work on them."""

import math
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from .progress import report, reporting_to

T = TypeVar("T")
R = TypeVar("R")

CGROUP = Path("/sys/fs/cgroup")  # where Linux states the share of the CPUs that a container has
MAX_THREADS = 8  # each holds its own work arrays, so more would cost memory
POLL_SECONDS = 0.1  # how often a wait looks up: too short to be noticed, too long to cost


class Cancelled(Exception):
    """Raised inside long work whose result is no longer wanted."""


# The checks of all the `cancellable` blocks that the current work runs in
_checks: ContextVar[tuple[Callable[[], object], ...]] = ContextVar("checks", default=())


@contextmanager
def cancellable(check: Callable[[], object]) -> Iterator[None]:
    """Inside, each `checkpoint` calls `check`, which may raise `Cancelled`."""
    token = _checks.set((*_checks.get(), check))
    try:
        yield
    finally:
        _checks.reset(token)


def checkpoint() -> None:
    """Long work calls this often, so that it can be cancelled."""
    for check in _checks.get():
        check()


def cpu_count() -> int:
    """The CPUs this process may use: the least of affinity, cgroup quota and `CPU_LIMIT`.

    On Binder and JupyterHub, `os.cpu_count()` reports the whole host.
    """
    if hasattr(os, "sched_getaffinity"):
        limits: list[float] = [len(os.sched_getaffinity(0))]
    else:
        limits = [os.cpu_count() or 1]

    with suppress(OSError, ValueError):  # not version 2 of cgroups, or a quota of "max"
        quota, period = (CGROUP / "cpu.max").read_text().split()
        limits.append(int(quota) / int(period))
    with suppress(OSError, ValueError):  # not version 1
        quota = (CGROUP / "cpu" / "cpu.cfs_quota_us").read_text()
        period = (CGROUP / "cpu" / "cpu.cfs_period_us").read_text()
        limits.append(int(quota) / int(period))
    with suppress(KeyError, ValueError):
        limits.append(float(os.environ["CPU_LIMIT"]))

    least = min(limit for limit in limits if limit > 0)  # a quota of −1 means none
    return min(math.ceil(least), MAX_THREADS)


_blas_limits = ExitStack()  # closing it puts the user's settings back
_limited_blas: ThreadpoolController | None = None  # the libraries that are now held to one thread
_blas_users = 0
_blas_lock = threading.Lock()


@lru_cache(maxsize=1)
def _find_blas(module_count: int) -> ThreadpoolController:
    """The libraries that are loaded. The search takes milliseconds, so it waits for an import."""
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS, the matrix library, from starting threads under ours, which slows both.

    NumPy and SciPy each bring a copy, and this holds those that have been imported so far. The
    setting is the whole process's, so the last caller to leave puts the user's value back.
    """
    global _blas_users, _limited_blas
    with _blas_lock:
        libraries = _find_blas(len(sys.modules))
        if libraries is not _limited_blas:
            _blas_limits.enter_context(libraries.limit(limits=1, user_api="blas"))
            _limited_blas = libraries
        _blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if _blas_users == 0:
                _blas_limits.close()
                _limited_blas = None


def wait_for(future: Future[R], share_done: Callable[[], float]) -> R:
    """A future's result. Meanwhile progress is reported, and the wait can be cancelled.

    It is made of short waits, because Windows lets no Ctrl-C end a long one.
    """
    while not future.done():
        checkpoint()
        report(share_done())
        wait([future], timeout=POLL_SECONDS)
    return future.result()


@one_blas_thread()
def thread_map(function: Callable[[T], R], items: Sequence[T], threads: int = 0) -> list[R]:
    """Apply `function` to `items`, keeping their order. By default each granted CPU has a thread.

    The progress is the mean of the items' own. After an error or an interrupt, the items that are
    running stop at their next `checkpoint`.
    """
    if len(items) <= 1:
        return [function(item) for item in items]

    shares = np.zeros(len(items))
    results: dict[int, R] = {}
    abandoned = threading.Event()

    def share_done() -> float:
        return float(shares.mean())

    def stop_if_abandoned() -> None:
        if abandoned.is_set():
            raise Cancelled

    def apply(number: int) -> None:
        def note_share(share: float) -> None:
            shares[number] = share

        if abandoned.is_set():
            return

        # Kept in a future, `Cancelled` would hold the item's arrays until Python next collects
        # its garbage.
        with suppress(Cancelled), cancellable(stop_if_abandoned), reporting_to(note_share):
            results[number] = function(items[number])
            note_share(1)
        if number not in results:
            abandoned.set()  # so that the items that wait do not even start

    pool = ThreadPoolExecutor(threads or cpu_count())
    try:
        # Each call gets a copy of the caller's context, which holds the checks for cancelling.
        futures = [pool.submit(copy_context().run, apply, n) for n in range(len(items))]
        for number, future in enumerate(futures):
            wait_for(future, share_done)
            if number not in results:
                raise Cancelled
            report((number + 1) / len(items))
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)

    return [results[number] for number in range(len(items))]


def prefetch(items: Iterator[T], depth: int) -> Generator[T, None, None]:
    """`items`, none of them None, made on another thread up to `depth` before they are used."""

    def next_or_none() -> T | None:
        return next(items, None)

    with ThreadPoolExecutor(1) as pool:
        pending = deque(pool.submit(next_or_none) for _ in range(depth))
        while True:
            item = pending.popleft().result()
            if item is None:
                return
            pending.append(pool.submit(next_or_none))
            yield item


def blocks(count: int, size: int) -> list[slice]:
    """Slices of at most `size` that cover range(count)."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
