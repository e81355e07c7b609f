"""Direction errors by estimator, as the model and the simulation return them; and their files."""

import copy
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from . import __version__
from ._support import archive, checks
from ._support.output import replace_files
from ._support.tabular import Tabular

FIRST_VERSION = "0.1.0"  # of the releases whose results did not record theirs


@dataclass(frozen=True, eq=False)
class ByMethod:
    """Values by estimator: `values.auxiliary` or `values["auxiliary"]`.

    An index has the leading shape of the positions asked for. So has an attribute, unless its
    estimator does not use the auxiliary microphone, as `conventional`: then there is one value.
    Iterating gives the estimators' names.
    """

    by_method: dict[str, Any]

    _COMPUTED: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        # Which estimators ran differs from result to result. So each result has its own list of
        # fields, and `dataclasses.asdict` finds the estimators among them.
        listed = dict(type(self).__dataclass_fields__)
        for name in (*self.by_method, *self._COMPUTED):
            listed[name] = entry = copy.copy(listed["by_method"])
            entry.name, entry.init = name, False
        vars(self)["__dataclass_fields__"] = listed

    def __getstate__(self) -> dict[str, Any]:
        return {entry.name: getattr(self, entry.name) for entry in fields(type(self))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state if "by_method" in state else _from_first_release(state))
        if isinstance(self, Errors):
            vars(self).setdefault("srpviz_version", FIRST_VERSION)
        self.__post_init__()

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.by_method]

    def __iter__(self) -> Iterator[str]:
        return iter(self.by_method)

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
    """Where the auxiliary microphone was, (..., 2), from the array's centre; NaN if unknown."""
    settings: dict[str, Any]
    """The keywords that describe the scene, for captions."""
    srpviz_version: str = field(default=__version__, kw_only=True)
    """The release that computed it."""
    format_version: ClassVar[int] = 1
    """That of the files which `save` writes."""

    __repr__ = Tabular.__repr__

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .npz file for `srpviz.load`. If that fails, an earlier file stays as it was."""
        state, target = self.__getstate__(), Path(path).expanduser().resolve()
        state |= {name: state[name].by_method for name in _NESTED if name in state}
        if not target.parent.is_dir():
            raise FileNotFoundError(f"cannot save {path}: there is no folder {target.parent}")
        marks = {"srpviz_format": self.format_version, "kind": type(self).__name__}
        replace_files(target.parent, {target.name: archive.pack(state, **marks)})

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
        where = ", with A at (x, y) metres from the array"
        return "Mean direction error in degrees" + where * ("x" in self._places())

    def _places(self) -> dict[str, Any]:
        """The columns that tell the positions apart."""
        x, y = self.offsets.reshape(-1, 2).T
        if np.isnan(x).any():
            return {"A": range(len(x))} if self.offsets.ndim > 1 else {}
        return {"x": x, "y": y}

    def _summary(self) -> dict[str, Any]:
        return self._places() | {name: np.ravel(self[name]).round(1) for name in self}


@dataclass(frozen=True, eq=False, repr=False)
class SampledErrors(Errors):
    """Errors that are means over random scenarios, and so have a standard error."""

    per_scenario: ByMethod
    """Each scenario's error, along a last axis."""

    _COMPUTED = ("standard_error",)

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
    """Mean errors over the scenarios in a room, and what the room really was.

    What a room has no single value of is NaN, such as `reflection` and `t60` for a measured one.
    """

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

    def _places(self) -> dict[str, Any]:
        z = {"z": self.heights.ravel()} if np.nan_to_num(self.heights).any() else {}
        return super()._places() | z

    def _heading(self) -> str:
        count = len(self.orientations_deg)
        silent = [
            f' "{name}" gave no estimate in {np.sum(missed):,} of '
            f"{np.size(missed) * count:,} runs, which count as 90°."
            for name, missed in self.no_estimate.by_method.items()
            if np.any(missed)
        ]
        levels = {"DRR": self.drr_db, "RSNR": self.rsnr_db, "SUR": self.sur_db}
        facts = [f"{name} {value:z.1f} dB" for name, value in levels.items() if not np.isnan(value)]
        sabine = "" if np.isnan(self.t60) else f"{self.t60:.2f} s by Sabine and "
        room = f" With {self.settings['acoustics']}." if "acoustics" in self.settings else ""
        return (
            f"{super()._heading()}.\n{count} scenario{'s' * (count != 1)} at {', '.join(facts)}, "
            f"T60 {sabine}{self.t60_measured:.2f} s measured.{room}"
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


_KINDS = {kind.__name__: kind for kind in (Errors, SampledErrors, SimulatedErrors)}
_NESTED = ("per_scenario", "no_estimate")  # the fields that are a ByMethod


def load(path: str | os.PathLike[str]) -> Errors:
    """The errors that their `save` wrote to a file. Nothing in it is run."""
    with Path(path).expanduser().open("rb") as file:
        is_archive = file.read(2) == b"PK"
        try:
            arrays = archive.read_arrays(file) if is_archive else {}
            version = int(arrays.get("srpviz_format", 0))
            if 0 < version <= Errors.format_version:
                state = archive.unpack(arrays)
                state |= {name: ByMethod(state[name]) for name in _NESTED if name in state}
                return _KINDS[str(arrays["kind"])](**state)
        except Exception as error:  # the readers of ZIP, NumPy and JSON raise many kinds
            raise ValueError(
                f"{path} is cut short, damaged or not a result of srpviz: {error}"
            ) from error
    if version > Errors.format_version:
        raise ValueError(
            f"{path} was saved by a newer srpviz, in format {version}. This is srpviz "
            f"{__version__}, which reads up to format {Errors.format_version}; please upgrade"
        )
    raise ValueError(f"{path} is not a result that srpviz saved")


def _from_first_release(state: dict[str, Any]) -> dict[str, Any]:
    """A pickle of the first release, which had three fixed estimators and kept no positions."""
    means = {name: state.pop(name) for name in ("conventional", "auxiliary", "combined")}
    shape = np.shape(means["auxiliary"])
    state |= {"by_method": means, "offsets": np.full((*shape, 2), np.nan), "settings": {}}
    if state.pop("standard_error", None):
        none = {name: np.zeros_like(mean, int)[()] for name, mean in means.items()}
        state |= {"no_estimate": ByMethod(none), "heights": np.zeros(shape)}
        state["per_scenario"] = ByMethod(state["per_scenario"].by_method)
    return state


def standard_error(values: np.ndarray) -> np.ndarray:
    """The standard error of the mean along the last axis."""
    count = values.shape[-1]
    if count < 2:
        return np.full(values.shape[:-1], np.nan)[()]
    return values.std(axis=-1, ddof=1) / np.sqrt(count)
