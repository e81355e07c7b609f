"""The one table of estimators. A new one is a file with a `Method`, and a row here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .array import MicArray
from .phat import Phat
from .robust import Robust
from .robust_aux import RobustAux

Accumulator = Callable[[int, int, float], Callable[[np.ndarray], np.ndarray]]


class Method(Protocol):
    """How an estimator is computed: it sums matrices over frames, then steers their means."""

    @property
    def accumulator(self) -> Accumulator:
        """Takes the numbers of microphones and channels, and the smoothing. What it returns turns
        each block of spectra (channels, frames, 257) into sums (layers, channels, channels, 257).
        A channel after the microphones is A. Methods with one accumulator share its work."""

    def respond(self, means: np.ndarray, array: MicArray, band: tuple[float, float]) -> np.ndarray:
        """The response at 0°, 1°, … 359°, whose peak is the estimate; flat if there is none."""


@dataclass(frozen=True)
class Estimator:
    label: str
    colour: str
    method: Method
    needs_aux: bool = False
    ours: bool = False  # this project's addition to the paper


ESTIMATORS = {
    "conventional": Estimator("conventional", "#c96a00", Phat(0)),
    "auxiliary": Estimator("through A", "#00857a", Phat(1), needs_aux=True),
    "combined": Estimator("combined", "#8a4fb8", Phat(0.5), needs_aux=True, ours=True),
    "robust": Estimator("robust", "#2b6cb8", Robust(), ours=True),
    "robust_aux": Estimator("robust with A", "#c2378a", RobustAux(), needs_aux=True, ours=True),
}
PHAT = {name: row.method for name, row in ESTIMATORS.items() if isinstance(row.method, Phat)}
PHAT_WITH_AUX = {name: method for name, method in PHAT.items() if ESTIMATORS[name].needs_aux}


def applicable(with_aux: bool) -> list[str]:
    """The names of the estimators that can work with or without an auxiliary signal."""
    return [name for name, row in ESTIMATORS.items() if with_aux or not row.needs_aux]


def mixed(direct: np.ndarray, detour: np.ndarray) -> dict[str, np.ndarray]:
    """The SRP function of each SRP-PHAT estimator, from those of ψ and ψ^A."""
    return {name: method.mix(direct, detour) for name, method in PHAT.items()}
