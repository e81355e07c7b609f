"""Background work in which the last request wins."""

import ctypes
import sys
import threading
from collections.abc import Callable, Hashable

from ..._support.parallel import Cancelled, cancellable

Job = Callable[[], object]


def release_memory() -> None:
    """Hand freed memory back to the system, where glibc would hold on to it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


class Jobs:
    """Runs one job at a time under each name. A new job cancels the one before and none queue."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._wanted: dict[Hashable, Job | None] = {}  # has a name while its thread lives
        self._spared: set[Hashable] = set()

    def start(self, name: Hashable, job: Job, *, interrupt: bool = True) -> None:
        """Without `interrupt`, a job that is running may finish first."""
        with self._lock:
            (self._spared.discard if interrupt else self._spared.add)(name)
            idle = name not in self._wanted
            self._wanted[name] = job
        if idle:
            threading.Thread(target=self._work, args=(name,), daemon=True).start()

    def stop(self, name: Hashable) -> None:
        with self._lock:
            if name in self._wanted:
                self._wanted[name] = None

    def stop_all(self) -> None:
        with self._lock:
            self._wanted = dict.fromkeys(self._wanted)

    def _work(self, name: Hashable) -> None:
        job = None

        def check() -> None:
            wanted = self._wanted.get(name)
            if wanted is not job and (wanted is None or name not in self._spared):
                raise Cancelled

        while True:
            with self._lock:
                if self._wanted[name] in (None, job):
                    del self._wanted[name]
                    return
                job = self._wanted[name]
            try:
                assert job is not None
                with cancellable(check):
                    job()
            except Cancelled:
                continue
