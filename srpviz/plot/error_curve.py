"""Errors against one setting, from a result for each of its values."""

from collections.abc import Iterable, Mapping
from html import escape
from itertools import cycle
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..doa.estimators import ESTIMATORS
from ..geometry import distance
from ..results import ErrorBound, Errors
from .drawing import Drawing, as_figure, describe
from .style import ADDITION, Json, Look, Trace, axis, layout, line, look_of

SAME_POSITION = 0.005  # metres; a printed result gives positions to the centimetre

# All of a user's own estimators are grey, so their dashes tell them apart.
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")

_AXIS_TITLES = {
    "sur_db": "source-to-undesired ratio, SUR (dB)",
    "drr_db": "direct-to-reverberant ratio, DRR (dB)",
    "rsnr_db": "reverberant-speech-to-noise ratio, RSNR (dB)",
    "t60": "reverberation time, T60 (s)",
    "spacing": "spacing (m)",
    "source_distance": "the talker’s distance (m)",
    "duration": "signal length (s)",
    "smoothing": "smoothing λ",
}


@as_figure
def error_curve(
    results: Mapping[float, Errors] | Mapping[str, Errors],
    setting: str,
    *,
    aux: ArrayLike | None = None,
    methods: Iterable[str] | None = None,
) -> Drawing:
    """Draw each estimator's mean error against one setting, ± one standard error.

    Parameters
    ----------
    results : mapping
        For each value of the setting, a result of `srpviz.model_errors`, `srpviz.simulate_errors`,
        `srpviz.measured_errors` or `srpviz.error_bound`. Numbers are drawn in rising order, and
        texts as they come.
    setting : str
        What the values are of. A keyword such as "sur_db" gets its words and its unit. Any other
        text becomes the axis's title as it is.
    aux : array_like of shape (2,), or int, optional
        Which position of the auxiliary microphone, A, to draw: its (x, y) in metres from the
        array's centre, as a printed result shows it, or its number, counted from 0. It is not
        needed if each result holds just one position.
    methods : iterable of str, optional
        The estimators to draw. By default, all that any of the results holds.

    Returns
    -------
    plotly.graph_objects.Figure
        A line for each estimator, in degrees. The caption has the settings that all results share.

    Raises
    ------
    ValueError
        If `results` is no such mapping, if `aux` is needed or is not among a result's positions,
        or if one of `methods` is in no result.

    Examples
    --------
    >>> import srpviz
    >>> from srpviz import plot
    >>> positions = [[-1.6, 0.4], [0, 1]]
    >>> results = {sur_db: srpviz.model_errors(positions, sur_db=sur_db) for sur_db in (0, 5, 10)}
    >>> figure = plot.error_curve(results, "sur_db", aux=[0, 1])
    >>> [trace.name for trace in figure.data]
    ['conventional', 'through A', 'combined*']
    """
    values, all_errors = _in_order(results)
    rows = [_row_at(errors, aux) for errors in all_errors]
    names = _check_methods(methods, all_errors)
    x = [escape(value) if isinstance(value, str) else value for value in values]

    data = []
    for name, look in _looks(names, all_errors).items():
        means, standard_errors = _means_and_standard_errors(name, all_errors, rows)
        data.append(_curve(look, x, means, standard_errors))

    phrases = [describe(_shared_settings(all_errors, rows, setting))]
    if any("error_y" in trace for trace in data):
        phrases.append("± one standard error")
    if any(ESTIMATORS[name].ours for name in names if name in ESTIMATORS):
        phrases.append(ADDITION)

    title = _AXIS_TITLES.get(setting, escape(str(setting)))
    yaxis = axis("mean error", rangemode="tozero", ticksuffix="°")
    return Drawing(
        title="Mean direction error",
        data=data,
        layout=layout(axis(title, type="category" if isinstance(x[0], str) else "linear"), yaxis),
        caption=" · ".join(filter(None, phrases)),
    )


