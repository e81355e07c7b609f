"""One task of a sweep: every estimator's error at some positions, in some scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._support.parallel import blocks, checkpoint, one_blas_thread
from ...doa.estimate import responses
from ...doa.estimators import PHAT
from ...doa.peaks import error_deg, peak_deg
from ...doa.phat import PhatSums
from ...doa.phat_kernel import planar
from ...doa.steering import steering_for
from ...doa.stft import BIN_FREQUENCIES, in_band
from ...geometry import pairs
from ..rooms.responses import Responses
from ..sounds.scenario import Pose, Scenario, Sounds, as_sound, draw_scenario, hear, transfer
from .lineup import Lineup, ask
from .task_kernel import sum_aux_spectra

BATCH = 4  # responses transformed together: one vector of the FFT


@dataclass(frozen=True, eq=False)
class Task:
    """Some positions of A and some scenarios. It holds all that a worker needs."""

    sounds: Sounds
    lineup: Lineup
    aux: Responses
    scenarios: dict[int, Pose]  # by their numbers


@dataclass(frozen=True, eq=False)
class Outcome:
    errors: dict[str, np.ndarray]
    """(positions, scenarios), or (scenarios,) without A. NaN where there was no estimate."""
    rsnr: np.ndarray
    """Each scenario's, as a power ratio."""

    @classmethod
    def blank(cls, lineup: Lineup, positions: int, scenarios: int) -> "Outcome":
        shapes = {
            name: (scenarios,) if name in lineup.alone else (positions, scenarios)
            for name in (*lineup.methods, *lineup.functions)
        }
        errors = {name: np.full(shape, np.nan) for name, shape in shapes.items()}
        return cls(errors, np.full(scenarios, np.nan))

    def insert(self, positions: np.ndarray, scenarios: slice, part: "Outcome") -> None:
        for name, errors in part.errors.items():
            self.errors[name][(positions, scenarios)[-errors.ndim :]] = errors
        self.rsnr[scenarios] = part.rsnr


@dataclass(frozen=True, eq=False)
class _Batch:
    """A few room responses, and the positions that have them."""

    transfers: np.ndarray  # (sources, rows, frequencies)
    positions: np.ndarray  # indices into the task's points
    rows: np.ndarray  # for each position, its row of `transfers`


@one_blas_thread()
def run_task(task: Task) -> Outcome:
    """Simulate a task. Each room response and each scenario's array signals are made once."""
    batches = list(_batches(task)) if task.lineup.with_aux else []
    outcome = Outcome.blank(task.lineup, len(task.aux.points), len(task.scenarios))
    for column, (number, pose) in enumerate(task.scenarios.items()):
        checkpoint()
        scenario = draw_scenario(task.sounds, pose, number)
        outcome.rsnr[column] = scenario.rsnr
        for name, azimuths in _azimuths(task, scenario, batches).items():
            outcome.errors[name][..., column] = error_deg(azimuths, scenario.mics, pose.azimuth_deg)
    return outcome


def _batches(task: Task) -> Iterator[_Batch]:
    _, firsts, row_of = np.unique(task.aux.labels(), return_index=True, return_inverse=True)
    for block in blocks(len(firsts), BATCH):
        checkpoint()
        transfers = transfer(task.aux[firsts[block]].read(), task.sounds.length)
        positions = np.flatnonzero((block.start <= row_of) & (row_of < block.stop))
        yield _Batch(transfers, positions, row_of[positions] - block.start)


def _azimuths(task: Task, scenario: Scenario, batches: list[_Batch]) -> dict[str, np.ndarray]:
    """Every estimator's answers in one scenario.

    SRP-PHAT takes many positions at once. Other estimators that use A take them one by one.
    """
    lineup, pose, points, count = task.lineup, scenario.pose, task.aux.points, len(scenario.mics)
    psi = PhatSums(count, count, lineup.smoothing)(scenario.heard)[0][pairs(count)]
    sums = np.zeros((1 + len(points), len(psi), 2, psi.shape[1]), np.float32)
    sums[0, :, 0], sums[0, :, 1] = psi.real, psi.imag

    found = {name: np.empty(len(points)) for name in lineup.with_aux if name not in PHAT}
    y, inputs = planar(scenario.heard, np.float32), planar(scenario.inputs, np.float32)
    weights, smoothing = scenario.field.aux_weights(points), np.float32(lineup.smoothing)
    source = transfer(scenario.excerpt, task.aux.shape[-1])
    for batch in batches:
        checkpoint()
        speech = hear(source, batch.transfers[pose.source], task.sounds.length)
        sums[1 + batch.positions] = sum_aux_spectra(
            y, speech.view(np.float32), batch.rows, inputs, weights[batch.positions], smoothing
        )
        for n, row in zip(batch.positions, batch.rows, strict=True) if found else ():
            checkpoint()
            spectra = scenario.with_aux(speech[row], weights[n])
            for name, azimuth in _answers(list(found), task, scenario, spectra).items():
                found[name][n] = azimuth

    steering = steering_for(pose.array, BIN_FREQUENCIES, np.float64)
    srp = steering(sums * in_band(lineup.band), pose.orientation_deg)
    found |= {m: peak_deg(PHAT[m].mix(srp[0], srp[1:])) for m in lineup.methods if m in PHAT}
    others = [name for name in lineup.alone if name not in PHAT]
    return found | _answers(others, task, scenario, scenario.heard)


def _answers(names: list[str], task: Task, scenario: Scenario, spectra: np.ndarray) -> dict:
    """The azimuths that the named estimators find in one set of spectra; NaN for none."""
    lineup, mics = task.lineup, scenario.mics
    rows = [name for name in names if name not in lineup.functions]
    steered = responses(rows, spectra, mics, lineup.band, lineup.smoothing) if rows else {}
    found: dict[str, Any] = {name: peak_deg(response) for name, response in steered.items()}
    if own := [name for name in names if name in lineup.functions]:
        sound = as_sound(spectra, task.sounds.length)
        found |= {
            name: ask(name, lineup.functions[name], sound, mics, scenario.number) for name in own
        }
    return found
