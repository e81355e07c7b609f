"""The generalised cross-correlation with phase transform (GCC-PHAT), made safe against hum."""

import numpy as np
from scipy import fft

from .trace import TINY

FADE = 4096  # samples; a shorter one smears hum over the bins between its harmonics

# A bin holds a tone if it is so many times above the lower quartile of its group of bins.
_TONE_RATIO = 20
_GROUP_BINS = 64


def cross_spectrum(array_samples: np.ndarray, aux_samples: np.ndarray, size: int) -> np.ndarray:
    """The spectrum of the correlation of each row with A, by transforms of `size` samples."""
    return _faded_spectrum(aux_samples, size) * _faded_spectrum(array_samples, size).conj()


def phase_transform(cross: np.ndarray) -> np.ndarray:
    """The phases of cross-spectra (rows, bins), without tones: hum matches at every period."""
    magnitudes = np.abs(cross)
    rows, bins = magnitudes.shape

    padded = np.pad(magnitudes, ((0, 0), (0, -bins % _GROUP_BINS)), "edge")
    groups = padded.reshape(rows, -1, _GROUP_BINS)
    lower_quartiles = np.sort(groups)[..., _GROUP_BINS // 4]
    floor = lower_quartiles.repeat(_GROUP_BINS, axis=1)[:, :bins]

    is_tone = magnitudes > _TONE_RATIO * floor
    return cross * (~is_tone / np.maximum(magnitudes, TINY))


def _faded_spectrum(samples: np.ndarray, size: int) -> np.ndarray:
    """With the sound faded in and out: after PHAT, two abrupt edges would pass for a match."""
    sounding = np.flatnonzero(samples.any(axis=0))
    if len(sounding) > 0:
        positions = np.arange(samples.shape[1], dtype=np.float32)
        from_edge = np.minimum(positions - int(sounding[0]), int(sounding[-1]) - positions)
        fade = _smooth_step(np.clip(from_edge / FADE, 0, 1))
        samples = samples / np.abs(samples).max() * fade
    return fft.rfft(samples, size)


def _smooth_step(x: np.ndarray) -> np.ndarray:
    """The polynomial that rises from 0 to 1 with neither slope nor curvature at its ends."""
    return x**3 * (10 - 15 * x + 6 * x**2)
