"""Running estimators over a signal that arrives in blocks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .estimators import ESTIMATORS, Gatherer
from .phat import SMOOTHING


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the estimators have summed over some frames. That of two spans adds up."""

    frames: float
    sums: dict[Gatherer, np.ndarray]  # each (layers, channels, channels, 257)

    def __add__(self, other: "Evidence") -> "Evidence":
        sums = {key: value + other.sums[key] for key, value in self.sums.items()}
        return Evidence(self.frames + other.frames, sums)

    def select(self, rows: Sequence[int], signs: np.ndarray) -> "Evidence":
        """As if only the channels `rows` had been heard, multiplied by `signs`."""
        flips = np.outer(signs, signs)[..., None]
        sums = {key: value[:, rows][:, :, rows] * flips for key, value in self.sums.items()}
        return Evidence(self.frames, sums)

    def response(self, name: str, mics: np.ndarray, band: tuple[float, float]) -> np.ndarray:
        """An estimator's response at 0°, 1°, … 359°."""
        method = ESTIMATORS[name].method
        return method.respond(self.sums[method.gatherer] / max(self.frames, 1), mics, band)


class Listener:
    """Gathers evidence for the named estimators. A channel after the `mics` is A."""

    def __init__(
        self, names: Iterable[str], mics: int, channels: int, smoothing: float = SMOOTHING
    ) -> None:
        kinds = dict.fromkeys(ESTIMATORS[name].method.gatherer for name in names)
        self._gatherers = {kind: kind(mics, channels, smoothing) for kind in kinds}

    def hear(self, spectra: np.ndarray) -> Evidence:
        """The evidence in the next frames, (channels, frames, 257)."""
        sums = {kind: gather(spectra) for kind, gather in self._gatherers.items()}
        return Evidence(spectra.shape[1], sums)
