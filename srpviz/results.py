"""Direction errors by estimator, as the model and the simulation return them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ._support import checks
from ._support.tabular import Tabular


@dataclass(frozen=True, eq=False)
class ByMethod:
    """Values by estimator: `values.auxiliary` or `values["auxiliary"]`.

    An index has the leading shape of the positions asked for. So has an attribute, unless its
    estimator does not use the auxiliary microphone, as `conventional`: then there is one value.
    """

    by_method: dict[str, Any]

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("by_method", ()):
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        return self.by_method[name]

    def __getitem__(self, name: str) -> np.ndarray:
        shape = np.broadcast_shapes(*map(np.shape, self.by_method.values()))
        return np.full(shape, self.by_method[checks.choice("method", name, self.by_method)])[()]


@dataclass(frozen=True, eq=False, repr=False)
class Errors(ByMethod, Tabular):
    """Mean direction errors in degrees, by estimator."""

    offsets: np.ndarray
    """Where the auxiliary microphone was, (..., 2), from the array's centre."""
    settings: dict[str, Any]
    """The keywords that describe the scene, for captions."""

    __repr__ = Tabular.__repr__

    def gain(self, method: str = "auxiliary") -> tuple[np.ndarray, np.ndarray]:
        """The degrees by which `method` beats the conventional one, and their standard error."""
        gain = self.conventional - self[method]
        return gain, np.zeros_like(gain)[()]

    def table(self) -> dict[str, Any]:
        """One row for each position and estimator: `pandas.DataFrame(errors.table())`.

        `x` and `y` count from the array's centre.
        """
        parts = [self._columns(name) for name in self.by_method]
        x, y = np.tile(self.offsets.reshape(-1, 2).T, len(parts))
        methods = np.repeat(list(self.by_method), self.offsets.size // 2)
        values = {key: np.concatenate([np.ravel(part[key]) for part in parts]) for key in parts[0]}
        return {"x": x, "y": y, "method": methods, **values}

    def _columns(self, name: str) -> dict[str, np.ndarray]:
        return {"error_deg": self[name], "gain_deg": self.gain(name)[0]}

    def _heading(self) -> str:
        return "Mean direction error in degrees, with A at (x, y) metres from the array"

    def _summary(self) -> dict[str, Any]:
        x, y = self.offsets.reshape(-1, 2).T
        return {"x": x, "y": y} | {name: np.ravel(self[name]).round(1) for name in self.by_method}


@dataclass(frozen=True, eq=False, repr=False)
class SampledErrors(Errors):
    """Errors that are means over random scenarios, and so have a standard error."""

    per_scenario: ByMethod
    """Each scenario's error, along a last axis."""

    @cached_property
    def standard_error(self) -> ByMethod:
        """Of the means; NaN with a single scenario."""
        each = self.per_scenario.by_method
        return ByMethod({name: standard_error(errors) for name, errors in each.items()})

    def gain(self, method: str = "auxiliary") -> tuple[np.ndarray, np.ndarray]:
        """The degrees by which `method` beats the conventional one, and their standard error.

        All methods hear the same scenarios, so the standard error is that of paired differences.
        """
        paired = self.per_scenario.conventional - self.per_scenario[method]
        return paired.mean(axis=-1), standard_error(paired)

    def _columns(self, name: str) -> dict[str, np.ndarray]:
        spreads = {"se_deg": self.standard_error[name], "gain_se_deg": self.gain(name)[1]}
        return super()._columns(name) | spreads


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedErrors(SampledErrors):
    """Mean errors over the scenarios of a room simulation, and what the room really was."""

    no_estimate: ByMethod
    """In how many scenarios an estimator returned None. Each counts as an error of 90°."""
    heights: np.ndarray
    """How far above the array's centre the auxiliary microphone was."""
    orientations_deg: np.ndarray
    """The array's orientation in each scenario."""
    drr_db: float
    rsnr_db: float
    sur_db: float
    """What the obtained DRR and RSNR imply."""
    t60: float
    """Sabine's reverberation time, in seconds."""
    t60_measured: float
    """Extrapolated from the decay of the array's responses between −5 and −35 dB."""
    reflection: float
    """The walls' pressure reflection coefficient."""

    def table(self) -> dict[str, Any]:
        """One row for each position and estimator: `pandas.DataFrame(errors.table())`.

        `x`, `y` and `z` count from the array's centre.
        """
        z = np.tile(self.heights.ravel(), len(self.by_method))
        return {"x": None, "y": None, "z": z} | super().table()

    def _summary(self) -> dict[str, Any]:
        z = {"z": self.heights.ravel()} if self.heights.any() else {}
        return {"x": None, "y": None, **z} | super()._summary()

    def _heading(self) -> str:
        count = len(self.orientations_deg)
        silent = [
            f' "{name}" gave no estimate in {np.sum(missed):,} of '
            f"{np.size(missed) * count:,} runs, which count as 90°."
            for name, missed in self.no_estimate.by_method.items()
            if np.any(missed)
        ]
        return (
            f"{super()._heading()}.\n{count} scenario{'s' * (count != 1)} at "
            f"DRR {self.drr_db:z.1f} dB, RSNR {self.rsnr_db:z.1f} dB, SUR {self.sur_db:z.1f} dB, "
            f"T60 {self.t60:.2f} s by Sabine and {self.t60_measured:.2f} s measured."
        ) + "".join(silent)


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedSignals:
    """One scenario as sound, in the form that `estimate_doa` takes."""

    signals: np.ndarray
    """The array's signals, (M, N)."""
    aux: np.ndarray
    """The auxiliary microphone's signal, (N,)."""
    mics: np.ndarray
    """The array in room coordinates, (M, 3)."""
    fs: int
    azimuth_deg: float
    """The source's true direction."""

    def __repr__(self) -> str:
        return (
            f"SimulatedSignals: {len(self.aux) / self.fs:g} s at {self.fs} Hz from "
            f"{len(self.mics)} microphones (.signals, .mics) and A (.aux); "
            f"the source is at {self.azimuth_deg:g}°"
        )


def standard_error(values: np.ndarray) -> np.ndarray:
    """The standard error of the mean along the last axis."""
    count = values.shape[-1]
    if count < 2:
        return np.full(values.shape[:-1], np.nan)[()]
    return values.std(axis=-1, ddof=1) / np.sqrt(count)
