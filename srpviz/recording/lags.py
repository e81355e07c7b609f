"""Guesses at the lag between two traces: any from their onsets, a small one from the sound.

A lag is the number of samples by which the auxiliary microphone A is late. The clarity of a peak
in a correlation is its height over the root mean square (RMS) around it.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from .._support.parallel import checkpoint
from ..doa.stft import FRAME, FS, HOP
from .gcc import FADE, cross_spectrum, phase_transform
from .trace import Trace

CLEAR = 6.0  # a peak this clear is a match; the largest of 67,000 Gaussian lags is near 4.5
CERTAIN = 15.0  # a peak this clear ends the search
ECHOES = FS // 4  # how far from the true lag a room leaves peaks
CHUNK = 2048  # hops over which drift moves the onsets by less than one

# Each chunk of the array's onsets slides along a longer window of A's.
_WINDOW_HOPS = 4 * CHUNK
_LAGS_PER_WINDOW = _WINDOW_HOPS - CHUNK  # those at which the whole chunk lies within it
_LEAST_POWER_SHARE = 1e-4  # of the largest, so that a lag with hardly any overlap cannot score high

_GUESSES = 8  # the most that are returned, each of which is then tried on the waveforms
_KEPT_GUESSES = 20 * _GUESSES  # meanwhile, since many chunks give the same lag
_SAME_LAG_HOPS = 3  # guesses this near each other count as one

_NEAR = int(2.1 * FS)  # the largest small lag: 2 s, and the sound's own travel
_TRANSFORM_SIZE = 2**18  # samples, 16 s, of which the lags and the fades take 5
_SEARCHED = 600 * FS  # the search for a small lag gives up after ten minutes
_TINY_POWER = 1e-24  # keeps the clarity finite in silence


class _Guess(NamedTuple):
    """Guesses compare by their score first."""

    score: float
    lag: int


class Peak(NamedTuple):
    """A peak of the correlation between A and one row of the array's trace."""

    clarity: float
    lag: int
    row: int


def onset_lags(array_onsets: np.ndarray, aux_onsets: np.ndarray) -> list[int]:
    """The lags at which two traces' onsets (hops, bands) agree best, chunk against chunk."""
    guesses: list[_Guess] = []
    for aux_start in range(-CHUNK, len(aux_onsets), _LAGS_PER_WINDOW):
        window = aux_onsets[max(aux_start, 0) : aux_start + _WINDOW_HOPS]
        hops_before_start = max(-aux_start, 0)
        window_spectra = _onset_spectra(np.pad(window, ((hops_before_start, 0), (0, 0))))

        for array_start in range(0, len(array_onsets), CHUNK):
            checkpoint()
            chunk_spectra = _onset_spectra(array_onsets[array_start : array_start + CHUNK])
            scores = _agreement_by_lag(chunk_spectra, window_spectra)
            guesses += _best_guesses(scores, first_lag_hops=aux_start - array_start)
        guesses = sorted(guesses, reverse=True)[:_KEPT_GUESSES]

    lags: list[int] = []
    for guess in guesses:
        if all(abs(guess.lag - lag) > _SAME_LAG_HOPS * HOP for lag in lags):
            lags.append(guess.lag)
    return lags[:_GUESSES]


class _OnsetSpectra(NamedTuple):
    """Transforms along time, which turn a correlation into a product."""

    bands: np.ndarray  # of each band's onsets
    power: np.ndarray  # of their squares, summed over the bands


def _onset_spectra(onsets: np.ndarray) -> _OnsetSpectra:
    bands = onsets.T.astype(np.float32)
    power = (bands**2).sum(axis=0)
    return _OnsetSpectra(fft.rfft(bands, _WINDOW_HOPS), fft.rfft(power, _WINDOW_HOPS))


def _agreement_by_lag(chunk: _OnsetSpectra, window: _OnsetSpectra) -> np.ndarray:
    """The correlation of the onsets at each lag in hops, over the size that chance gives it."""
    agreement = fft.irfft((window.bands * chunk.bands.conj()).sum(axis=0))[:_LAGS_PER_WINDOW]
    power = fft.irfft(window.power * chunk.power.conj())[:_LAGS_PER_WINDOW]
    power = np.maximum(power, _LEAST_POWER_SHARE * power.max())
    return agreement / np.sqrt(power + 1)  # the 1 keeps it finite in silence


def _best_guesses(scores: np.ndarray, first_lag_hops: int) -> list[_Guess]:
    """The highest separate peaks of scores whose lags count up from `first_lag_hops`."""
    scores = scores.copy()
    guesses = []
    for _ in range(_GUESSES):
        peak = int(scores.argmax())
        guesses.append(_Guess(scores[peak], (first_lag_hops + peak) * HOP))
        scores[max(peak - _SAME_LAG_HOPS, 0) : peak + _SAME_LAG_HOPS + 1] = -np.inf
    return guesses


def near_lag(array: Trace, aux: Trace) -> Peak:
    """The peak of one long GCC-PHAT within 2 s.

    It holds in more noise than the onsets do, but not under drift.
    """
    margin = _NEAR + FADE
    count = _TRANSFORM_SIZE - 2 * margin
    end = min(len(array), len(aux) + _NEAR, _SEARCHED)

    cross = np.zeros(1, np.complex64)  # it takes its shape from the first term
    peak = Peak(clarity=0.0, lag=0, row=0)
    for start in range(0, end, count):
        checkpoint()
        array_samples = array.read(start, count)
        aux_samples = aux.read(start - margin, _TRANSFORM_SIZE)
        cross = cross + cross_spectrum(array_samples, aux_samples, _TRANSFORM_SIZE)

        correlation = fft.irfft(phase_transform(cross))[:, FADE : FADE + 2 * _NEAR + 1]
        peak = _clearest_peak(correlation)
        if peak.clarity > CERTAIN:
            break
    return peak


def _clearest_peak(correlation: np.ndarray) -> Peak:
    """The peak of correlations (rows, lags) whose lags run from −_NEAR to _NEAR."""
    power = correlation.astype(float) ** 2
    local_power = uniform_filter1d(power, 2 * ECHOES)
    surrounding_power = np.maximum(local_power, power.mean(axis=1, keepdims=True))
    clarity_by_row = np.sqrt(power / np.maximum(surrounding_power, _TINY_POWER))
    clarity = clarity_by_row.max(axis=0)

    lags = np.arange(-_NEAR, _NEAR + 1)
    best = clarity.argmax()
    best_in_step = np.where(np.abs(lags) < FRAME, clarity, 0).argmax()
    if abs(lags[best]) > ECHOES and clarity[best_in_step] > CLEAR:
        best = best_in_step  # the signals are in step already, and the far peak is a repeat
    return Peak(float(clarity[best]), int(lags[best]), int(clarity_by_row[:, best].argmax()))
