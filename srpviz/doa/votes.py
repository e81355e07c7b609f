"""How each frequency bin votes for directions, from its covariance matrix.

1. Take away the multiples of diffuse sound and of sensor noise that fit the matrix best.
2. A direction's match is the cosine between what is left and a plane wave treated alike.
3. Its vote is 1 / (1 − match + WIDTH), over the bin's largest, as in MUSIC normalised per
   frequency (Salvati, Drioli and Foresti, 2014).
"""

import threading
from collections.abc import Iterable

import numpy as np
from cachetools import LRUCache, cached

from .._support.parallel import blocks, checkpoint, one_blas_thread
from ..geometry import distance
from .steering import steering_vectors
from .stft import BIN_FREQUENCIES
from .waves import sinc, wavenumber

WIDTH = 0.1  # the mismatch at which a vote halves
_TINY = 1e-15


@one_blas_thread()
def mean_votes(matrices: np.ndarray, weights: np.ndarray, mics: np.ndarray) -> np.ndarray:
    """Each layer's weighted mean vote, (layers, 360), or zeros where it has no weight.

    `matrices` are (layers, 257, M, M), and `weights` (layers, 257).
    """
    noises, waves, wave_sizes = _patterns(tuple(map(tuple, mics)))
    total = np.zeros((len(matrices), 360))
    for k in _some_bins(len(mics)):
        checkpoint()
        if weights[:, k].any():
            rest = matrices[:, k].astype(complex)
            for noise in noises[:, k]:
                rest -= noise * np.sum(rest.real * noise, axis=(2, 3), keepdims=True)
            rest /= np.linalg.norm(rest, axis=(2, 3), keepdims=True) + _TINY
            mismatch = 1 + WIDTH - np.minimum(_steered(rest, waves[k]) / wave_sizes[k], 1)
            votes = mismatch.min(axis=2, keepdims=True) / mismatch
            total += np.einsum("lk,lkv->lv", weights[:, k].astype(np.float32), votes)
    return total / np.maximum(weights.sum(axis=1, keepdims=True), _TINY)


@one_blas_thread()
def mean_srp(matrices: np.ndarray, weights: np.ndarray, mics: np.ndarray) -> np.ndarray:
    """The weighted SRP-PHAT (360,) of one layer: 1 where all phases fit, 0 where all oppose."""
    waves, count = _patterns(tuple(map(tuple, mics)))[1], len(mics)
    phases = matrices / np.maximum(np.abs(matrices), _TINY) * ~np.eye(count, dtype=bool)
    total = np.sum([weights[k] @ _steered(phases[k], waves[k]) for k in _some_bins(count)], axis=0)
    return (1 + total / max(weights.sum() * count * (count - 1), _TINY)) / 2


def _some_bins(mics: int) -> Iterable[slice]:
    """A few bins at a time, which keeps the work arrays small."""
    return blocks(len(BIN_FREQUENCIES), 256 // mics)


def _steered(matrices: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """aᴴ R a for each bin and direction, (..., bins, 360)."""
    return (waves.conj() * (matrices.astype(np.complex64, copy=False) @ waves)).real.sum(axis=-2)


def _bytes(arrays: tuple[np.ndarray, ...]) -> int:
    return sum(array.nbytes for array in arrays)


# A simulation comes back to its 12 orientations; the largest array takes 65 MB.
@cached(LRUCache(70e6, _bytes), lock=threading.Lock())
def _patterns(positions: tuple) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Orthonormal noise matrices (1 or 2, 257, M, M), plane waves (257, M, 360), and the norm
    (257, 360) that each wave's matrix has left without the noises.

    A pair has too few terms to lose both noises, so its sensor noise stays.
    """
    mics, count = np.array(positions), len(positions)
    diffuse = sinc(np.multiply.outer(wavenumber(BIN_FREQUENCIES), distance(mics[:, None], mics)))
    sensor = np.broadcast_to(np.eye(count), diffuse.shape)
    noises = np.array([diffuse - sensor, sensor] if count > 2 else [diffuse])
    noises /= np.linalg.norm(noises, axis=(2, 3), keepdims=True) + _TINY
    waves, left = np.empty((len(diffuse), count, 360), np.complex64), np.empty((len(diffuse), 360))
    for k in _some_bins(count):
        waves[k] = exact = steering_vectors(mics, BIN_FREQUENCIES[k]).transpose(2, 0, 1)
        shares = np.sum(exact.conj() * (noises[:, k] @ exact), axis=2).real
        left[k] = count**2 - np.sum(shares**2, axis=0)
    return noises, waves, np.sqrt(np.maximum(left, 1e-9)).astype(np.float32)
