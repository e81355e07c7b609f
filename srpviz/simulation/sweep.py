"""The errors of many auxiliary positions over many scenarios, split into independent tasks."""

import threading
from collections.abc import Generator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from contextvars import copy_context
from dataclasses import dataclass

import numpy as np

from .._support.parallel import (
    Cancelled,
    blocks,
    cancellable,
    checkpoint,
    cpu_count,
    one_blas_thread,
)
from ..doa.errors import ByMethod, peak_error_deg
from ..doa.estimators import ESTIMATORS, PHAT, applicable, mixed
from ..doa.listener import Listener
from ..doa.phat import PhatSums
from ..doa.phat_kernel import planar
from ..doa.steering import steering_for
from ..doa.stft import BIN_FREQUENCIES, in_band
from ..geometry import ORIENTATIONS, pairs
from .levels import sur_from_rsnr
from .results import SimulatedErrors
from .scenario import draw_scenario, hear, transfer
from .scene import Acoustics, Scene, acoustics
from .sweep_kernel import sum_aux_spectra

BATCH = 4  # positions transformed together: one vector of the FFT
TASK_SCENARIOS = 30
TASK_BYTES = 40e6  # for its responses' spectra; each further task draws the scenarios again


@dataclass(frozen=True, eq=False)
class Task:
    """Some positions (n, 3) and some scenarios. It holds all that a worker needs."""

    scene: Scene
    acoustics: Acoustics
    band: tuple[float, float]
    smoothing: float
    points: np.ndarray
    scenarios: range


# By estimator (positions, scenarios), and under None each scenario's RSNR as a power ratio.
Outcome = dict[str | None, np.ndarray]
METHODS = [name for name in ESTIMATORS if name in (*PHAT, *applicable(with_aux=False))]


def _empty(positions: int, scenarios: int) -> Outcome:
    return {name: np.empty((max(positions, 1), scenarios)) for name in (None, *METHODS)}


@one_blas_thread()
def run_task(task: Task) -> Outcome:
    """Simulate a task. Each room response and each scenario's array signals are made once."""
    transfers = []
    for batch in blocks(len(task.points), BATCH):
        checkpoint()
        responses = [task.acoustics.room.response(point) for point in task.points[batch]]
        transfers.append(transfer(np.array(responses), task.scene.length))
    out = _empty(len(task.points), len(task.scenarios))
    for column, number in enumerate(task.scenarios):
        checkpoint()
        srps, out[None][:, column] = _responses(task, number, transfers)
        for name, srp in srps.items():
            errors = peak_error_deg(srp, task.scene.mics(number))
            out[name][:, column] = errors if errors.size else np.nan
    return out


def _responses(
    task: Task, number: int, transfers: list[np.ndarray]
) -> tuple[dict[str, np.ndarray], float]:
    """A scenario's responses by estimator, (360,) or (positions, 360), and its RSNR."""
    scene, scenario = task.scene, draw_scenario(task.scene, task.acoustics, number)
    mics, source, alone = scene.mics(number), scenario.source, applicable(with_aux=False)
    evidence = Listener(alone, len(mics), len(mics), task.smoothing).hear(scenario.heard)
    psi = evidence.sums[PhatSums][0][pairs(len(mics))]
    sums = np.zeros((1 + len(task.points), len(psi), 2, psi.shape[1]), np.float32)
    sums[0, :, 0], sums[0, :, 1] = psi.real, psi.imag

    y, inputs = planar(scenario.heard, np.float32), planar(scenario.inputs, np.float32)
    weights, rsnr = scenario.field.aux_weights(task.points), scenario.rsnr
    del scenario  # its spectra are megabytes, on every thread
    for batch, batch_transfers in zip(blocks(len(task.points), BATCH), transfers, strict=True):
        checkpoint()
        speech = hear(source, batch_transfers, scene.length).view(np.float32)
        smoothing = np.float32(task.smoothing)
        sum_aux_spectra(y, speech, inputs, weights[batch], smoothing, sums[1:][batch])
    steering = steering_for(np.array(scene.array), BIN_FREQUENCIES, np.float64)
    srp = steering(sums * in_band(task.band), scene.orientation_deg(number))
    others = {name: evidence.response(name, mics, task.band) for name in alone if name not in PHAT}
    return mixed(srp[0], srp[1:]) | others, rsnr


