"""How well each whole degree explains some phases, however wide the array."""

import numpy as np

from ..doa.array import WAVENUMBERS, MicArray
from ..doa.fit import scan
from ..geometry import rotate

# Metres of path between the waves that are tried: a quarter of the shortest wavelength. A wave
# that falls between two of them then loses a tenth of its match at most.
MAX_PATH_STEP = np.pi / 2 / WAVENUMBERS[-1]


class DirectionFit:
    """The fit of `scan`, with the best match within each degree.

    Across 2.5 m, half a degree is half of the shortest wavelength. So a wide array's peak can lie
    between two whole degrees and show at neither.
    """

    def __init__(self, array: MicArray) -> None:
        count = max(int(np.ceil(array.width * np.radians(1) / MAX_PATH_STEP)), 1)
        turns_deg = (np.arange(count) + 0.5) / count - 0.5
        self._fits = [scan(MicArray(rotate(array.positions, turn_deg))) for turn_deg in turns_deg]

    def __call__(self, phases: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Takes and returns the same as `Fit`."""
        match, deviations, rest = self._fits[0](phases)
        for fit in self._fits[1:]:
            match = np.maximum(match, fit(phases)[0])
        return match, deviations, rest
