"""How much of a channel is clipped."""

from dataclasses import dataclass

import numpy as np

# The first sign of clipping is flat tops, at any level: successive samples on the extreme value.
LEAST_FLAT_TOPS = 5
LEAST_PEAK = 0.002  # of full scale, −54 dB; flat tops of a fainter channel do not count

# The second sign is many samples on an extreme at full scale, even if no two are successive.
LEAST_FULL_SCALE_SAMPLES = 20
NEARLY_FULL_SCALE = 0.99


@dataclass
class _Extreme:
    """The highest value of a signal so far, and how often the signal sits on it."""

    peak: float = 0.0
    samples: int = 0
    flat_tops: int = 0

    def add(self, signal: np.ndarray) -> None:
        peak = signal.max()
        if peak > self.peak:
            self.peak = float(peak)
            self.samples = 0
            self.flat_tops = 0

        if peak == self.peak and peak > 0:
            positions = np.flatnonzero(signal == peak)
            is_flat = np.diff(positions) == 1
            starts_flat_top = np.diff(is_flat.astype(int), prepend=0) == 1
            self.samples += len(positions)
            self.flat_tops += int(np.count_nonzero(starts_flat_top))

    def is_clipped(self) -> bool:
        if self.flat_tops >= LEAST_FLAT_TOPS and self.peak > LEAST_PEAK:
            return True
        return self.samples >= LEAST_FULL_SCALE_SAMPLES and NEARLY_FULL_SCALE < self.peak <= 1


class ClipMeter:
    """Counts how often a channel sits on its highest or its lowest value."""

    def __init__(self) -> None:
        self._samples = 0
        self._top = _Extreme()
        self._bottom = _Extreme()

    def add(self, samples: np.ndarray) -> None:
        self._samples += len(samples)
        self._top.add(samples)
        self._bottom.add(-samples)

    def share(self) -> float:
        """The share of clipped samples; 0 unless there are flat tops, or many at full scale."""
        clipped = sum(side.samples for side in (self._top, self._bottom) if side.is_clipped())
        return clipped / max(self._samples, 1)
