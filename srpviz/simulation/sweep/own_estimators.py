"""Users' own estimators: checking them, and calling them."""

import pickle
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import fields

import numpy as np

from ..._support.parallel import Cancelled
from ...doa.estimators import ESTIMATORS
from ...doa.stft import FS
from ...results import SimulatedErrors

Function = Callable[[np.ndarray, np.ndarray, int, np.ndarray], float | None]

_TAKEN = {*ESTIMATORS, *dir(SimulatedErrors), *(f.name for f in fields(SimulatedErrors)), *"xyz"}


def check_estimators(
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


def ask(
    name: str, function: Function, sound: np.ndarray, mics: np.ndarray, scenario: int
) -> float | None:
    """The azimuth that `function` finds in `sound`, whose last channel is A."""
    sound = sound.copy()  # it may write to its arguments
    try:
        answer = function(sound[:-1], mics.copy(), FS, sound[-1])
    except Cancelled:
        raise
    except Exception as error:
        raise RuntimeError(
            f'estimator "{name}" failed in scenario {scenario}: {type(error).__name__}: {error}'
        ) from error
    if answer is None:
        return None
    value = np.ravel(np.asarray(answer, object))
    if len(value) != 1 or np.asarray(value[0]).dtype.kind not in "iuf" or not np.isfinite(value[0]):
        hint = ", so return that result's .azimuth_deg" if hasattr(answer, "azimuth_deg") else ""
        raise ValueError(
            f'estimator "{name}" returned {answer!r:.60} in scenario {scenario}; '
            f"it must return one finite azimuth in degrees, or None{hint}"
        )
    return float(value[0])
