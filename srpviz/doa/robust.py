"""An estimator for diffuse noise that needs no auxiliary microphone. It is not in the paper.

It whitens each bin by the coherence of diffuse sound, then applies MUSIC normalised per frequency
(Salvati, Drioli and Foresti, 2014).
"""

from dataclasses import dataclass

import numpy as np

from ..geometry import distance
from .steering import steering_vectors
from .stft import BIN_FREQUENCIES, in_band
from .waves import sinc, wavenumber

LOWEST = 40.0  # Hz
LOADING = 0.03  # the share of the noise that is taken to be independent between microphones


class CovarianceSums:
    """Sums Y_i Y_j* over frames."""

    def __init__(self, mics: int, channels: int, smoothing: float) -> None:
        pass

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        by_bin = np.ascontiguousarray(spectra.transpose(2, 0, 1))
        return np.moveaxis(by_bin @ by_bin.conj().swapaxes(1, 2), 0, -1)[None].astype(complex)


@dataclass(frozen=True)
class Robust:
    """Each bin votes for the directions that match its strongest whitened component."""

    gatherer = CovarianceSums

    def respond(self, means: np.ndarray, mics: np.ndarray, band: tuple[float, float]) -> np.ndarray:
        count = len(mics)
        covariance = np.moveaxis(means[0, :count, :count], -1, 0)
        size = np.sqrt(np.einsum("kii->ki", covariance).real)
        bins = in_band((max(band[0], LOWEST), band[1])) & (size > 0).all(axis=1)
        if not bins.any():
            return np.zeros(360)
        f, size = BIN_FREQUENCIES[bins], size[bins]
        coherence = covariance[bins] / (size[:, :, None] * size[:, None])
        diffuse = sinc(np.multiply.outer(wavenumber(f), distance(mics[:, None], mics[None])))
        whiten = np.linalg.inv(np.linalg.cholesky(diffuse + LOADING * np.eye(count)))
        e = np.linalg.eigh(whiten @ coherence @ whiten.swapaxes(1, 2))[1][:, :, -1]
        v = whiten @ steering_vectors(mics, f).transpose(2, 0, 1)
        match = np.abs(e.conj()[:, None] @ v)[:, 0] ** 2 / np.sum(np.abs(v) ** 2, axis=1)
        votes = 1 / np.maximum(1 - match, 1e-9)
        return np.mean(votes / votes.max(axis=1, keepdims=True), axis=0)
