"""The arrivals of image sources at one microphone, on a time grid finer than the samples."""

import numpy as np

from ..._support.compiled import kernel

# Images that are handled at once. Their work arrays take 12 kB, which fits the fastest cache.
CHUNK = 1024


@kernel
def add_arrivals(
    images: np.ndarray, gains: np.ndarray, mic: np.ndarray, steps_per_metre: float, out: np.ndarray
) -> None:
    """Add gain/distance of each image (3, n) to `out`, shared between the two nearest steps."""
    delays = np.empty(CHUNK, np.float64)  # in steps
    amplitudes = np.empty(CHUNK, np.float32)
    for start in range(0, len(gains), CHUNK):
        stop = min(start + CHUNK, len(gains))
        x = images[0, start:stop]
        y = images[1, start:stop]
        z = images[2, start:stop]
        gain = gains[start:stop]

        # There are two loops because the compiler can vectorise this one, but not the next.
        for n in range(stop - start):
            metres = np.sqrt((x[n] - mic[0]) ** 2 + (y[n] - mic[1]) ** 2 + (z[n] - mic[2]) ** 2)
            delays[n] = metres * steps_per_metre
            amplitudes[n] = gain[n] / np.float32(metres)

        for n in range(stop - start):
            step = int(delays[n])
            if step + 1 < len(out):
                late_part = np.float32(delays[n] - step) * amplitudes[n]
                # An unsigned index spares the check for a negative one.
                out[np.uint64(step)] += amplitudes[n] - late_part
                out[np.uint64(step + 1)] += late_part


@kernel
def decimate(fine: np.ndarray, taps: np.ndarray, steps: int, out: np.ndarray) -> None:
    """Filter and keep one value in `steps`: out[n] = Σ_m taps[m] · fine[n·steps + m].

    Two samples share each pass over the taps, so the length of `out` must be even.
    """
    for n in range(0, len(out), 2):
        first_input = fine[n * steps :]
        second_input = fine[(n + 1) * steps :]
        first_sum = np.float32(0)
        second_sum = np.float32(0)
        for m in range(len(taps)):
            first_sum += taps[m] * first_input[m]
            second_sum += taps[m] * second_input[m]
        out[n] = first_sum
        out[n + 1] = second_sum
