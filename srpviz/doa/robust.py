"""An estimator for noisy rooms that needs no auxiliary microphone. It is not in the paper.

In each frequency bin, for the plain covariance and for the one weighted toward onsets:

1. Scale the channels to equal power, which removes the microphones' own gains.
2. Whiten by the coherence of diffuse sound, and drop the multiple of the identity that it becomes.
3. A direction's match is the cosine between what is left and a plane wave treated alike.
4. Its vote is 1 / (1 − match + WIDTH), over the bin's largest, as in MUSIC normalised per
   frequency (Salvati, Drioli and Foresti, 2014).

A bin counts by how much its level moves, and low bins count more, as speech is strongest there.
A pair has too few phases for that, and would take loud echoes for a talker at broadside. Its votes
come from the phases of the onsets alone, and all bins count alike.
docs/estimators.md says how the constants were chosen.
"""

import threading
from dataclasses import dataclass

import numpy as np
from cachetools import LRUCache, cached

from .._support.parallel import blocks, checkpoint, one_blas_thread
from ..geometry import distance
from .covariance import CovarianceSums
from .steering import steering_vectors
from .stft import BIN_FREQUENCIES, in_band
from .waves import sinc, wavenumber

LOWEST = 40.0  # Hz
LOADING = 0.05  # noise that is independent between microphones, relative to the diffuse noise
WIDTH = 0.1  # the mismatch at which a vote halves
TILT = -0.75  # a bin's weight goes with this power of its frequency
STEADY = 1e-3  # the weight of a bin whose level does not move


@dataclass(frozen=True)
class Robust:
    """The response is a weighted mean of votes: 1 where every bin agrees."""

    gatherer = CovarianceSums

    def respond(self, means: np.ndarray, mics: np.ndarray, band: tuple[float, float]) -> np.ndarray:
        live = live_channels(means, len(mics))
        if len(live) < 2:
            return np.zeros(360)
        if len(means) > 2:  # a pair
            phases = np.moveaxis(means[2:, :2, :2], -1, 1).astype(np.complex64, order="C")
            return mean_vote(phases, tilted(band, LOWEST, 0) * phases.any(axis=(2, 3)), mics)
        matrices = equalised(means, live)
        plain, moving = np.einsum("lkii->lk", matrices).real / len(live)
        moving = np.maximum(moving, 0)
        weights = np.array([moving + STEADY * plain, moving]) * tilted(band, LOWEST, TILT)
        return mean_vote(matrices, weights, mics[live])


def live_channels(means: np.ndarray, count: int) -> np.ndarray:
    """Those of the first `count` channels that are not silent."""
    return np.flatnonzero(np.einsum("iik->ik", means[0])[:count].any(axis=1))


def equalised(means: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """(layers, 257, rows, rows), with each channel scaled to a power of 1 in each bin, or 0."""
    chosen = np.moveaxis(means[:, rows[:, None], rows], -1, 1)
    size = np.sqrt(np.einsum("kii->ki", chosen[0]).real)
    size[size == 0] = np.inf
    return (chosen / size[:, :, None] / size[:, None]).astype(np.complex64, order="C")


def tilted(band: tuple[float, float], lowest: float, tilt: float) -> np.ndarray:
    """Each bin's frequency to the power `tilt`; 0 outside the band and below `lowest`."""
    return in_band((max(band[0], lowest), band[1])) * np.maximum(BIN_FREQUENCIES, lowest) ** tilt


@one_blas_thread()
def mean_vote(matrices: np.ndarray, weights: np.ndarray, mics: np.ndarray) -> np.ndarray:
    """The mean of the votes (360,) of matrices (layers, 257, M, M), by weights (layers, 257)."""
    whiten, waves = _whitened(tuple(map(tuple, mics)))
    response = np.zeros(360)
    for k in blocks(len(whiten), 256 // len(mics)):  # to keep the work arrays small
        checkpoint()
        if weights[:, k].any():
            votes = _votes(whiten[k] @ matrices[:, k] @ whiten[k].swapaxes(1, 2), waves[k])
            response += np.tensordot(weights[:, k], votes)
    return response / (weights.sum() or 1)


def _votes(matrices: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """(..., bins, 360), for whitened matrices (..., bins, M, M) and unit waves (bins, M, 360)."""
    count = matrices.shape[-1]
    diagonal = np.einsum("...ii->...i", matrices)
    diagonal -= diagonal.mean(axis=-1, keepdims=True)
    size = np.linalg.norm(matrices, axis=(-2, -1))[..., None] * (1 - 1 / count) ** 0.5
    match = (waves.conj() * (matrices @ waves)).real.sum(axis=-2) / np.maximum(size, 1e-15)
    mismatch = 1 - match + WIDTH
    return mismatch.min(axis=-1, keepdims=True) / mismatch


# A simulation comes back to its 12 orientations; the largest array takes 60 MB.
@cached(LRUCache(64e6, lambda made: made[0].nbytes + made[1].nbytes), lock=threading.Lock())
def _whitened(positions: tuple) -> tuple[np.ndarray, np.ndarray]:
    """The whitening matrices (257, M, M), and plane waves through them (257, M, 360), of norm 1."""
    mics = np.array(positions)
    kd = np.multiply.outer(wavenumber(BIN_FREQUENCIES), distance(mics[:, None], mics))
    factor = np.linalg.cholesky(sinc(kd) + LOADING * np.eye(len(mics)))
    whiten = np.linalg.inv(factor).astype(np.complex64)
    waves = whiten @ steering_vectors(mics, BIN_FREQUENCIES, dtype=np.float32).transpose(2, 0, 1)
    waves *= 1 / np.sqrt(np.sum(waves.real**2 + waves.imag**2, axis=1, keepdims=True))
    return whiten, waves
