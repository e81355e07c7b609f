"""The paper's short-time Fourier transform: 512 samples, half overlap, square-root Hann window."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._support import checks

FS = 16_000
FRAME = 512
HOP = FRAME // 2
BAND = (0.0, FS / 2)
WINDOW = np.sin(np.pi * np.arange(FRAME) / FRAME)
BIN_FREQUENCIES = np.fft.rfftfreq(FRAME, 1 / FS)


def stft(signals: np.ndarray) -> np.ndarray:
    """Spectra (..., frames, 257) of the whole frames of signals (..., N), in their precision."""
    from scipy.fft import rfft

    frames = sliding_window_view(signals, FRAME, axis=-1)[..., ::HOP, :]
    return rfft(frames * WINDOW.astype(signals.dtype), axis=-1)


def istft(spectra: np.ndarray) -> np.ndarray:
    """Signals from spectra by overlap-add. The first and last half frame fade in and out."""
    frames = np.fft.irfft(spectra, axis=-1) * WINDOW
    halves = np.zeros((*frames.shape[:-2], frames.shape[-2] + 1, HOP))
    halves[..., :-1, :] = frames[..., :HOP]
    halves[..., 1:, :] += frames[..., HOP:]
    return halves.reshape(*halves.shape[:-2], -1)


def in_band(band: tuple[float, float]) -> np.ndarray:
    """Which bins lie in (low, high), both ends included."""
    return (band[0] <= BIN_FREQUENCIES) & (band[1] >= BIN_FREQUENCIES)


def resample(signals: np.ndarray, fs: float) -> np.ndarray:
    """Signals (channels, N) at 16 kHz."""
    if fs == FS:
        return signals
    import soxr

    return soxr.resample(signals.T, fs, FS).T


def usable_band(band: tuple[float, float], fs: float) -> tuple[float, float]:
    """Cut `band` to what a recording at `fs` holds: PHAT would give empty bins a full vote."""
    top = 0.45 * fs if fs < FS else band[1]
    if top - band[0] < FS / FRAME:
        raise ValueError(f"band must start below {top:g} Hz for a signal sampled at {fs:g} Hz")
    return band[0], min(band[1], top)


def check_band(value: Any) -> tuple[float, float]:
    """Return `value` as (low, high) in hertz, at least one frequency bin wide."""
    edges = checks.finite("band", value)
    width = FS / FRAME
    if edges.shape != (2,) or edges[0] < 0 or edges[1] > FS / 2 or edges[1] - edges[0] < width:
        raise ValueError(
            f"band must be (low, high) within 0 to {FS // 2} Hz, with high at least "
            f"{width:g} Hz above low, got {edges.tolist()}"
        )
    return float(edges[0]), float(edges[1])
