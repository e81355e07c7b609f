"""The estimators that a sweep runs: rows of the table, and users' own functions."""

import pickle
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ..._support import checks
from ..._support.parallel import Cancelled
from ...doa.estimators import ESTIMATORS, PHAT, applicable
from ...doa.stft import FS, check_band, usable_band
from ...results import SimulatedErrors

Function = Callable[[np.ndarray, np.ndarray, int, Any], float | None]

_TAKEN = {*ESTIMATORS, *dir(SimulatedErrors), *(f.name for f in fields(SimulatedErrors)), *"xyz"}


@dataclass(frozen=True, eq=False)
class Lineup:
    methods: tuple[str, ...]
    band: tuple[float, float]
    smoothing: float
    functions: Mapping[str, Function] = field(default_factory=dict)
    has_aux: bool = True

    @classmethod
    def checked(
        cls,
        methods: Iterable[str] | None,
        estimators: Mapping[str, Function] | None,
        band: tuple[float, float],
        smoothing: float,
        fs: float,
        executor: Executor | None = None,
        has_aux: bool = True,
    ) -> "Lineup":
        """From a user's keywords, for a room whose responses were sampled at `fs`."""
        band, smoothing = usable_band(check_band(band), fs), checks.number("smoothing", smoothing)
        functions = _check_functions(estimators, executor)
        return cls(_check_methods(methods, has_aux), band, smoothing, functions, has_aux)

    @property
    def settings(self) -> dict[str, Any]:
        return {"band": self.band, "smoothing": self.smoothing}

    @property
    def alone(self) -> list[str]:
        """Those that do not use A."""
        rows = [name for name in self.methods if not ESTIMATORS[name].needs_aux]
        return rows if self.has_aux else [*rows, *self.functions]

    @property
    def with_aux(self) -> list[str]:
        return [name for name in (*self.methods, *self.functions) if name not in self.alone]


def _check_methods(methods: Iterable[str] | None, has_aux: bool) -> tuple[str, ...]:
    usable = applicable(has_aux)
    if methods is None:  # all but those that take the positions one by one, which is slow
        methods = [name for name in usable if name in PHAT or not ESTIMATORS[name].needs_aux]
    elif isinstance(methods, str) or not isinstance(methods, Iterable):
        methods = [methods]
    what = "each of methods" if has_aux else "without aux, each of methods"
    chosen = {"conventional", *(checks.choice(what, name, usable) for name in methods)}
    return tuple(name for name in ESTIMATORS if name in chosen)


def _check_functions(
    estimators: Mapping[str, Function] | None, executor: Executor | None
) -> dict[str, Function]:
    if estimators is None:
        return {}
    if not isinstance(estimators, Mapping):
        raise ValueError(
            'estimators must give each function a name, as in {"mine": f}; '
            "built-in estimators are chosen with methods="
        )
    for name, function in estimators.items():
        if not isinstance(name, str) or not name:
            raise ValueError(f"an estimator's name must be text, got {name!r}")
        if name in _TAKEN:
            raise ValueError(f'the result uses the name "{name}"; give your estimator another')
        if not callable(function):
            raise ValueError(f'estimator "{name}" must be a function f(signals, mics, fs, aux)')
        if isinstance(executor, ProcessPoolExecutor):
            try:
                pickle.dumps(function)
            except (pickle.PicklingError, AttributeError, TypeError) as error:
                raise ValueError(
                    f'estimator "{name}" cannot be sent to another process; '
                    "define it at the top level of a module"
                ) from error
    return dict(estimators)


def ask(name: str, function: Function, sound: np.ndarray, mics: np.ndarray, scenario: int) -> float:
    """The azimuth that `function` finds, or NaN. In `sound`, a channel after the `mics` is A."""
    sound = sound.copy()  # it may write to its arguments
    try:
        answer = function(sound[: len(mics)], mics.copy(), FS, next(iter(sound[len(mics) :]), None))
    except Cancelled:
        raise
    except Exception as error:
        raise RuntimeError(
            f'estimator "{name}" failed in scenario {scenario}: {type(error).__name__}: {error}'
        ) from error
    if answer is None:
        return np.nan
    value = np.ravel(np.asarray(answer, object))
    if len(value) != 1 or np.asarray(value[0]).dtype.kind not in "iuf" or not np.isfinite(value[0]):
        hint = ", so return that result's .azimuth_deg" if hasattr(answer, "azimuth_deg") else ""
        raise ValueError(
            f'estimator "{name}" returned {answer!r:.60} in scenario {scenario}; '
            f"it must return one finite azimuth in degrees, or None{hint}"
        )
    return float(value[0])
