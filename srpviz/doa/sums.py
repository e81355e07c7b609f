"""Running estimators over a signal that arrives in blocks."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .array import MicArray
from .estimators import ESTIMATORS, Accumulator
from .phat import SMOOTHING


@dataclass(frozen=True, eq=False)
class Sums:
    """What the estimators have summed over some frames. Those of two blocks add up."""

    frames: float
    matrices: dict[Accumulator, np.ndarray]  # each (layers, channels, channels, 257)

    def __add__(self, other: "Sums") -> "Sums":
        matrices = {kind: own + other.matrices[kind] for kind, own in self.matrices.items()}
        return Sums(self.frames + other.frames, matrices)

    def response(self, name: str, array: MicArray, band: tuple[float, float]) -> np.ndarray:
        """An estimator's response at 0°, 1°, … 359°."""
        method = ESTIMATORS[name].method
        return method.respond(self.matrices[method.accumulator] / max(self.frames, 1), array, band)


class Accumulators:
    """Those that the named estimators need, each once. A channel after the `mics` is A."""

    def __init__(
        self, names: Iterable[str], mics: int, channels: int, smoothing: float = SMOOTHING
    ) -> None:
        kinds = dict.fromkeys(ESTIMATORS[name].method.accumulator for name in names)
        self._running = {kind: kind(mics, channels, smoothing) for kind in kinds}

    def __call__(self, spectra: np.ndarray) -> Sums:
        """The sums over the next frames, (channels, frames, 257)."""
        return Sums(spectra.shape[1], {kind: add(spectra) for kind, add in self._running.items()})
