"""An estimator for noisy rooms that needs no auxiliary microphone. It is not in the paper.

In each frequency bin, for the plain covariance and for the one weighted toward onsets:

1. Scale the channels to equal power, which removes the microphones' own gains.
2. Whiten by the coherence of diffuse sound, and drop the multiple of the identity that it becomes.
3. A direction's match is the cosine between what is left and a plane wave treated alike.
4. Its vote is 1 / (1 − match + WIDTH), over the bin's largest, as in MUSIC normalised per
   frequency (Salvati, Drioli and Foresti, 2014).

A bin counts by how much its level moves, and low bins count more, as speech is strongest there.
docs/estimators.md says how the constants were chosen.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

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

    @one_blas_thread()
    def respond(self, means: np.ndarray, mics: np.ndarray, band: tuple[float, float]) -> np.ndarray:
        power = np.einsum("iik->ik", means[0]).real[: len(mics)]
        live = np.flatnonzero(power.any(axis=1))
        heard = (power[live] > 0).all(axis=0)
        bins = np.flatnonzero(in_band((max(band[0], LOWEST), band[1])) & heard)
        if len(live) < 2 or not len(bins):
            return np.zeros(360)
        whiten, waves = _whitened(tuple(map(tuple, mics[live])))
        response, total = np.zeros(360), 0.0
        for block in blocks(len(bins), 256 // len(live)):
            checkpoint()
            k = bins[block]
            size = np.sqrt(power[live][:, k])
            scaled = means[..., k][:, live[:, None], live] / (size[:, None] * size)
            matrices = np.moveaxis(scaled, -1, 1).astype(np.complex64, order="C")
            moving = np.maximum(np.einsum("kii->k", matrices[1]).real / len(live), 0)
            weights = np.array([moving + STEADY, moving]) * BIN_FREQUENCIES[k] ** TILT
            votes = _votes(whiten[k] @ matrices @ whiten[k].swapaxes(1, 2), waves[k])
            response += np.tensordot(weights, votes)
            total += weights.sum()
        return response / total


def _votes(matrices: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """(..., bins, 360), for whitened matrices (..., bins, M, M) and unit waves (bins, M, 360)."""
    count = matrices.shape[-1]
    diagonal = np.einsum("...ii->...i", matrices)
    diagonal -= diagonal.mean(axis=-1, keepdims=True)
    size = np.linalg.norm(matrices, axis=(-2, -1))[..., None] * (1 - 1 / count) ** 0.5
    match = (waves.conj() * (matrices @ waves)).real.sum(axis=-2) / np.maximum(size, 1e-15)
    mismatch = 1 - match + WIDTH
    return mismatch.min(axis=-1, keepdims=True) / mismatch


@lru_cache(maxsize=1)
def _whitened(positions: tuple) -> tuple[np.ndarray, np.ndarray]:
    """The whitening matrices (257, M, M), and plane waves through them (257, M, 360), of norm 1."""
    mics = np.array(positions)
    kd = np.multiply.outer(wavenumber(BIN_FREQUENCIES), distance(mics[:, None], mics))
    factor = np.linalg.cholesky(sinc(kd) + LOADING * np.eye(len(mics)))
    whiten = np.linalg.inv(factor).astype(np.complex64)
    waves = whiten @ steering_vectors(mics, BIN_FREQUENCIES, dtype=np.float32).transpose(2, 0, 1)
    waves *= 1 / np.sqrt(np.sum(waves.real**2 + waves.imag**2, axis=1, keepdims=True))
    return whiten, waves
