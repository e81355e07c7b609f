"""The random inputs of the finite model, drawn for whole runs of frames at once.

The estimator uses only products of two signals, summed over frames. So the frames themselves are
never drawn: only a triangular matrix z for each run and bin, such that z zᴴ is distributed as the
sum of x xᴴ over that run's frames x of white inputs.

These triangles are float32 (runs, inputs, inputs, real or imaginary, bins).
"""

import math
import threading

import numpy as np
from cachetools import LRUCache, cached

from ..doa.stft import BIN_FREQUENCIES, FRAME, FS, HOP
from ..geometry import pairs

BINS = len(BIN_FREQUENCIES)
MIN_RUNS = 12  # enough to follow the smoothing as it fills from 0
RUNS_PER_MEMORY = 1.5  # more would be slower; this overstates the scatter by about a tenth at most
_CACHE_BYTES = 32e6  # holds the 48 default scenarios of 3 s, for up to four microphones
_REAL = 0
_IMAG = 1


def runs_of_frames(duration: float, smoothing: float) -> np.ndarray:
    """How many frames lie between the moments at which the spectra are looked at.

    The smoothing remembers 1/(1 − λ) frames, so the spectra change slowly. Their mean is taken over
    a few evenly spread moments, and the frames between two of them enter (14) with equal weights.

    >>> runs_of_frames(3, 0.98).cumsum().tolist()
    [8, 24, 39, 55, 70, 86, 101, 117, 132, 148, 163, 179]
    """
    frames = (round(duration * FS) - FRAME) // HOP + 1
    runs_for_memory = math.ceil(RUNS_PER_MEMORY * frames * (1 - smoothing))
    run_count = min(frames, max(MIN_RUNS, runs_for_memory))

    # Each moment lies in the middle of an equal share of the signal.
    moments = np.ceil((np.arange(run_count) + 0.5) * frames / run_count)
    return np.diff(moments, prepend=0).astype(np.int64)


def draw_inputs(rng: np.random.Generator, runs: np.ndarray, input_count: int) -> np.ndarray:
    """A random triangle for each of the `runs`, which are given as numbers of frames.

    This is Bartlett's decomposition of a Wishart matrix, whose cost does not grow with the frames.
    The squares on the diagonal follow gamma distributions, and the entries below are Gaussian.
    """
    z = np.zeros((len(runs), input_count, input_count, 2, BINS), np.float32)

    # Each column has one degree of freedom less than the one before. Those with none left are 0.
    diagonal = np.arange(input_count)
    freedom = np.maximum(runs[:, None] - diagonal, 0)[..., None]
    squares = rng.standard_gamma(freedom, (len(runs), input_count, BINS))
    z[:, diagonal, diagonal, _REAL] = np.sqrt(squares)

    # Complex Gaussians after Box and Muller are several times faster than `standard_normal`.
    rows, columns = pairs(input_count)
    for_radius, for_angle = rng.random((2, len(runs), len(rows), BINS), np.float32)
    has_freedom = freedom[:, columns] > 0
    radius = np.sqrt(-np.log(1 - for_radius)) * has_freedom
    angle = 2 * np.pi * for_angle
    z[:, rows, columns, _REAL] = radius * np.cos(angle)
    z[:, rows, columns, _IMAG] = radius * np.sin(angle)
    return z


@cached(LRUCache(_CACHE_BYTES, getsizeof=lambda z: z.nbytes), lock=threading.Lock())
def cached_inputs(seed: tuple[int, ...], runs: tuple[int, ...], input_count: int) -> np.ndarray:
    """`draw_inputs` from a seed. Inputs depend on neither the SUR nor A, so they are reused.

    The caller must not change the result.
    """
    return draw_inputs(np.random.default_rng(seed), np.array(runs), input_count)


def expected_inputs(input_count: int) -> np.ndarray:
    """The one run of an endless signal, whose covariance is its expectation: the identity."""
    z = np.zeros((1, input_count, input_count, 2, BINS), np.float32)
    diagonal = np.arange(input_count)
    z[:, diagonal, diagonal, _REAL] = 1
    return z
