"""What the robust estimators sum over frames: covariances, plain and weighted toward onsets.

A bin's covariance is the matrix of the products Y_i Y_j* of all channels with each other.

The levels that weight them are those of the first `mics` channels, so that A has no say in them.
Every accumulator is also given `channels` and `smoothing`, which these do not need.
"""

from typing import NamedTuple

import numpy as np

from .levels import POWER_FLOOR, LevelMeter, Levels
from .stft import WINDOW


class Covariances(NamedTuple):
    """The two kinds of covariance, each with one matrix for each bin: (257, channels, channels)."""

    plain: np.ndarray  # Y_i Y_j* as it is
    rising: np.ndarray  # Y_i Y_j* times the rise in level, in which steady sound cancels

    @classmethod
    def from_layers(cls, layers: np.ndarray) -> "Covariances":
        """Name the layers (2, channels, channels, 257) of `CovarianceSums`, with the bins first."""
        plain, rising = np.moveaxis(layers, -1, 1)
        return cls(plain, rising)


class CovarianceSums:
    """Sums the two `Covariances` over frames. It remembers recent levels from call to call."""

    def __init__(self, mics: int, channels: int, smoothing: float) -> None:
        self._mics = mics
        self._meter = LevelMeter()

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        """The sums (2, channels, channels, 257) over spectra (channels, frames, 257)."""
        windowed = under_hann_window(spectra)
        return covariance_sums(windowed, self._meter(windowed[: self._mics]))


class OnsetPhaseSums:
    """Sums the phase of Y_i Y_j* at onsets, which hold the least echo, to find the elevation by."""

    def __init__(self, mics: int, channels: int, smoothing: float) -> None:
        self._mics = mics
        self._meter = LevelMeter()

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        """The sums (1, mics, mics, 257) over spectra (channels, frames, 257)."""
        spectra = under_hann_window(spectra[: self._mics])
        onset_weights = np.maximum(self._meter(spectra).rise, 0)
        phases = spectra / np.maximum(np.abs(spectra), POWER_FLOOR)
        return _sum_products(phases, onset_weights[None])


def covariance_sums(windowed: np.ndarray, levels: Levels) -> np.ndarray:
    """The layers of `CovarianceSums`, from spectra `under_hann_window` and the array's levels."""
    plain_weights = np.broadcast_to(levels.limiter[:, None], levels.rise.shape)
    rising_weights = plain_weights * levels.rise
    return _sum_products(windowed, np.array([plain_weights, rising_weights]))


def plain_covariance(windowed: np.ndarray, limiter: np.ndarray) -> np.ndarray:
    """The plain covariance alone, (257, channels, channels), which is all that is needed of A."""
    _, frame_count, bin_count = windowed.shape
    weights = np.repeat(limiter[:, None], bin_count, axis=1)
    (sums,) = _sum_products(windowed, weights[None])
    return np.moveaxis(sums, -1, 0) / frame_count


def of_channels(matrices: np.ndarray, channels: np.ndarray) -> np.ndarray:
    """Those rows and columns of matrices (257, all, all) that belong to some channels."""
    return matrices[:, channels[:, None], channels]


def channel_power(matrices: np.ndarray) -> np.ndarray:
    """Each channel's power in each bin, (257, channels), which is the matrices' diagonal."""
    return np.einsum("kii->ki", matrices).real


def _sum_products(spectra: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The sums of Y_i Y_j* under each layer of weights (layers, frames, 257)."""
    from .covariance_kernel import weighted_products
    from .phat_kernel import planar

    return weighted_products(planar(spectra, spectra.real.dtype), weights).astype(spectra.dtype)


def under_hann_window(spectra: np.ndarray) -> np.ndarray:
    """Spectra (..., 257) under a Hann window, in place of the paper's square root of one.

    That confines an offset to the bins below 40 Hz, and rumble and hum to the first few. Leaving
    those out is then a high-pass filter, and one without memory, so frames may be skipped.
    """
    from scipy.fft import irfft, rfft

    frames = irfft(spectra)
    frames *= WINDOW.astype(frames.dtype)
    return rfft(frames, overwrite_x=True)
