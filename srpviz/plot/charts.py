"""Charts that compare: estimators with each other, signal lengths, and designs."""

from collections.abc import Sequence
from functools import partial
from html import escape
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.progress import Progress, part, progress_shown
from ..doa.phat import SMOOTHING
from ..geometry import ARRAY, SOURCE_DISTANCE, SPACING
from ..model.p_avg import SEARCH_RADIUS, min_aux_distance
from ..model.prediction import model_errors
from ..model.settings import Curve, curve_name
from ..model.sound import BABBLE
from ..results import Errors
from .drawing import Drawing, as_figure, describe
from .error_maps import scenario_column
from .sliders import with_slider
from .style import ADDITION, INK, Json, Trace, axis, colour_of, dots, layout, line, name_of

DURATIONS = (0.5, 1, 2, 3, 5, 8, 15, 30)  # seconds: the paper's 3, and up to the longest speech
MAX_DURATIONS = 100  # a round limit, as each is a run of the model

# From pale to dark blue. Most distances are short, so the colours change fastest there.
_DISTANCE_SCALE = [[0, "#f3f9f4"], [0.1, "#b7e2b1"], [0.4, "#2c9fa6"], [1, "#123f6e"]]


@as_figure
def error_bars(errors: Errors, model: Errors | None = None) -> Drawing:
    """Draw each estimator's mean error at one position as a bar, ± one standard error.

    Parameters
    ----------
    errors : Errors
        A result of `srpviz.model_errors`, `srpviz.simulate_errors` or `srpviz.measured_errors`,
        for one position of the auxiliary microphone.
    model : Errors, optional
        A result of `srpviz.model_errors` for that position. Its errors are added as dots.

    Returns
    -------
    plotly.graph_objects.Figure
        Its first trace holds the bars, in degrees.

    Raises
    ------
    ValueError
        If a result is for more than one position.

    Examples
    --------
    >>> import srpviz
    >>> from srpviz import plot
    >>> errors = srpviz.model_errors([-1.6, 0.4], sur_db=10, duration=1, scenarios=12)
    >>> plot.error_bars(errors).data[0].y
    ('conventional', 'through A', 'combined*')
    """
    results = [errors] if model is None else [errors, model]
    position_count = max(result.offsets.size // 2 for result in results)
    if position_count != 1:
        raise ValueError(f"errors must be for one position, not {position_count}")

    table = errors.table()
    methods = np.asarray(table["method"]).tolist()
    means = np.asarray(table["error_deg"])
    standard_errors = np.asarray(table.get("se_deg", np.zeros_like(means)))

    data = [_bars(methods, means, standard_errors)]
    numbers = {"method": methods, "error_deg": means, "se_deg": standard_errors}
    right_ends = means + np.nan_to_num(standard_errors)
    if model is not None:
        # The model knows only some of the estimators.
        predicted = np.array([np.squeeze(model.by_method.get(name, np.nan)) for name in methods])
        data.append(_model_dots(methods, predicted))
        numbers["model_deg"] = predicted
        right_ends = np.fmax(right_ends, predicted)

    aux = None if np.isnan(errors.offsets).any() else errors.offsets.ravel()
    settings = describe({**errors.settings, "aux": aux})
    key = f"± one standard error. {ADDITION}"
    return Drawing(
        title="Mean direction error",
        data=data,
        layout=_bar_layout(methods, means, right_ends),
        numbers={**numbers, **scenario_column(errors, len(means))},
        caption=f"{settings} · {key}",
        note=key,
    )


def _bars(methods: list[str], means: np.ndarray, standard_errors: np.ndarray) -> Trace:
    """A horizontal bar with a whisker for each method, in its colour."""
    return {
        "type": "bar",
        "orientation": "h",
        "x": means,
        "y": [name_of(method) for method in methods],
        "error_x": {"array": standard_errors, "color": INK, "thickness": 1.5},
        "marker": {"color": [colour_of(method) for method in methods]},
        "hovertemplate": "%{y}: %{x:.1f}°<extra></extra>",
        "showlegend": False,
    }


def _model_dots(methods: list[str], predicted: np.ndarray) -> Trace:
    """A dot on each method's bar, at the error that the model predicts."""
    names = [name_of(method) for method in methods]
    hover = "model %{x:.1f}°<extra></extra>"
    return dots(
        "what the model foretold", INK, 11, rim=1.5, x=predicted, y=names, hovertemplate=hover
    )


def _bar_layout(methods: list[str], means: np.ndarray, right_ends: np.ndarray) -> Json:
    """Axes that hold every bar, and at least 1°. Each mean is written beside its method's name."""
    names = [name_of(method) for method in methods]
    labels = [f"{name}  <b>{mean:.1f}°</b>" for name, mean in zip(names, means, strict=True)]
    xaxis = axis("mean error", range=[0, 1.05 * max(1, *right_ends)], ticksuffix="°")
    yaxis = axis("", autorange="reversed", ticks="", tickvals=names, ticktext=labels)
    return layout(xaxis, yaxis, left=150, bargap=0.35)


@as_figure
def error_by_duration(
    aux: ArrayLike,
    method: str = "auxiliary",
    *,
    durations: Sequence[float] = DURATIONS,
    sur_db: float | Curve | None = None,
    drr_db: float | None = None,
    rsnr_db: float | None = None,
    speech: str | PathLike[str] | None = None,
    noise: str = BABBLE,
    spacing: float = SPACING,
    source_distance: float = SOURCE_DISTANCE,
    array: str | ArrayLike = ARRAY,
    smoothing: float = SMOOTHING,
    seed: int = 0,
    scenarios: int | None = None,
    progress: Progress = None,
) -> Drawing:
    """Draw the model's mean error against the length of the signal, without and through A.

    The dotted lines are the errors with an endless signal: the bias. What lies above them is
    scatter. The keywords from `sur_db` on are those of `srpviz.model_errors`.

    Parameters
    ----------
    aux : array_like, shape (2,)
        The position (x, y) of the auxiliary microphone, A, in metres from the array's centre,
        within ±100 m. The talker is toward −x.
    method : {"auxiliary", "combined", "conventional"}, default "auxiliary"
        "combined" adds that estimator. The other two are always drawn.
    durations : sequence of float, default (0.5, 1, 2, 3, 5, 8, 15, 30)
        2 to 100 lengths of the signal, each from 0.1 to 600 s, or to 30 s for speech.
    sur_db : float or callable, optional
        For flat sound, the source-to-undesired ratio (SUR), from −40 to 80 dB, or a function from
        frequencies in hertz to decibels. Give either this, or both `drr_db` and `rsnr_db`.
    drr_db : float, optional
        For speech, the direct-to-reverberant ratio (DRR), from −30 to 60 dB.
    rsnr_db : float, optional
        For speech, the reverberant-speech-to-noise ratio (RSNR), from −60 to 60 dB.
    speech : str or path-like, optional
        For speech, a folder of WAV or FLAC files in place of the built-in talkers.
    noise : {"babble", "pink", "white"}, default "babble"
        For speech, the kind of noise.
    spacing : float, default 0.05
        The distance between neighbouring microphones of a named shape, from 0.001 to 1 m.
    source_distance : float, default 2.0
        The distance from the talker to the array's centre, from 0.1 to 50 m.
    array : str or array_like, default "triangle"
        "pair", "line", "triangle", "square" or "circle", or the coordinates (M, 2 or 3) in metres
        of 2 to 16 microphones.
    smoothing : float, default 0.98
        The estimator's smoothing from frame to frame, from 0 to 0.9999.
    seed : int, default 0
        The seed of the random scenarios, from 0 to 4,294,967,295.
    scenarios : int, optional
        How many scenarios to draw for each length, from 1 to 2400. The default is 48, or 120 for
        speech.
    progress : bool or callable, optional
        By default a bar appears after a second, in a notebook or on a terminal. False shows none.
        A function is called in its place, now and then, with the share that is done, from 0 to 1.

    Returns
    -------
    plotly.graph_objects.Figure
        For each estimator, its errors in degrees and then its dotted line.

    Raises
    ------
    ValueError
        If `aux` is not one position, `method` is unknown, there are too few or too many
        `durations`, or `srpviz.model_errors` would refuse one of them or the other keywords.

    Examples
    --------
    >>> from srpviz import plot
    >>> figure = plot.error_by_duration([-1.6, 0.4], sur_db=10, durations=[1, 3], scenarios=12)
    >>> [trace.name for trace in figure.data if trace.name]
    ['without A', 'through A']
    """
    point = checks.positions("aux", aux, 1).reshape(2)
    seconds = checks.finite("durations", durations).ravel().tolist()
    if not 2 <= len(seconds) <= MAX_DURATIONS:
        raise ValueError(f"durations must hold 2 to {MAX_DURATIONS} lengths, got {len(seconds)}")

    def errors_with(duration: float | None) -> Errors:
        return model_errors(
            point,
            sur_db=sur_db,
            drr_db=drr_db,
            rsnr_db=rsnr_db,
            speech=speech,
            noise=noise,
            spacing=spacing,
            source_distance=source_distance,
            array=array,
            duration=duration,
            smoothing=smoothing,
            seed=seed,
            scenarios=scenarios,
        )

    finite = []
    with progress_shown(progress, "Modelling"):
        for number, duration in enumerate(seconds):
            with part(number / len(seconds), (number + 1) / len(seconds)):
                finite.append(errors_with(duration))
        endless = errors_with(None)

    methods = ["conventional", "auxiliary"]
    if method not in methods:
        methods.append(method)

    data = []
    numbers: dict[str, ArrayLike] = {"duration": seconds}
    for name in methods:
        errors_deg = [float(errors[name]) for errors in finite]
        data += _duration_curves(name, seconds, errors_deg, bias_deg=float(endless[name]))
        numbers[f"{name}_deg"] = errors_deg

    settings = {**finite[0].settings, "aux": point}
    del settings["duration"]
    yaxis = axis("mean error", rangemode="tozero", ticksuffix="°")
    return Drawing(
        title="Bias and scatter: the error against the length of the signal",
        data=data,
        layout=layout(_duration_axis(seconds), yaxis),
        numbers=numbers,
        caption=f"{describe(settings)} · dotted: with endless signal",
        note="Dotted: the bias that endless signal leaves. Above it: scatter.",
    )


def _duration_curves(
    method: str, seconds: list[float], errors_deg: list[float], bias_deg: float
) -> list[Trace]:
    """A method's errors over the durations, and a dotted line at its error with endless signal."""
    name = "without A" if method == "conventional" else name_of(method)
    colour = colour_of(method)
    hover = "%{y:.1f}° with %{x} s<extra></extra>"
    whole_axis = [min(seconds), _place_of_endless(seconds)]
    return [
        line(name, colour, x=seconds, y=errors_deg, mode="lines+markers", hovertemplate=hover),
        line("", colour, dash="dot", x=whole_axis, y=[bias_deg, bias_deg]),
    ]


def _duration_axis(seconds: list[float]) -> Json:
    """A logarithmic axis with a tick at each duration, and a last one for an endless signal."""
    endless = _place_of_endless(seconds)
    labels = [f"{duration:g}" for duration in seconds]
    with_margins = [0.85 * min(seconds), 1.1 * endless]
    return axis(
        "signal length (s)",
        type="log",
        range=np.log10(with_margins).tolist(),  # Plotly takes this axis's range as logarithms
        tickvals=[*seconds, endless],
        ticktext=[*labels, "∞"],
    )


def _place_of_endless(seconds: list[float]) -> float:
    """Where ∞ stands on the axis: one doubling past the longest duration."""
    return 2 * max(seconds)


@as_figure
def design_chart(
    *,
    sur_db: ArrayLike | Curve = (-5, 0, 5, 10, 15, 20, 25),
    spacing: ArrayLike = (0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2),
    source_distance: ArrayLike = SOURCE_DISTANCE,
    level: float = 0.5,
    progress: Progress = None,
) -> Drawing:
    """Chart how far from the array the auxiliary microphone must be, by noise and spacing.

    Each cell is `srpviz.min_aux_distance` in metres. A blank one needs more than 5 m.

    Parameters
    ----------
    sur_db : array_like or callable, default (-5, 0, 5, 10, 15, 20, 25)
        The source-to-undesired ratio (SUR) of each column, from −40 to 80 dB. A function from
        frequencies in hertz to decibels gives one column.
    spacing : array_like, default (0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2)
        The distance between the pair's microphones in each row, from 0.001 to 1 m.
    source_distance : float or list of float, default 2.0
        The distance from the talker to the pair's centre, from 0.1 to 50 m. A list of 1 to 100
        values gives Plotly's own slider, which also works in a saved HTML file.
    level : float, default 0.5
        The value that `srpviz.p_avg` must exceed, from 0 to 1.
    progress : bool or callable, optional
        By default a bar appears after a second, in a notebook or on a terminal. False shows none.
        A function is called in its place, now and then, with the share that is done, from 0 to 1.

    Returns
    -------
    plotly.graph_objects.Figure
        One heatmap, whose blank cells are NaN.

    Raises
    ------
    ValueError
        If a value is out of range, or the chart would have more than 10,000 cells.

    Examples
    --------
    >>> from srpviz import plot
    >>> figure = plot.design_chart(sur_db=[0, 10], spacing=[0.05])
    >>> figure.data[0].z.round(1).tolist()
    [[0.8, 0.2]]
    """
    surs_db = sur_db if callable(sur_db) else checks.finite("sur_db", sur_db).ravel()
    spacings = checks.finite("spacing", spacing).ravel()
    draw = partial(_draw_design, surs_db, spacings, level)
    with progress_shown(progress, "Drawing"):
        return with_slider(draw, source_distance=source_distance)


def _draw_design(
    surs_db: np.ndarray | Curve, spacings: np.ndarray, level: float, *, source_distance: float
) -> Drawing:
    """The chart for one distance of the talker: a row for each spacing, a column for each SUR."""
    metres = min_aux_distance(
        sur_db=surs_db, spacing=spacings[:, None], source_distance=source_distance, level=level
    )
    is_blank = np.isinf(metres)
    cells = {
        "type": "heatmap",
        "x": [escape(curve_name(surs_db))] if callable(surs_db) else surs_db,
        "y": [f"{100 * spacing:g}" for spacing in spacings],
        "z": np.where(is_blank, np.nan, metres),
        "zmin": 0,
        "zmax": SEARCH_RADIUS / 2,
        "colorscale": _DISTANCE_SCALE,
        "colorbar": {"title": {"text": "metres"}, "thickness": 12, "outlinewidth": 0},
        "text": np.where(is_blank, "", np.char.mod("%.2f", metres)),
        "texttemplate": "%{text}",
        "hoverongaps": False,
        "hovertemplate": "%{z:.2f} m at SUR %{x} dB, spacing %{y} cm<extra></extra>",
    }

    xaxis = axis("source-to-undesired ratio, SUR (dB)", showgrid=False)
    yaxis = axis("spacing (cm)", type="category", showgrid=False)
    settings = describe({"source_distance": source_distance, "duration": None})
    return Drawing(
        title=f"How far A must be from the array for P<sub>avg</sub> > {level:g}, in metres",
        data=[cells],
        layout=layout(xaxis, yaxis),
        caption=f"{settings} · blank: more than {SEARCH_RADIUS:g} m",
    )
