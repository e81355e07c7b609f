"""One task of a sweep: every estimator's error at some positions, in some scenarios."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..._support.parallel import blocks, checkpoint, one_blas_thread
from ...doa.estimate import responses
from ...doa.estimators import ESTIMATORS, PHAT
from ...doa.peaks import error_deg, peak_deg
from ...doa.phat import PhatSums
from ...doa.phat_kernel import planar
from ...doa.steering import steering_for
from ...doa.stft import BIN_FREQUENCIES, in_band
from ...geometry import pairs
from ..rooms.shoebox import Room
from ..scene import Scene
from ..sounds.scenario import Scenario, as_sound, draw_scenario, hear, transfer
from .own_estimators import Function, ask
from .task_kernel import sum_aux_spectra

BATCH = 4  # responses transformed together: one vector of the FFT


@dataclass(frozen=True, eq=False)
class Lineup:
    """The estimators that listen: rows of the table, with their settings, and users' own."""

    methods: tuple[str, ...]
    band: tuple[float, float]
    smoothing: float
    functions: Mapping[str, Function] = field(default_factory=dict)

    @property
    def alone(self) -> list[str]:
        """Those that do not use A."""
        return [name for name in self.methods if not ESTIMATORS[name].needs_aux]

    @property
    def with_aux(self) -> list[str]:
        return [name for name in (*self.methods, *self.functions) if name not in self.alone]


@dataclass(frozen=True, eq=False)
class Task:
    """Some positions (n, 3) and some scenarios. It holds all that a worker needs."""

    scene: Scene
    room: Room
    lineup: Lineup
    points: np.ndarray
    scenarios: range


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

    transfers: np.ndarray
    positions: np.ndarray  # indices into the task's points
    rows: np.ndarray  # for each position, its row of `transfers`


@one_blas_thread()
def run_task(task: Task) -> Outcome:
    """Simulate a task. Each room response and each scenario's array signals are made once."""
    batches = list(_batches(task)) if task.lineup.with_aux else []
    outcome = Outcome.blank(task.lineup, len(task.points), len(task.scenarios))
    for column, number in enumerate(task.scenarios):
        checkpoint()
        scenario = draw_scenario(task.scene, task.room, number)
        outcome.rsnr[column] = scenario.rsnr
        for name, azimuths in _azimuths(task, scenario, batches).items():
            outcome.errors[name][..., column] = error_deg(azimuths, scenario.mics)
    return outcome


def _batches(task: Task) -> Iterator[_Batch]:
    spots, spot_of = task.room.distinct(task.points)
    for block in blocks(len(spots), BATCH):
        checkpoint()
        rirs = np.array([task.room.response(spot) for spot in spots[block]])
        positions = np.flatnonzero((block.start <= spot_of) & (spot_of < block.stop))
        rows = spot_of[positions] - block.start
        yield _Batch(transfer(rirs, task.scene.length), positions, rows)


def _azimuths(task: Task, scenario: Scenario, batches: list[_Batch]) -> dict[str, np.ndarray]:
    """Every estimator's answers in one scenario.

    SRP-PHAT takes many positions at once. Other estimators that use A take them one by one.
    """
    lineup, mics, count = task.lineup, scenario.mics, len(scenario.mics)
    psi = PhatSums(count, count, lineup.smoothing)(scenario.heard)[0][pairs(count)]
    sums = np.zeros((1 + len(task.points), len(psi), 2, psi.shape[1]), np.float32)
    sums[0, :, 0], sums[0, :, 1] = psi.real, psi.imag

    found = {name: np.empty(len(task.points)) for name in lineup.with_aux if name not in PHAT}
    y, inputs = planar(scenario.heard, np.float32), planar(scenario.inputs, np.float32)
    weights, smoothing = scenario.field.aux_weights(task.points), np.float32(lineup.smoothing)
    for batch in batches:
        checkpoint()
        speech = hear(scenario.source, batch.transfers, task.scene.length)
        sums[1 + batch.positions] = sum_aux_spectra(
            y, speech.view(np.float32), batch.rows, inputs, weights[batch.positions], smoothing
        )
        for n, row in zip(batch.positions, batch.rows, strict=True) if found else ():
            checkpoint()
            spectra = scenario.with_aux(speech[row], weights[n])
            for name, azimuth in _one_position(task, scenario, spectra).items():
                found[name][n] = np.nan if azimuth is None else azimuth

    steering = steering_for(np.array(task.scene.array), BIN_FREQUENCIES, np.float64)
    srp = steering(sums * in_band(lineup.band), task.scene.orientation_deg(scenario.number))
    for name in lineup.methods:
        if name in PHAT:
            found[name] = peak_deg(PHAT[name].mix(srp[0], srp[1:]))
    return found | _peaks(lineup.alone, lineup, scenario.heard, mics)


def _peaks(names: list[str], lineup: Lineup, spectra: np.ndarray, mics: np.ndarray) -> dict:
    """The answers of those among `names` that are rows of the table other than SRP-PHAT."""
    names = [name for name in names if name in ESTIMATORS and name not in PHAT]
    found = responses(names, spectra, mics, lineup.band, lineup.smoothing)
    return {name: peak_deg(response) for name, response in found.items()}


def _one_position(task: Task, scenario: Scenario, spectra: np.ndarray) -> dict[str, float | None]:
    lineup, mics = task.lineup, scenario.mics
    found = _peaks(lineup.with_aux, lineup, spectra, mics)
    if lineup.functions:
        sound = as_sound(spectra, task.scene.length)
        for name, function in lineup.functions.items():
            found[name] = ask(name, function, sound, mics, scenario.number)
    return found
