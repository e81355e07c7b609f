"""The errors of many auxiliary positions over many scenarios, split into independent tasks."""

import math
import threading
from collections.abc import Generator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from contextvars import copy_context
from dataclasses import replace

import numpy as np

from ..._support.parallel import Cancelled, cancellable, cpu_count
from ..rooms.responses import Progress, Responses
from ..sounds.scenario import Pose, Sounds
from .lineup import Lineup
from .task import Outcome, Task, run_task

TASK_SCENARIOS = 30
TASK_BYTES = 50e6  # for its responses' spectra; each further task draws the scenarios again
SHARED_BYTES = 220e6  # for the threads of a sweep that runs beside another: Binder grants 1 GB
WORKERS = 128  # an executor does not say how many it has, so it gets tasks for this many


def sweep(
    sounds: Sounds,
    poses: list[Pose],
    aux: Responses,
    scenarios: range,
    lineup: Lineup,
    executor: Executor | None = None,
    progress: Progress | None = None,
    memory: float = np.inf,
) -> Outcome:
    """The errors with A at the points of `aux`. They do not depend on how the work is split.

    Without an `executor` it uses a thread for each CPU, or as many as fit into `memory` bytes.
    """
    sounds = Sounds.among(vars(sounds))  # a worker needs no more of a scene
    each = 4 * aux.shape[0] * (sounds.length + aux.shape[2])  # bytes of a position's spectra
    spectra = min(TASK_BYTES, each * len(aux.points))
    per_thread = spectra + 75 * sounds.length * (len(poses[0].array) + 1)
    threads = max(1, int(min(cpu_count(), memory / per_thread)))
    rows = _split_positions(aux.labels(), each)
    columns = _split_scenarios(len(scenarios), threads if executor is None else WORKERS)

    # Estimators that do not use A need to hear a scenario only once, with the first positions.
    rest = replace(lineup, methods=tuple(m for m in lineup.methods if m not in lineup.alone))
    parts = [(row, column) for row in rows for column in columns]
    turns = [{n: poses[n % len(poses)] for n in scenarios[column]} for column in columns]
    tasks = [
        Task(sounds, lineup if row is rows[0] else rest, some, turn)
        for row, some in ((row, aux[row]) for row in rows)
        for turn in turns
    ]
    whole = Outcome.blank(lineup, len(aux.points), len(scenarios))
    with closing(_run_tasks(tasks, executor, threads)) as outcomes:
        for done, ((row, column), outcome) in enumerate(zip(parts, outcomes, strict=True), 1):
            whole.insert(row, column, outcome)
            if progress:
                progress(done / len(tasks))
    return whole


def _split_positions(labels: np.ndarray, bytes_each: int) -> list[np.ndarray]:
    """Groups of indices whose responses fit in memory. Those that share one stay together."""
    spectra = max(len(np.unique(labels)), len(labels) / 2) * bytes_each
    return np.array_split(
        np.argsort(labels), max(1, min(len(labels), math.ceil(spectra / TASK_BYTES)))
    )


def _split_scenarios(count: int, workers: int) -> list[slice]:
    """Nearly equal blocks, as many for each worker."""
    parts = min(count, workers * math.ceil(count / workers / TASK_SCENARIOS))
    return [slice(n * count // parts, (n + 1) * count // parts) for n in range(parts)]


def _run_tasks(
    tasks: list[Task], executor: Executor | None, threads: int
) -> Generator[Outcome, None, None]:
    """Outcomes in order. When the caller leaves, local threads stop and the rest is cancelled."""
    abandoned = threading.Event()

    def check() -> None:
        if abandoned.is_set():
            raise Cancelled

    def run_here(task: Task) -> Outcome | None:
        # Kept in a future, the exception would hold the task's arrays until a garbage collection.
        with suppress(Cancelled), cancellable(check):
            return run_task(task)
        return None

    with ExitStack() as cleanup:
        if executor is None:
            pool = cleanup.enter_context(ThreadPoolExecutor(threads))
            cleanup.callback(abandoned.set)
            futures = [pool.submit(copy_context().run, run_here, task) for task in tasks]
        else:
            futures = [executor.submit(run_task, task) for task in tasks]
        cleanup.callback(lambda: [future.cancel() for future in futures])
        for future in futures:
            if (outcome := future.result()) is None:
                raise Cancelled
            yield outcome
