"""The STFT of `doa/stft.py` in single precision, by a fast Fourier transform (FFT) of our own.

A sweep transforms millions of frames. SciPy's wheels work on four numbers at once, whereas a kernel
is compiled for the processor at hand, which most often takes eight or sixteen.

The FFT is the textbook's, of radix 2 and by decimation in frequency. It is laid out in "constant
geometry": every stage reads and writes at the same places, in one long loop that vectorises well.
"""

import numpy as np

from ..._support.compiled import kernel
from ...doa.stft import FRAME, HOP, WINDOW

REAL = 0
IMAG = 1

# A frame of 512 real samples is transformed as 256 complex points.
POINTS = FRAME // 2
STAGES = POINTS.bit_length() - 1  # the base-2 logarithm
BUTTERFLIES = POINTS // 2  # in each stage, one for every two points
BINS = POINTS + 1


def _twiddles() -> np.ndarray:
    """The factor by which each butterfly turns a difference, (stages, 2, butterflies)."""
    run_lengths = 2 ** np.arange(STAGES)[:, None]  # so many butterflies in a row share a factor
    steps = np.arange(BUTTERFLIES) // run_lengths * run_lengths
    angles = -2 * np.pi * steps / POINTS
    return np.stack([np.cos(angles), np.sin(angles)], axis=1, dtype=np.float32)


def _bit_reversed(k: int) -> int:
    """Where the last stage leaves bin k: at the number whose binary digits are k's, backward."""
    digits = format(k % POINTS, f"0{STAGES}b")
    return int(digits[::-1], base=2)


_WINDOW = WINDOW.astype(np.float32)
_TWIDDLES = _twiddles()
_PLACES = np.array([_bit_reversed(k) for k in range(BINS)], np.uint32)

# With the even samples as real parts and the odd ones as imaginary parts, the FFT is Z = E + jO.
# Their own spectra are E[k] = (Z[k] + Z*[−k]) / 2 and O[k] = (Z[k] − Z*[−k]) / 2j. The frame's is
# E[k] + O[k] times a delay of one sample, which gives Z[k] and Z*[−k] these two weights.
_DELAY = np.exp(-2j * np.pi * np.arange(BINS) / FRAME)
_OWN_WEIGHTS = ((1 - 1j * _DELAY) / 2).astype(np.complex64)
_MIRROR_WEIGHTS = ((1 + 1j * _DELAY) / 2).astype(np.complex64)


@kernel
def frame_spectra(signals: np.ndarray, count: int) -> np.ndarray:
    """The spectra (channels, count, 257) of the first `count` frames of signals (channels, N).

    The signals must be long enough for that many frames, since a kernel checks no index.
    """
    spectra = np.empty((len(signals), count, BINS), np.complex64)
    points = np.empty((STAGES + 1, 2, POINTS), np.float32)  # before each stage, and after the last
    z = np.empty(BINS, np.complex64)

    for channel in range(len(signals)):
        for frame in range(count):
            # Window the frame, and make a complex point of every two samples.
            samples = signals[channel, frame * HOP :]
            for n in range(POINTS):
                points[0, REAL, n] = samples[2 * n] * _WINDOW[2 * n]
                points[0, IMAG, n] = samples[2 * n + 1] * _WINDOW[2 * n + 1]

            # A butterfly takes a point from each half, and gives their sum and turned difference.
            for stage in range(STAGES):
                for n in range(BUTTERFLIES):
                    m = n + BUTTERFLIES
                    first = complex(points[stage, REAL, n], points[stage, IMAG, n])
                    second = complex(points[stage, REAL, m], points[stage, IMAG, m])
                    twiddle = complex(_TWIDDLES[stage, REAL, n], _TWIDDLES[stage, IMAG, n])

                    total = first + second
                    difference = (first - second) * twiddle
                    points[stage + 1, REAL, 2 * n] = total.real
                    points[stage + 1, REAL, 2 * n + 1] = difference.real
                    points[stage + 1, IMAG, 2 * n] = total.imag
                    points[stage + 1, IMAG, 2 * n + 1] = difference.imag

            # Put the bins of Z in order, and make the real frame's spectrum of them.
            for k in range(BINS):
                place = _PLACES[k]
                z[k] = complex(points[STAGES, REAL, place], points[STAGES, IMAG, place])
            for k in range(BINS):
                mirror = z[POINTS - k].conjugate()
                spectra[channel, frame, k] = _OWN_WEIGHTS[k] * z[k] + _MIRROR_WEIGHTS[k] * mirror
    return spectra
