"""The arrivals of image sources at one microphone, on a time grid finer than the samples."""

import numpy as np

from ..._support.compiled import kernel

_CHUNK = 1024


@kernel
def arrivals(
    images: np.ndarray, gains: np.ndarray, mic: np.ndarray, steps_per_metre: float, out: np.ndarray
) -> None:
    """Add gain/distance of each image (3, n) to `out`, shared between the two nearest steps."""
    times = np.empty(_CHUNK, np.float64)
    sizes = np.empty(_CHUNK, np.float32)
    for start in range(0, len(gains), _CHUNK):
        stop = min(start + _CHUNK, len(gains))
        x, y, z = images[0, start:stop], images[1, start:stop], images[2, start:stop]
        gain = gains[start:stop]
        for n in range(stop - start):  # this loop vectorises; the scatter below cannot
            metres = np.sqrt((x[n] - mic[0]) ** 2 + (y[n] - mic[1]) ** 2 + (z[n] - mic[2]) ** 2)
            times[n] = metres * steps_per_metre
            sizes[n] = gain[n] / np.float32(metres)
        for n in range(stop - start):
            step = int(times[n])
            if step + 1 < len(out):
                late = np.float32(times[n] - step) * sizes[n]
                out[np.uint64(step)] += sizes[n] - late
                out[np.uint64(step + 1)] += late


@kernel
def decimate(fine: np.ndarray, taps: np.ndarray, steps: int, out: np.ndarray) -> None:
    """out[n] = Σ_m taps[m] · fine[n·steps + m], for an even number of samples."""
    for n in range(0, len(out), 2):
        first, second = fine[n * steps :], fine[(n + 1) * steps :]
        a = b = np.float32(0)
        for m in range(len(taps)):
            a += taps[m] * first[m]
            b += taps[m] * second[m]
        out[n], out[n + 1] = a, b
