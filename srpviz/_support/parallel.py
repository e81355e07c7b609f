"""Threads, as many as the CPUs really granted, and a way to cancel the work on them."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache
from pathlib import Path
from typing import TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")

CGROUP = Path("/sys/fs/cgroup")
MAX_THREADS = 8  # each holds its own work arrays


class Cancelled(Exception):
    """Raised inside long work whose result is no longer wanted."""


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
    affinity = getattr(os, "sched_getaffinity", None)
    limits: list[float] = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):  # no such cgroup version, or "max"
            quota, period = " ".join((CGROUP / name).read_text() for name in names).split()
            limits.append(int(quota) / int(period))
    with suppress(KeyError, ValueError):
        limits.append(float(os.environ["CPU_LIMIT"]))
    return min(MAX_THREADS, math.ceil(min(limit for limit in limits if limit > 0)))


_blas_lock = threading.Lock()
_blas_users, _blas_limit = 0, ExitStack()
_blas = cache(ThreadpoolController)  # finding the libraries takes milliseconds


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS from starting threads under ours, which makes both many times slower.

    The setting is the whole process's, so the last caller to leave puts the user's value back.
    """
    global _blas_users
    with _blas_lock:
        if not _blas_users:
            _blas_limit.enter_context(_blas().limit(limits=1, user_api="blas"))
        _blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if not _blas_users:
                _blas_limit.close()


@one_blas_thread()
def thread_map(function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Apply `function` to `items` on the granted CPUs, keeping their order."""
    if len(items) <= 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(cpu_count()) as pool:
        contexts = [copy_context() for _ in items]
        return list(pool.map(lambda context, item: context.run(function, item), contexts, items))


def prefetch(items: Iterator[T], depth: int) -> Generator[T, None, None]:
    """`items`, none of them None, made on another thread up to `depth` before they are used."""

    def make() -> T | None:
        return next(items, None)

    with ThreadPoolExecutor(1) as pool:
        coming = deque(pool.submit(make) for _ in range(depth))
        while (item := coming.popleft().result()) is not None:
            coming.append(pool.submit(make))
            yield item


def blocks(count: int, size: int) -> list[slice]:
    """Slices of at most `size` that cover range(count)."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
