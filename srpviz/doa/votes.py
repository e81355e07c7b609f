"""Each bin's vote for the azimuths whose plane wave explains its covariance.

The match of a wave is the cosine between the measured matrix and the wave's own, once the
best-fitting noise is taken from both. Without that, diffuse sound would pass for a source overhead
or at broadside. Taking the match bin by bin, as here, is best in noise. `fit.py` takes it over all
bins at once, which is cheaper.
"""

import threading
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from .._support.parallel import blocks, checkpoint, one_blas_thread
from ..geometry import AZIMUTHS_DEG
from .array import WAVENUMBERS, MicArray
from .fit import TINY

# Beside a perfect match, one that is short of it by this much gets half the vote. A narrower vote
# would punish real capsules for their small errors.
HALF_VOTE_MISMATCH = 0.1

# At 0 Hz a wave looks just like diffuse sound, and nothing of it is left without the noise. This
# floor under its energy keeps the match finite.
LEAST_WAVE_ENERGY = 1e-9

# Waves are made in blocks of this many over M, which keeps each work array to about a megabyte.
BLOCK_ROWS = 256

# The patterns of the largest array take 65 MB. Those of a small one fit in for all 12 orientations
# that a simulation comes back to.
PATTERN_CACHE_BYTES = 70e6


class Patterns(NamedTuple):
    """How noise and plane waves look to an array, in each bin."""

    noises: np.ndarray  # (1 or 2, 257, M, M): orthonormal matrices for diffuse and sensor noise
    waves: np.ndarray  # (257, M, real or imaginary, 360): the plane wave a from each azimuth
    wave_norms: np.ndarray  # (257, 360): the norm of each wave's matrix a aᴴ, without the noises


@one_blas_thread()
def mean_votes(matrices: np.ndarray, weights: np.ndarray, array: MicArray) -> np.ndarray:
    """The mean vote (360,) of matrices (257, M, M), in which each bin counts by its weight.

    A bin's vote is 1 / (1 − match + a constant), scaled to a largest value of 1, as in MUSIC
    normalised per frequency (Salvati, Drioli and Foresti, 2014).
    """
    expected = patterns(array)
    directional = _without_noise(matrices, expected.noises)
    match = np.minimum(steered(directional, array) / expected.wave_norms, 1)

    mismatch = 1 + HALF_VOTE_MISMATCH - match
    votes = mismatch.min(axis=1, keepdims=True) / mismatch
    return mean_over_bins(votes, weights)


def mean_over_bins(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The mean (360,) of values (257, 360) under weights (257,), or zeros if no bin has any."""
    return weights @ values / max(weights.sum(), TINY)


def _without_noise(matrices: np.ndarray, noises: np.ndarray) -> np.ndarray:
    """Matrices (257, M, M) less the noises that fit each best, and then scaled to a norm of 1."""
    rest = matrices.astype(complex)
    for noise in noises:
        amount = np.sum(rest.real * noise, axis=(1, 2), keepdims=True)
        rest -= noise * amount

    # `np.linalg.norm` would make a copy of all the matrices, and on Windows two.
    energy = np.vecdot(rest, rest).real.sum(axis=1)
    rest /= np.sqrt(energy)[:, None, None] + TINY
    return rest


def steered(matrices: np.ndarray, array: MicArray) -> np.ndarray:
    """The power aᴴ R a, (257, 360), of each bin's Hermitian matrix R toward each plane wave a."""
    from .votes_kernel import steered_power

    checkpoint()
    return steered_power(np.ascontiguousarray(matrices, np.complex64), patterns(array).waves)


def _blocks_of_bins(array: MicArray) -> list[slice]:
    return blocks(len(WAVENUMBERS), BLOCK_ROWS // len(array))


def _cache_key(array: MicArray) -> tuple[bytes, float]:
    return array.positions.tobytes(), array.elevation_deg


def _size_in_bytes(entry: Patterns) -> int:
    return sum(part.nbytes for part in entry)


@cached(LRUCache(PATTERN_CACHE_BYTES, _size_in_bytes), key=_cache_key, lock=threading.Lock())
@one_blas_thread()
def patterns(array: MicArray) -> Patterns:
    """The patterns of an array, at the elevation at which it looks. Recent ones are remembered."""
    noises = _noise_patterns(array)
    leads = array.leads(AZIMUTHS_DEG, [array.elevation_deg]).squeeze(axis=1)  # (M, 360)
    whole_energy = len(array) ** 2  # each entry of a aᴴ has a magnitude of 1

    waves = np.empty((len(WAVENUMBERS), len(array), 2, len(AZIMUTHS_DEG)), np.float32)
    energy_left = np.empty((len(WAVENUMBERS), len(AZIMUTHS_DEG)))
    for bins in _blocks_of_bins(array):
        phases = WAVENUMBERS[bins, None, None] * leads
        exact_waves = np.cos(phases) + 1j * np.sin(phases)  # much faster than a complex exp
        waves[bins] = np.stack([exact_waves.real, exact_waves.imag], axis=2)

        # aᴴ N a is how much of each noise's matrix N there is in the wave's.
        noise_amounts = np.sum(exact_waves.conj() * (noises[:, bins] @ exact_waves), axis=2).real
        energy_left[bins] = whole_energy - np.sum(noise_amounts**2, axis=0)

    wave_norms = np.sqrt(np.maximum(energy_left, LEAST_WAVE_ENERGY)).astype(np.float32)
    return Patterns(noises, waves, wave_norms)


def _noise_patterns(array: MicArray) -> np.ndarray:
    """Orthonormal matrices (1 or 2, 257, M, M), which add up to any diffuse and sensor noise."""
    if len(array) > 2:
        # Sensor noise is diagonal, so diffuse sound less its diagonal is orthogonal to it.
        sensor = np.broadcast_to(np.eye(len(array)), array.diffuse.shape)
        noises = np.array([array.diffuse - sensor, sensor])
    else:
        # A pair has too few terms to lose both noises, so its sensor noise stays.
        noises = np.array([array.diffuse])

    noises /= np.linalg.norm(noises, axis=(2, 3), keepdims=True) + TINY
    return noises
