"""The model with a signal of finite length. This is ours: the paper takes exact expectations.

The scene is still that of (10) to (12), but the estimator hears only so many frames of it, each an
independent Gaussian draw in each bin. Its cross-spectra (14) then scatter around their
expectations, and (8) multiplies two of them: A removes bias and adds scatter.

Every microphone hears a mixture of M + 1 independent inputs, so the inputs' covariance over a run
of frames is all that has to be drawn. The array mixes the first M and only A's mixture depends on
its position. All methods and positions therefore hear the same scenarios. With speech, the talker
is one more input, and `sound.py` gives each input its power in each run.
"""

import itertools
import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import ArrayLike

from .._support.parallel import blocks, checkpoint, thread_map
from ..doa.estimators import PHAT_WITH_AUX
from ..doa.peaks import error_deg, peak_deg
from ..doa.steering import steering_for
from ..doa.stft import BIN_FREQUENCIES, FRAME, FS, HOP
from ..equations import XI
from ..geometry import ORIENTATIONS, distance, orientations_deg, pairs, rotate, wavenumber
from .distortion import cross_spectrum, undesired_gain
from .sound import LONGEST_SPEECH, Sound

MIN_RUNS = 12  # enough to follow the smoothing as it fills from 0
RUNS_PER_MEMORY = 1.5  # more would be slower; this overstates the scatter by about a tenth at most
MAX_STEPS = 1_000_000_000  # positions × scenarios × runs × microphones
BINS = len(BIN_FREQUENCIES)
_RUNS_AT_ONCE = 20
_SHIFT = 98  # bins: the golden section of their prime number, so that no two shifts come close
_LOADING = 1 + 1e-9  # of each microphone's own power: at 0 Hz they all hear the same


def runs_of_frames(duration: float, smoothing: float) -> np.ndarray:
    """How many frames lie between the moments at which the spectra are looked at.

    The smoothing remembers 1/(1 − λ) frames, so the spectra change slowly. Their mean is taken over
    a few evenly spread moments, and the frames between two of them enter (14) with equal weights.

    >>> runs_of_frames(3, 0.98).cumsum().tolist()
    [8, 24, 39, 55, 70, 86, 101, 117, 132, 148, 163, 179]
    """
    frames = (round(duration * FS) - FRAME) // HOP + 1
    count = min(frames, max(MIN_RUNS, math.ceil(RUNS_PER_MEMORY * frames * (1 - smoothing))))
    moments = np.ceil((np.arange(count) + 0.5) * frames / count)
    return np.diff(moments, prepend=0).astype(np.int64)


def draw_inputs(rng: np.random.Generator, runs: np.ndarray, count: int) -> np.ndarray:
    """For each run a triangle z, with z zᴴ like Σ x xᴴ over its frames x of `count` white inputs.

    This is Bartlett's decomposition of a Wishart matrix, whose cost does not grow with the frames.
    The shape is (runs, count, count, real or imaginary, bins).
    """
    (i, j), m = pairs(count), np.arange(count)
    freedom = np.maximum(runs[:, None] - m, 0)[..., None]
    z = np.zeros((len(runs), count, count, 2, BINS), np.float32)
    z[:, m, m, 0] = np.sqrt(rng.standard_gamma(freedom, (len(runs), count, BINS)))
    # Complex Gaussians after Box and Muller: several times faster than `standard_normal`.
    u, turn = rng.random((2, len(runs), len(i), BINS), np.float32)
    radius, angle = np.sqrt(-np.log(1 - u)) * (freedom[:, j] > 0), 2 * np.pi * turn
    z[:, i, j, 0], z[:, i, j, 1] = radius * np.cos(angle), radius * np.sin(angle)
    return z


def mixtures(mics: np.ndarray, aux: np.ndarray, sur: ArrayLike | None, d_c: float) -> np.ndarray:
    """The inputs' weights at microphones (M, 3), then at positions (n, 3) of A.

    The array's rows and any one of A's are the Cholesky factor of their expected cross-spectra.
    The shape is (M + n, M + 1, real or imaginary, bins). Without a linear `sur`, that factor is of
    the diffuse sound alone, as loud as the talker at the array, and the talker's input comes first.
    """
    f, M, direct = BIN_FREQUENCIES, len(mics), sur is not None
    sur = (XI * d_c) ** 2 if sur is None else sur
    d_A = distance(aux, (-d_c, 0, 0))[:, None]
    g_ij, g, g_AA = (undesired_gain(sur, *d) for d in ((d_c, d_c), (d_c, d_A), (d_A, d_A)))
    within = cross_spectrum(f, mics[:, None, None], mics[:, None], g_ij, d_c, direct)
    within[range(M), range(M)] *= _LOADING
    factor = np.linalg.cholesky(within.transpose(2, 0, 1))
    to_aux = cross_spectrum(f, mics[:, None, None], aux[:, None], g, d_c, direct)
    # A's own delay cancels in (8). Taking it out lets neighbouring positions scatter alike.
    to_aux *= np.exp(-1j * wavenumber(f) * d_A)
    shared = (np.linalg.inv(factor) @ to_aux.transpose(2, 0, 1)).conj().T

    weights = np.zeros((M + len(aux), M + 1, BINS), np.complex64)
    weights[:M, :M], weights[M:, :M] = factor.transpose(1, 2, 0), shared
    weights[M:, M] = np.sqrt(np.maximum(direct + g_AA - np.sum(np.abs(shared) ** 2, axis=1), 0))
    if not direct:
        weights = np.insert(weights, 0, 1, axis=1)
        weights[:M, 0] = np.exp(-1j * wavenumber(f) * distance(mics, (-d_c, 0, 0))[:, None])
    return np.stack([weights.real, weights.imag], axis=2)


