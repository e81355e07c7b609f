"""Running estimators over a signal that arrives in blocks, so that it need not fit in memory."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .array import MicArray
from .estimators import ESTIMATORS, Accumulator, AccumulatorKind
from .phat import SMOOTHING


@dataclass(frozen=True, eq=False)
class Sums:
    """What the estimators have summed over some frames. The sums of two blocks add up with `+`."""

    frames: float
    matrices: dict[AccumulatorKind, np.ndarray]  # each (layers, channels, channels, 257)

    def __add__(self, other: "Sums") -> "Sums":
        matrices = {kind: self.matrices[kind] + other.matrices[kind] for kind in self.matrices}
        return Sums(self.frames + other.frames, matrices)

    def response(self, name: str, array: MicArray, band: tuple[float, float]) -> np.ndarray:
        """The response (360,) of the estimator called `name`, at 0°, 1°, … 359°."""
        method = ESTIMATORS[name].method
        means = self.matrices[method.accumulator] / max(self.frames, 1)
        return method.respond(means, array, band)


class Accumulators:
    """The accumulators that some estimators need, each once. A channel after the `mics` is A."""

    def __init__(
        self, names: Iterable[str], mics: int, channels: int, smoothing: float = SMOOTHING
    ) -> None:
        self._by_kind: dict[AccumulatorKind, Accumulator] = {}
        for name in names:
            kind = ESTIMATORS[name].method.accumulator
            if kind not in self._by_kind:
                self._by_kind[kind] = kind(mics, channels, smoothing)

    def __call__(self, spectra: np.ndarray) -> Sums:
        """The sums over the next block of spectra, (channels, frames, 257)."""
        matrices = {kind: accumulate(spectra) for kind, accumulate in self._by_kind.items()}
        return Sums(frames=spectra.shape[1], matrices=matrices)
