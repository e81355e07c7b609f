"""The model with a signal of finite length. This is ours: the paper takes exact expectations.

The scene is still that of (10) to (12), but the estimator hears only so many frames of it, each an
independent Gaussian draw in each bin. Its cross-spectra (14) then scatter around their
expectations, and (8) multiplies two of them: A removes bias and adds scatter.

Every microphone hears a mixture of M + 1 independent inputs, so the inputs' covariance over a run
of frames is all that has to be drawn. The array mixes the first M and only A's mixture depends on
its position. All methods and positions therefore hear the same scenarios.
"""

import itertools
import math

import numpy as np

from .._support.parallel import blocks, checkpoint, thread_map
from ..doa.errors import peak_error_deg
from ..doa.estimators import PHAT
from ..doa.steering import steering_for
from ..doa.stft import BIN_FREQUENCIES, FRAME, FS, HOP
from ..doa.waves import wavenumber
from ..geometry import ORIENTATIONS, distance, orientations_deg, pairs, rotate
from .distortion import cross_spectrum, undesired_gain

MIN_RUNS = 8  # enough to follow the smoothing as it fills from 0
RUNS_PER_MEMORY = 1.5  # the smoothing remembers 1/(1 − λ) frames
MAX_STEPS = 1_000_000_000  # positions × scenarios × runs × microphones
_LOADING = 1 + 1e-9  # of each microphone's own power: at 0 Hz they all hear the same


def runs_of_frames(duration: float, smoothing: float) -> np.ndarray:
    """How many frames lie between the moments at which the spectra are looked at.

    Smoothed spectra change slowly, so their mean over all frames is taken from a few evenly spread
    ones. Without smoothing, that is every frame.

    >>> runs_of_frames(3, 0.98).tolist()
    [12, 23, 24, 23, 23, 23, 24, 23]
    """
    frames = (round(duration * FS) - FRAME) // HOP + 1
    count = min(frames, max(MIN_RUNS, math.ceil(RUNS_PER_MEMORY * frames * (1 - smoothing))))
    moments = np.ceil((np.arange(count) + 0.5) * frames / count)
    return np.diff(moments, prepend=0).astype(np.int64)


def mixtures(mics: np.ndarray, aux: np.ndarray, sur: float, d_c: float) -> np.ndarray:
    """The inputs' weights (M + n, M + 1, bins) at microphones (M, 3), then at positions (n, 3).

    The array's rows and any one of A's are the Cholesky factor of their expected cross-spectra.
    """
    f, M = BIN_FREQUENCIES, len(mics)
    d_A = distance(aux, (-d_c, 0, 0))[:, None]
    g_ij, g, g_AA = (undesired_gain(sur, *d) for d in ((d_c, d_c), (d_c, d_A), (d_A, d_A)))
    within = cross_spectrum(f, mics[:, None, None], mics[:, None], g_ij, d_c)
    within[range(M), range(M)] *= _LOADING
    factor = np.linalg.cholesky(within.transpose(2, 0, 1))
    to_aux = cross_spectrum(f, mics[:, None, None], aux[:, None], g, d_c)
    # A's own delay cancels in (8). Taking it out lets neighbouring positions scatter alike.
    to_aux *= np.exp(-1j * wavenumber(f) * d_A)
    shared = (np.linalg.inv(factor) @ to_aux.transpose(2, 0, 1)).conj().T

    weights = np.zeros((M + len(aux), M + 1, len(f)), np.complex64)
    weights[:M, :M], weights[M:, :M] = factor.transpose(1, 2, 0), shared
    weights[M:, M] = np.sqrt(np.maximum(1 + g_AA - np.sum(np.abs(shared) ** 2, axis=1), 0))
    return weights


def sampled_errors(
    array: np.ndarray,
    aux: np.ndarray,
    sur: float,
    d_c: float,
    *,
    duration: float,
    smoothing: float,
    seed: int,
    scenarios: int,
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The conventional errors (scenarios,), and those (n, scenarios) of each method that uses A.

    `array` is (M, 3) and `aux` (n, 3).
    """
    from .finite_kernel import sum_spectra

    runs, M = runs_of_frames(duration, smoothing), len(array)
    if (steps := len(aux) * scenarios * len(runs) * M) > MAX_STEPS:
        raise ValueError(
            f"this takes {steps:,} steps and the limit is {MAX_STEPS:,}; ask for fewer positions "
            "or scenarios, a shorter duration or more smoothing"
        )
    steering, angles = steering_for(array, BIN_FREQUENCIES, np.float32), orientations_deg(array)
    alone = np.empty(scenarios)
    errors = {name: np.empty((len(aux), scenarios)) for name in PHAT if PHAT[name].through_aux}

    def fill(task: tuple[slice, int]) -> None:
        checkpoint()
        block, first = task
        angle = angles[5 * first % ORIENTATIONS]  # so that even the first few are spread out
        mics = rotate(array, angle)
        weights = mixtures(mics, aux[block], sur, d_c)
        weights = np.stack([weights.real, weights.imag], axis=2)
        for scenario in range(first, scenarios, ORIENTATIONS):
            checkpoint()
            rng = np.random.default_rng([seed, scenario])
            spectra = sum_spectra(rng, weights[:M], weights[M:], *pairs(M), runs, smoothing)
            srp = steering(spectra, angle)
            if block.start == 0:
                alone[scenario] = peak_error_deg(srp[0], mics)
            for name, table in errors.items():
                table[block, scenario] = peak_error_deg(PHAT[name].mix(srp[0], srp[1:]), mics)

    parts = blocks(max(len(aux), 1), 768 // M)
    thread_map(fill, list(itertools.product(parts, range(min(scenarios, ORIENTATIONS)))))
    return alone, errors