@cached(LRUCache(32e6, lambda z: z.nbytes), lock=threading.Lock())
def _short_inputs(seed: tuple[int, ...], runs: tuple[int, ...], count: int) -> np.ndarray:
    """They depend on neither the SUR nor A, so they outlast a move of either."""
    return draw_inputs(np.random.default_rng(seed), np.array(runs), count)


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Random signals for an `array` (M, 3). Their `sound` is speech, or the linear SUR by bin."""

    array: np.ndarray
    d_c: float
    sound: Sound | np.ndarray
    duration: float | None
    smoothing: float
    seed: int

    @cached_property
    def runs(self) -> np.ndarray:
        """Endless signal is one run, with the mean spectrum of the longest excerpt."""
        runs = runs_of_frames(self.duration or LONGEST_SPEECH, self.smoothing)
        return runs if self.duration else runs.sum(keepdims=True)

    def spectra(self, aux: np.ndarray, angle: float, numbers: range) -> Iterator[np.ndarray]:
        """Each scenario's sums over runs of ψ_ij, then of each ψ^A_ij: (1 + n, pairs, 2, bins)."""
        from .finite_kernel import add_spectra

        M, sur = len(self.array), None if isinstance(self.sound, Sound) else self.sound
        weights = mixtures(rotate(self.array, angle), aux, sur, self.d_c)
        count = weights.shape[1]
        for scenario in numbers:
            smoothed = np.zeros((count, count, 2, BINS), np.float32)
            sums = np.zeros((1 + len(aux), M * (M - 1) // 2, 2, BINS), np.float32)
            for runs, z in self._inputs(scenario, count):
                add_spectra(z, self.smoothing**runs, weights[:M], weights[M:], smoothed, sums)
            yield sums

    def _inputs(self, scenario: int, count: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """A few runs at a time, with factors of their covariances as `draw_inputs` gives them."""
        sound, rng = self.sound, np.random.default_rng((self.seed, scenario))
        if isinstance(sound, Sound):
            amplitudes = np.sqrt(sound.powers(self.seed, scenario, self.runs, count - 1))
        for part in blocks(len(self.runs), _RUNS_AT_ONCE):
            checkpoint()
            runs = self.runs[part]
            if not self.duration:  # exact expectations
                z = np.multiply.outer(np.eye(count), [[1] * BINS, [0] * BINS])[None].astype("f")
            elif isinstance(sound, Sound):
                # Drawing is the slow part. As bins are independent, one draw, shifted, serves many.
                shift, draw = divmod(scenario, ORIENTATIONS)
                z = _short_inputs((self.seed, draw, part.start), tuple(runs), count)
                z = np.roll(z, _SHIFT * shift, axis=-1)
            elif len(self.runs) <= _RUNS_AT_ONCE:
                z = _short_inputs((self.seed, scenario), tuple(runs), count)
            else:
                z = draw_inputs(rng, runs, count)
            if isinstance(sound, Sound):
                z *= amplitudes[part, :, None, None]
            yield runs, z

    def errors(self, aux: np.ndarray, scenarios: int) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The conventional errors (scenarios,), and those (n, scenarios) of each method with A."""
        M, angles = len(self.array), orientations_deg(self.array)
        if (steps := len(aux) * scenarios * len(self.runs) * M) > MAX_STEPS:
            raise ValueError(
                f"this takes {steps:,} steps and the limit is {MAX_STEPS:,}; ask for fewer "
                "positions or scenarios, a shorter duration or more smoothing"
            )
        steering, alone = steering_for(self.array, BIN_FREQUENCIES, np.float32), np.empty(scenarios)
        through_aux = np.empty((len(PHAT_WITH_AUX), len(aux), scenarios))

        def fill(task: tuple[slice, int]) -> None:
            """A block of positions, in the scenarios that share one orientation."""
            checkpoint()
            block, first = task
            angle = angles[5 * first % ORIENTATIONS]  # so that even the first few are spread out
            peaks, these = [], range(first, scenarios, ORIENTATIONS)
            for spectra in self.spectra(aux[block], angle, these):
                srp = steering(spectra, angle)
                mixes = [method.mix(srp[0], srp[1:]) for method in PHAT_WITH_AUX.values()]
                peaks.append(peak_deg(np.vstack([srp[0], *mixes])))
            errors = error_deg(np.transpose(peaks), rotate(self.array, angle))
            through_aux[:, block, these] = errors[1:].reshape(len(PHAT_WITH_AUX), -1, len(peaks))
            if block.start == 0:
                alone[these] = errors[0]

        parts = blocks(max(len(aux), 1), 768 // M)
        thread_map(fill, list(itertools.product(parts, range(min(scenarios, ORIENTATIONS)))))
        return alone, dict(zip(PHAT_WITH_AUX, through_aux, strict=True))