def _in_order(results: object) -> tuple[list[float] | list[str], list[Errors]]:
    """The setting's values along the axis, and the result for each."""
    if not isinstance(results, Mapping) or not results:
        raise ValueError("results must map each value to its errors, as in {5: low, 10: high}")
    for value, errors in results.items():
        if not isinstance(errors, Errors):
            raise ValueError(
                f"the result for {value!r:.40} must be errors, as model_errors or simulate_errors "
                f"return them, and not {type(errors).__name__}"
            )

    if all(isinstance(value, Real) and np.isfinite(float(value)) for value in results):
        numbers = sorted(results)
        return [float(number) for number in numbers], [results[number] for number in numbers]
    return [str(value) for value in results], list(results.values())


def _row_at(errors: Errors, aux: ArrayLike | None) -> int:
    """The number of the chosen position among a result's."""
    offsets = errors.offsets.reshape(-1, 2)
    if aux is None:
        if len(offsets) != 1:
            raise ValueError(f"a result holds {len(offsets)} positions of A; choose one with aux=")
        return 0
    if isinstance(aux, Integral):
        return checks.whole("aux, as a position's number,", aux, 0, len(offsets) - 1)

    wanted = checks.positions("aux", aux, 1).reshape(2)
    if np.isnan(offsets).any():
        raise ValueError("a result does not say where A was; give aux as its number, from 0")
    gaps = distance(offsets, wanted)
    is_match = gaps <= np.hypot(SAME_POSITION, SAME_POSITION)
    if not is_match.any():
        x, y = offsets[gaps.argmin()]
        raise ValueError(
            f"a result has no position at {wanted.tolist()}, counted from the array's centre; "
            f"its nearest is [{x:.2f}, {y:.2f}]"
        )
    if np.count_nonzero(gaps == gaps.min()) > 1:
        raise ValueError(f"a result has several positions at {wanted.tolist()}; give aux a number")
    return int(gaps.argmin())


def _check_methods(methods: Iterable[str] | None, all_errors: list[Errors]) -> list[str]:
    available = list(dict.fromkeys(name for errors in all_errors for name in errors))
    if methods is None:
        return available
    if isinstance(methods, str):
        methods = [methods]
    return [checks.choice("each of methods", name, available) for name in methods]


def _looks(methods: list[str], all_errors: list[Errors]) -> dict[str, Look]:
    """How each method's line is drawn."""
    dashes = cycle(_DASHES)
    looks = {}
    for method in methods:
        errors = next(errors for errors in all_errors if method in errors)
        look = look_of(errors, method)
        is_users_own = method not in ESTIMATORS and not isinstance(errors, ErrorBound)
        looks[method] = look._replace(dash=next(dashes)) if is_users_own else look
    return looks


def _means_and_standard_errors(
    method: str, all_errors: list[Errors], rows: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    """One of each for every result. They are NaN where a result has none."""
    means = np.full(len(rows), np.nan)
    standard_errors = np.full(len(rows), np.nan)
    for number, (errors, row) in enumerate(zip(all_errors, rows, strict=True)):
        if method in errors:
            means[number] = np.ravel(errors[method])[row]
            if hasattr(errors, "standard_error"):
                standard_errors[number] = np.ravel(errors.standard_error[method])[row]
    return means, standard_errors


def _curve(
    look: Look, x: list[float | str], means: np.ndarray, standard_errors: np.ndarray
) -> Trace:
    colour = look.colour
    hover = "%{y:.1f}° at %{x}<extra></extra>"
    curve = line(look.name, colour, dash=look.dash, x=x, y=means, hovertemplate=hover)
    curve["mode"] = "lines+markers"
    if np.isfinite(standard_errors).any():
        curve["error_y"] = {"array": standard_errors, "color": colour, "thickness": 1.5, "width": 3}
    return curve


def _shared_settings(all_errors: list[Errors], rows: list[int], setting: str) -> Json:
    """The settings, with A's position, in which all results agree."""
    scenes: list[Json] = []
    for errors, row in zip(all_errors, rows, strict=True):
        offset = errors.offsets.reshape(-1, 2)[row]
        scenes.append(errors.settings | {"aux": None if np.isnan(offset).any() else offset})

    shared = {}
    for name, value in scenes[0].items():
        is_shared = all(name in scene and np.array_equal(scene[name], value) for scene in scenes)
        if is_shared and name != setting:
            shared[name] = value
    return shared