class Sweep:
    """Errors at fixed positions (..., 3), for as many scenarios as have been run so far.

    It uses a thread for each CPU, or as many as fit into `memory` bytes.
    """

    def __init__(
        self,
        scene: Scene,
        points: np.ndarray,
        band: tuple[float, float],
        smoothing: float,
        memory: float = np.inf,
    ) -> None:
        each = TASK_BYTES + 75 * scene.length * (len(scene.array) + 1)
        self._threads = max(1, int(min(cpu_count(), memory / each)))
        self._scene, self._band, self._smoothing = scene, band, smoothing
        self._shape, self._points = points.shape[:-1], points.reshape(-1, 3)
        self._so_far = _empty(len(self._points), 0)

    @property
    def done(self) -> int:
        """How many scenarios have been run."""
        return self._so_far[None].shape[1]

    def extend(
        self, scenarios: int, executor: Executor | None = None
    ) -> Generator[float, None, None]:
        """Run up to scenario number `scenarios`, yielding the share finished after each task.

        The new scenarios count only once all of them have been run.
        """
        solved = acoustics(self._scene)
        self._room = {  # figures only: a sweep may be kept long after its room's responses
            "drr_db": solved.drr_db,
            "t60": solved.room.t60,
            "t60_measured": solved.t60_measured,
            "reflection": solved.room.reflection,
        }
        new = range(self.done, scenarios)
        rows, columns = self._split(len(new), solved.room.length)
        parts = [(row, column) for column in columns for row in rows]
        shared = self._scene, solved, self._band, self._smoothing
        tasks = [Task(*shared, self._points[row], new[column]) for row, column in parts]
        added = _empty(len(self._points), len(new))
        with closing(_run_tasks(tasks, executor, self._threads)) as outcomes:
            for n, (part, outcome) in enumerate(zip(parts, outcomes, strict=True)):
                for name, values in outcome.items():
                    added[name][part] = values
                yield (n + 1) / len(tasks)
        if self.done == new.start:  # unless another thread has added them meanwhile
            self._so_far = {n: np.hstack([old, added[n]]) for n, old in self._so_far.items()}

    def _split(self, scenarios: int, response: int) -> tuple[list[slice], list[slice]]:
        """Blocks of positions that fit in memory, and of scenarios that occupy every thread."""
        count = max(len(self._points), 1)
        most = max(BATCH, TASK_BYTES // (4 * (self._scene.length + response)))
        parts = int(np.ceil(count / most))
        if parts > 1:
            parts += -parts % self._threads  # so that no thread idles through the last one
        rows = blocks(count, BATCH * int(np.ceil(count / parts / BATCH)))
        share = -(-scenarios * len(rows) // self._threads)
        return rows, blocks(scenarios, max(1, min(TASK_SCENARIOS, share)))

    def result(self) -> SimulatedErrors:
        """The means over the scenarios run so far."""
        each = {
            name: self._so_far[name][: len(self._points)].reshape(*self._shape, self.done)
            if ESTIMATORS[name].needs_aux
            else self._so_far[name][0]
            for name in METHODS
        }
        rsnr_db = float(10 * np.log10(self._so_far[None][0].mean()))
        turn = [self._scene.orientation_deg(number) for number in range(ORIENTATIONS)]
        return SimulatedErrors(
            {name: errors.mean(axis=-1) for name, errors in each.items()},
            offsets=(self._points - self._scene.center)[:, :2].reshape(*self._shape, 2),
            settings=self._scene.settings | {"scenarios": self.done},
            per_scenario=ByMethod(each),
            orientations_deg=np.resize(turn, self.done),
            rsnr_db=rsnr_db,
            sur_db=sur_from_rsnr(rsnr_db, self._room["drr_db"], self._scene.source_distance),
            **self._room,
        )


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
