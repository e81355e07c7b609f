"""One task of a sweep: every estimator's error at some positions of A, in some scenarios."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._support.memory import reuse_freed_memory
from ..._support.parallel import blocks, checkpoint, thread_map
from ..._support.progress import ignore, part, reporting_to
from ...doa.array import MicArray
from ...doa.estimate import srps_of
from ...doa.estimators import PHAT
from ...doa.medium import sound_travelling_at
from ...doa.peaks import error_deg, peak_deg
from ...doa.phat import PhatSums
from ...doa.phat_kernel import planar
from ...doa.steering import steering_for
from ...doa.stft import BIN_FREQUENCIES, in_band
from ...geometry import pairs
from ..rooms.responses import Responses
from ..sounds.scenario import Pose, Scenario, draw_scenario
from ..sounds.settings import Sounds
from ..sounds.spectra import FFT_ROWS, as_sound, convolve_ffts, padded_fft
from .lineup import Lineup
from .task_kernel import IMAG, REAL, sum_aux_spectra
from .user_estimators import run_user_estimator

# The bin at 0 Hz adds the same to every direction, so the sums through A do without it. The other
# 256 fill the processor's vector registers evenly, which makes the kernel faster.
ABOVE_0_HZ = np.s_[..., 1:]


@dataclass(frozen=True, eq=False)
class Task:
    """Some positions of A and some scenarios. It holds all that a worker needs, and pickles."""

    sounds: Sounds
    lineup: Lineup
    aux: Responses  # at the positions of A
    scenarios: dict[int, Pose]  # each scenario's number, and the array's pose in it


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a task or a whole sweep has found."""

    errors: dict[str, np.ndarray]
    """Each estimator's errors in degrees: (positions, scenarios), or (scenarios,) if it does not
    use A. They are NaN where it gave no estimate."""
    rsnr: np.ndarray
    """The reverberant-speech-to-noise ratio of each scenario, as a power ratio."""

    @classmethod
    def blank(cls, lineup: Lineup, position_count: int, scenario_count: int) -> Self:
        """An outcome that is NaN everywhere, to be filled in."""
        errors: dict[str, np.ndarray] = {}
        for name in lineup.names:
            if name in lineup.without_aux:
                errors[name] = np.full(scenario_count, np.nan)
            else:
                errors[name] = np.full((position_count, scenario_count), np.nan)
        return cls(errors, np.full(scenario_count, np.nan))

    def insert(self, positions: np.ndarray, scenarios: slice, piece: "Outcome") -> None:
        """Fill in the outcome of some positions, given as indices or a mask, in some scenarios."""
        for name, errors in piece.errors.items():
            if errors.ndim == 1:
                self.errors[name][scenarios] = errors
            else:
                self.errors[name][positions, scenarios] = errors
        self.rsnr[scenarios] = piece.rsnr


@dataclass(frozen=True, eq=False)
class _Batch:
    """A few different responses, and the positions of A that have them."""

    response_ffts: dict[int, np.ndarray]  # for each source of the task, a row for each response
    positions: np.ndarray  # indices into the task's points
    response_indices: np.ndarray  # for each of those positions, which of the responses it has


def run_task(task: Task, threads: int = 1) -> Outcome:
    """Simulate a task. Its scenarios are spread over the threads, which share A's responses."""
    reuse_freed_memory()
    batches = _make_batches(task, threads) if task.lineup.with_aux else []
    numbers = list(task.scenarios)
    outcome = Outcome.blank(task.lineup, len(task.aux.points), len(numbers))

    def fill_column(column: int) -> None:
        checkpoint()
        number = numbers[column]
        pose = task.scenarios[number]
        scenario = draw_scenario(task.sounds, pose, number)

        outcome.rsnr[column] = scenario.rsnr
        for name, azimuths in _estimate_azimuths(task, scenario, batches).items():
            outcome.errors[name][..., column] = error_deg(azimuths, scenario.mics, pose.azimuth_deg)

    thread_map(fill_column, range(len(numbers)), threads)
    return outcome


def _make_batches(task: Task, threads: int) -> list[_Batch]:
    """Transform each of the different responses of A, ready to be convolved with any excerpt."""
    _, first_position_with, response_of_position = np.unique(
        task.aux.labels(), return_index=True, return_inverse=True
    )
    sources = {pose.source_index for pose in task.scenarios.values()}

    def make_batch(block: slice) -> _Batch:
        checkpoint()
        responses = task.aux[first_position_with[block]].read()
        is_in_batch = (block.start <= response_of_position) & (response_of_position < block.stop)
        return _Batch(
            response_ffts={
                source: padded_fft(responses[source], task.sounds.length) for source in sources
            },
            positions=np.flatnonzero(is_in_batch),
            response_indices=response_of_position[is_in_batch] - block.start,
        )

    with part(0, 0):  # this is the least of the work
        return thread_map(make_batch, blocks(len(first_position_with), FFT_ROWS), threads)


