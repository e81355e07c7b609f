"""The STFT of `doa/stft.py` in single precision, by a fast Fourier transform (FFT) of our own.

A sweep transforms millions of frames. SciPy's wheels work on four numbers at once, whereas a kernel
is compiled for the processor at hand, which most often takes eight or sixteen.

The FFT is the textbook's, of radix 2 and by decimation in frequency. It is laid out in "constant
geometry": every stage reads points n and n + 128 and writes points 2n and 2n + 1, in one long loop
that vectorises well.
"""

import numpy as np

from ..._support.compiled import kernel

REAL = 0
IMAG = 1

# A frame of 512 real samples is transformed as 256 complex points.
FRAME = 512  # not imported, since numba's cache would miss a change in another file
POINTS = FRAME // 2
STAGES = POINTS.bit_length() - 1  # the base-2 logarithm
BUTTERFLIES = POINTS // 2  # in each stage, one for every two points
BINS = POINTS + 1


def _twiddles() -> np.ndarray:
    """The phase factor that multiplies each butterfly's difference, (stages, 2, butterflies)."""
    run_lengths = 2 ** np.arange(STAGES)[:, None]  # so many butterflies in a row share a factor
    steps = np.arange(BUTTERFLIES) // run_lengths * run_lengths
    angles = -2 * np.pi * steps / POINTS
    return np.stack([np.cos(angles), np.sin(angles)], axis=1, dtype=np.float32)


def _bit_reversed(k: int) -> int:
    """Where the last stage leaves bin k: at the number whose binary digits are k's, backward."""
    digits = format(k % POINTS, f"0{STAGES}b")  # the spectrum repeats, so bin 256 is bin 0
    return int(digits[::-1], base=2)


_TWIDDLES = _twiddles()
_PLACES = np.array([_bit_reversed(k) for k in range(BINS)], np.uint32)

# What a delay of one sample does to each bin: (2, bins).
_DELAY_ANGLES = -2 * np.pi * np.arange(BINS) / FRAME
_DELAYS = np.array([np.cos(_DELAY_ANGLES), np.sin(_DELAY_ANGLES)], np.float32)

# Plain numbers would make the kernel compute in double precision.
_HALF = np.float32(0.5)
_MINUS_J = np.complex64(-1j)


@kernel
def frame_spectra(signals: np.ndarray, window: np.ndarray, hop: int, count: int) -> np.ndarray:
    """The spectra (channels, count, 257) of the first `count` frames of signals (channels, N).

    The signals must be long enough for that many frames, since a kernel checks no index.
    """
    assert len(window) == FRAME, "this FFT is written for frames of 512 samples"
    spectra = np.empty((len(signals), count, BINS), np.complex64)
    points = np.empty((STAGES + 1, 2, POINTS), np.float32)  # before each stage, and after the last
    z = np.empty(BINS, np.complex64)

    for channel in range(len(signals)):
        for frame in range(count):
            # Window the frame, and make a complex point of every two samples.
            samples = signals[channel, frame * hop :]
            for n in range(POINTS):
                points[0, REAL, n] = samples[2 * n] * window[2 * n]
                points[0, IMAG, n] = samples[2 * n + 1] * window[2 * n + 1]

            # A butterfly takes a point from each half. It gives their sum, and their difference
            # times a phase factor.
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

            # Put the bins of the points' spectrum, z, in order.
            for k in range(BINS):
                place = _PLACES[k]
                z[k] = complex(points[STAGES, REAL, place], points[STAGES, IMAG, place])

            # z = even + j·odd, where these are the spectra of the even and of the odd samples. In
            # both, bin 256 − k is the conjugate of bin k, since the samples are real. That lets us
            # separate them. The odd samples come one sample later.
            for k in range(BINS):
                mirror = z[POINTS - k].conjugate()
                even = (z[k] + mirror) * _HALF
                odd = (z[k] - mirror) * _HALF * _MINUS_J
                delay = complex(_DELAYS[REAL, k], _DELAYS[IMAG, k])
                spectra[channel, frame, k] = even + delay * odd
    return spectra
