"""Spherically diffuse noise, mixed per frequency bin from independent inputs.

The method is that of Habets, Cohen and Gannot (J. Acoust. Soc. Am., 2008), with the Cholesky factor
of the sinc coherence matrix. The auxiliary microphone comes last, so only the factor's last row
depends on where it is, and the array gets the same noise for every position.
"""

from collections.abc import Hashable

import numpy as np

from ... import equations
from ..._support.cache import array_cache
from ...doa.stft import BIN_FREQUENCIES
from ...geometry import SPEED_OF_SOUND, distance
from ...io.speech import Speech
from ...model.sound import BABBLE_TALKERS
from .noise_kernel import mix
from .spectra import fast_stft

# Added to the matrix's diagonal. It keeps it positive definite toward 0 Hz, where it is all ones.
DIAGONAL_LOADING = 1e-9

# Stands in for the power of an empty bin, which cannot be divided by.
TINY_POWER = 1e-30

# Every twelfth scenario needs the same weights.
FACTOR_CACHE_BYTES = 2e6  # holds the array's, for up to eight microphones
WEIGHT_CACHE_BYTES = 12e6  # holds A's, at the positions of the page's map


def coherence(distances: np.ndarray, speed_of_sound: float = SPEED_OF_SOUND) -> np.ndarray:
    """The coherence sinc(k d) at distances (m, n), for each bin: (257, m, n).

    At an unknown distance, NaN, it is 0.
    """
    in_air = distances * (SPEED_OF_SOUND / speed_of_sound)  # which sound crosses in the same time
    values = equations.coherence(BIN_FREQUENCIES[:, None, None], in_air)
    values[:, np.isnan(distances)] = 0
    return values


def babble_inputs(
    speech: Speech,
    clips: list[int],
    count: int,
    length: int,
    rng: np.random.Generator,
    talkers: int = BABBLE_TALKERS,
) -> np.ndarray:
    """The spectra (count, frames, 257) of babbles, each a sum of excerpts from `clips`."""
    must_repeat_clips = len(clips) < talkers
    signals = np.zeros((count, length), np.float32)
    for signal in signals:
        for clip in rng.choice(clips, talkers, replace=must_repeat_clips):
            signal += speech.excerpt(clip, length, rng)
    spectra = fast_stft(signals)

    # The mixing gives the right coherence only if all inputs have the same power in each bin.
    power = np.mean(np.abs(spectra) ** 2, axis=1, keepdims=True)
    spectra *= np.sqrt(power.mean(axis=0) / np.maximum(power, TINY_POWER)).astype(spectra.dtype)
    return spectra


def gaussian_inputs(colour: str, count: int, length: int, rng: np.random.Generator) -> np.ndarray:
    """The spectra (count, frames, 257) of "white" or "pink" noise."""
    spectra = fast_stft(rng.standard_normal((count, length), np.float32))
    if colour == "pink":
        # The power falls as 1 / frequency. The bin at 0 Hz gets that of the next one.
        bin_numbers = np.arange(len(BIN_FREQUENCIES), dtype=np.float32)
        spectra /= np.sqrt(np.maximum(bin_numbers, 1))
    return spectra


class DiffuseField:
    """The weights that turn M + 1 inputs into diffuse noise at an array (M, 3) and at A."""

    def __init__(self, mics: np.ndarray, speed_of_sound: float = SPEED_OF_SOUND) -> None:
        self._mics = mics
        self._speed = speed_of_sound
        self._factor = self._cholesky_factor()

    def _cache_key(self, *arrays: np.ndarray) -> Hashable:
        return self._speed, self._mics.tobytes(), *(array.tobytes() for array in arrays)

    @array_cache(FACTOR_CACHE_BYTES, key=_cache_key)
    def _cholesky_factor(self) -> np.ndarray:
        """That of the array's coherence in each bin, as lower triangles (257, M, M)."""
        matrices = coherence(distance(self._mics[:, None], self._mics[None]), self._speed)
        loading = DIAGONAL_LOADING * np.eye(len(self._mics))
        return np.linalg.cholesky(matrices + loading)

    def at_array(self, inputs: np.ndarray) -> np.ndarray:
        """The array's noise (M, frames, 257), from the first M inputs."""
        weights = np.ascontiguousarray(np.moveaxis(self._factor, 0, -1), inputs.real.dtype)
        return mix(weights, inputs)

    @array_cache(WEIGHT_CACHE_BYTES, key=_cache_key)
    def aux_weights(self, points: np.ndarray) -> np.ndarray:
        """The weights (n, M + 1, 257) of the inputs in A's noise, at each of its points (n, 3).

        They are the row that A adds to the Cholesky factor, found by forward substitution.
        Recent ones are remembered, so a caller must not change them.
        """
        wanted = coherence(distance(self._mics[:, None], points[None]), self._speed)  # (257, M, n)

        # Input m supplies the coherence with microphone m that the earlier inputs leave open.
        weights: list[np.ndarray] = []
        for m in range(len(self._mics)):
            supplied = sum(self._factor[:, m, j, None] * weights[j] for j in range(m))
            weights.append((wanted[:, m] - supplied) / self._factor[:, m, m, None])

        # The last input is A's alone, and brings its power up to 1.
        shared_power = sum(weight**2 for weight in weights)
        weights.append(np.sqrt(np.maximum(1 - shared_power, 0)))
        return np.ascontiguousarray(np.transpose(weights, (2, 0, 1)), np.float32)
