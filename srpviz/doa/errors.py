"""Direction errors: scoring a response against the truth, and the results that hold them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._support import checks
from .._support.tabular import Tabular
from ..geometry import AZIMUTHS_DEG, SOURCE_AZIMUTH_DEG, angle_between, line_axis_deg

TIE = 2e-6  # of a response's range: several times what rounding in single precision leaves
_PRECEDENCE = (181 - angle_between(AZIMUTHS_DEG, 0)).astype(np.uint8)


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


def contrast(response: np.ndarray) -> float:
    """How far a response's peak stands above its median."""
    return float(response.max() - np.median(response))


def peak_deg(srp: np.ndarray) -> np.ndarray:
    """(6): the azimuths at which responses (..., 360) peak.

    Of separate peaks that are equally high but for rounding, the one nearest 0° is taken. Every
    processor then agrees, and a scene and its mirror image in the x axis get the same error.
    """
    top = srp.max(axis=-1, keepdims=True)
    tied = srp >= top - TIE * (top - srp.min(axis=-1, keepdims=True))
    tied &= (srp >= np.roll(srp, 1, axis=-1)) & (srp >= np.roll(srp, -1, axis=-1))
    return AZIMUTHS_DEG[(tied * _PRECEDENCE).argmax(axis=-1)]


def error_deg(azimuth_deg: np.ndarray, mics: np.ndarray) -> np.ndarray:
    """(15): how far azimuths lie from the source of the model and the simulation.

    A line cannot tell front from back, so it is scored on the angle from its axis.
    """
    axis = line_axis_deg(mics)
    if axis is None:
        return angle_between(azimuth_deg, SOURCE_AZIMUTH_DEG)
    return np.abs(angle_between(azimuth_deg, axis) - angle_between(SOURCE_AZIMUTH_DEG, axis))


def peak_error_deg(srp: np.ndarray, mics: np.ndarray) -> np.ndarray:
    """The errors of the peaks of responses (..., 360)."""
    return error_deg(peak_deg(srp), mics)


def standard_error(values: np.ndarray) -> np.ndarray:
    """The standard error of the mean along the last axis."""
    count = values.shape[-1]
    if count < 2:
        return np.full(values.shape[:-1], np.nan)[()]
    return values.std(axis=-1, ddof=1) / np.sqrt(count)
