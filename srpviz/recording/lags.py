"""Guesses at the lag between two traces: any from their onsets, a small one from the sound."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from .._support.parallel import checkpoint
from ..doa.stft import FRAME, FS, HOP
from .trace import Trace

CLEAR, CERTAIN = 6.0, 15.0  # peak over RMS; the largest of 67,000 Gaussian lags is near 4.5
ECHOES = FS // 4  # how far from the true lag a room leaves peaks
CHUNK = 2048  # hops over which drift moves the onsets by less than one
FADE = 4096  # samples; a shorter one smears hum over the bins between its harmonics
_GROUP, _TONAL = 64, 20  # a tone is 20 times above the lower quartile of its 64 bins
_GUESSES = 8
_NEAR = int(2.1 * FS)  # 2 s, and the sound's own travel
_SIZE = 2**18
_SEARCHED = 600 * FS


def onset_lags(array: np.ndarray, aux: np.ndarray) -> list[int]:
    """The lags at which the onsets agree best, chunk against chunk."""

    def spectra(onsets: np.ndarray) -> np.ndarray:
        bands = onsets.T.astype(np.float32)
        return fft.rfft(np.vstack([bands, (bands**2).sum(axis=0)]), 4 * CHUNK)

    found = []
    for late in range(-CHUNK, len(aux), 3 * CHUNK):
        window = np.pad(aux[max(late, 0) : late + 4 * CHUNK], ((max(-late, 0), 0), (0, 0)))
        theirs = spectra(window)
        for start in range(0, len(array), CHUNK):
            checkpoint()
            cross = theirs * spectra(array[start : start + CHUNK]).conj()
            agreement, power = fft.irfft([cross[:-1].sum(axis=0), cross[-1]])[:, : 3 * CHUNK]
            scores = agreement / np.sqrt(np.maximum(power, 1e-4 * power.max()) + 1)
            for _ in range(_GUESSES):
                best = int(scores.argmax())
                found.append((scores[best], (late + best - start) * HOP))
                scores[max(best - 3, 0) : best + 4] = -np.inf
        found = sorted(found, reverse=True)[: 20 * _GUESSES]
    lags: list[int] = []
    for _, lag in found:
        if all(abs(lag - other) > 3 * HOP for other in lags):
            lags.append(lag)
    return lags[:_GUESSES]


def near_lag(array: Trace, aux: Trace) -> tuple[float, int, int]:
    """The clarity, lag and row of the peak of one long GCC-PHAT within 2 s.

    It holds in more noise than the onsets do, but not under drift.
    """
    cross, count, best = np.zeros(1, np.complex64), _SIZE - 2 * (_NEAR + FADE), (0.0, 0, 0)
    for start in range(0, min(len(array), len(aux) + _NEAR, _SEARCHED), count):
        checkpoint()
        ours, theirs = array.read(start, count), aux.read(start - _NEAR - FADE, _SIZE)
        cross = cross + faded_spectrum(theirs, _SIZE) * faded_spectrum(ours, _SIZE).conj()
        power = fft.irfft(phases(cross))[:, FADE : FADE + 2 * _NEAR + 1].astype(float) ** 2
        around = np.maximum(uniform_filter1d(power, 2 * ECHOES), power.mean(axis=1, keepdims=True))
        scores = np.sqrt(power / np.maximum(around, 1e-24))
        peaks, lags = scores.max(axis=0), np.arange(-_NEAR, _NEAR + 1)
        peak, in_step = peaks.argmax(), np.where(np.abs(lags) < FRAME, peaks, 0).argmax()
        if abs(lags[peak]) > ECHOES and peaks[in_step] > CLEAR:
            peak = in_step  # the signals are in step already, and the far peak is a repeat
        best = float(peaks[peak]), int(lags[peak]), int(scores[:, peak].argmax())
        if best[0] > CERTAIN:
            break
    return best


def faded_spectrum(samples: np.ndarray, size: int) -> np.ndarray:
    """With the sound faded in and out: after PHAT, two abrupt edges would pass for a match."""
    if len(heard := np.flatnonzero(samples.any(axis=0))):
        n = np.arange(samples.shape[1], dtype=np.float32)
        fade = np.clip(np.minimum(n - int(heard[0]), int(heard[-1]) - n) / FADE, 0, 1)
        samples = samples / np.abs(samples).max() * (fade**3 * (10 - 15 * fade + 6 * fade**2))
    return fft.rfft(samples, size)


def phases(cross: np.ndarray) -> np.ndarray:
    """The phase transform, without the steady tones: hum matches itself at every period."""
    size = np.abs(cross)
    groups = np.pad(size, ((0, 0), (0, -size.shape[1] % _GROUP)), "edge")
    floor = np.sort(groups.reshape(len(size), -1, _GROUP))[..., _GROUP // 4]
    tonal = size > _TONAL * floor.repeat(_GROUP, axis=1)[:, : size.shape[1]]
    return cross * (~tonal / np.maximum(size, 1e-30))