def _estimate_azimuths(
    task: Task, scenario: Scenario, batches: list[_Batch]
) -> dict[str, np.ndarray]:
    """Every estimator's azimuth in one scenario: one for each position if it uses A, else one.

    The SRP-PHAT estimators have a fast path that takes many positions at once. Any other estimator
    that uses A takes the positions one by one.
    """
    lineup = task.lineup
    others_with_aux = [name for name in lineup.with_aux if name not in PHAT]
    still_to_run = [name for name in lineup.without_aux if name not in PHAT]

    noise_weights = scenario.noise_field.aux_weights(task.aux.points)
    excerpt_fft = padded_fft(scenario.excerpt, task.aux.length)
    phat = _PhatAtPositions(scenario, lineup, noise_weights)
    azimuths = {name: np.empty(len(task.aux.points)) for name in others_with_aux}

    for batch in batches:
        checkpoint()
        response_ffts = batch.response_ffts[scenario.pose.source_index]
        aux_speech = convolve_ffts(excerpt_fft, response_ffts, task.sounds.length)
        phat.add_batch(batch, aux_speech)
        if not others_with_aux:
            continue

        for position, response in zip(batch.positions, batch.response_indices, strict=True):
            checkpoint()
            spectra = scenario.spectra_with_aux(aux_speech[response], noise_weights[position])

            # Those without A run along with the first position, where they share the others' sums.
            estimates = _run_estimators(others_with_aux + still_to_run, spectra, task, scenario)
            for name in others_with_aux:
                azimuths[name][position] = estimates.pop(name)
            azimuths |= estimates
            still_to_run = []

    azimuths |= phat.azimuths()
    azimuths |= _run_estimators(still_to_run, scenario.array_spectra, task, scenario)
    return azimuths


class _PhatAtPositions:
    """The SRP-PHAT estimators in one scenario, for all of a task's positions of A.

    They steer sums over frames of ψ_ij, between two microphones of the array, and of ψ^A_ij, which
    goes through A. The first is the same wherever A is, so it is computed only once.
    """

    def __init__(self, scenario: Scenario, lineup: Lineup, noise_weights: np.ndarray) -> None:
        self._pose = scenario.pose
        self._lineup = lineup
        self._noise_weights = np.ascontiguousarray(noise_weights[ABOVE_0_HZ])

        mic_count = len(scenario.mics)
        direct_matrix, _ = PhatSums(mic_count, mic_count, lineup.smoothing)(scenario.array_spectra)
        direct = direct_matrix[pairs(mic_count)]
        pair_count, bin_count = direct.shape

        # One array holds the sums of ψ_ij and then each position's of ψ^A_ij, so that one matrix
        # product steers them all.
        self._sums = np.zeros((1 + len(noise_weights), pair_count, 2, bin_count), np.float32)
        direct_sums = self._sums[0]
        direct_sums[:, REAL] = direct.real
        direct_sums[:, IMAG] = direct.imag
        self._aux_sums = self._sums[1:][ABOVE_0_HZ]

        self._array_spectra = planar(scenario.array_spectra[ABOVE_0_HZ], np.float32)
        self._noise_inputs = planar(scenario.noise_inputs[ABOVE_0_HZ], np.float32)

    def add_batch(self, batch: _Batch, aux_speech: np.ndarray) -> None:
        """Sum ψ^A_ij at a batch's positions, from the speech (responses, frames, 257) at them."""
        self._aux_sums[batch.positions] = sum_aux_spectra(
            self._array_spectra,
            aux_speech.view(np.float32),
            batch.response_indices,
            self._noise_inputs,
            self._noise_weights[batch.positions],
            np.float32(self._lineup.smoothing),
        )

    def azimuths(self) -> dict[str, np.ndarray]:
        """Where each SRP-PHAT estimator of the lineup peaks, once all batches have been added."""
        array = MicArray.at(self._pose.array, self._pose.speed_of_sound)
        steering = steering_for(array.positions, BIN_FREQUENCIES, np.float64)
        srps = steering(self._sums * in_band(self._lineup.band), self._pose.orientation_deg)
        direct_srp = srps[0]
        aux_srps = srps[1:]

        names = [name for name in self._lineup.methods if name in PHAT]
        return {name: peak_deg(PHAT[name].mix(direct_srp, aux_srps)) for name in names}


def _run_estimators(
    names: list[str], spectra: np.ndarray, task: Task, scenario: Scenario
) -> dict[str, np.ndarray]:
    """The azimuth that each named estimator finds in spectra (channels, frames, 257), or NaN."""
    lineup = task.lineup
    speed = scenario.pose.speed_of_sound
    built_in = [name for name in names if name not in lineup.user_estimators]
    users_own = [name for name in names if name in lineup.user_estimators]

    azimuths = {}
    if built_in:
        array = MicArray.at(scenario.mics, speed)
        srps = srps_of(built_in, spectra, array, lineup.band, lineup.smoothing)
        for name, srp in srps.items():
            azimuths[name] = peak_deg(srp)
    if users_own:
        sound = as_sound(spectra, task.sounds.length)
        for name in users_own:
            function = lineup.user_estimators[name]
            with sound_travelling_at(speed), reporting_to(ignore):
                azimuth = run_user_estimator(name, function, sound, scenario.mics, scenario.number)
            azimuths[name] = np.asarray(azimuth)
    return azimuths
