"""From speech and impulse responses to short-time spectra, and from those back to sound."""

import numpy as np
from scipy import fft

from ...doa.stft import HOP, istft, stft

# SciPy's FFT takes this many rows in one vector register, and any that are left over one by one.
# So four rows are done sooner than three.
FFT_ROWS = 4


def convolve(excerpt: np.ndarray, responses: np.ndarray) -> np.ndarray:
    """The short-time spectra (..., frames, 257) of speech played through responses (..., n).

    The sweep uses each excerpt and each response many times, so it takes these steps separately.
    """
    length = len(excerpt)
    excerpt_fft = padded_fft(excerpt, responses.shape[-1])

    rows = responses.reshape(-1, responses.shape[-1])
    spare_rows = -len(rows) % FFT_ROWS if len(rows) > 1 else 0
    response_ffts = padded_fft(np.pad(rows, ((0, spare_rows), (0, 0))), length)
    signals = fft.irfft(response_ffts * excerpt_fft, overwrite_x=True)[: len(rows), :length]
    return stft(signals.reshape(*responses.shape[:-1], length))


def padded_fft(samples: np.ndarray, other_length: int) -> np.ndarray:
    """The FFT of samples (..., n), with room to convolve them with `other_length` samples.

    Its size is even, because the inverse transform assumes so.
    """
    half_size = (samples.shape[-1] + other_length + 1) // 2
    return fft.rfft(samples, 2 * fft.next_fast_len(half_size, real=True))


def convolve_ffts(excerpt_fft: np.ndarray, response_ffts: np.ndarray, length: int) -> np.ndarray:
    """The short-time spectra (..., frames, 257) of the first `length` samples of a convolution."""
    signals = fft.irfft(response_ffts * excerpt_fft, overwrite_x=True)
    return stft(signals[..., :length])


def as_sound(spectra: np.ndarray, length: int) -> np.ndarray:
    """Signals (channels, length) from their short-time spectra.

    The last few samples, which did not fill a frame, are zero.
    """
    return np.pad(istft(spectra), ((0, 0), (0, length % HOP)))


def power(spectra: np.ndarray) -> float:
    """The summed power of short-time spectra (..., 257), up to a constant factor."""
    squared = spectra.real**2 + spectra.imag**2
    by_bin = squared.reshape(-1, spectra.shape[-1]).sum(axis=0)
    # Each bin but the first and the last also stands for a negative frequency.
    return float(2 * by_bin.sum(dtype=np.float64) - by_bin[0] - by_bin[-1])
