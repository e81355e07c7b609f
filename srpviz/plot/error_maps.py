"""Maps of the direction error over A's position, coloured by gain or loss."""

from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.progress import Progress, progress_shown
from ..doa.phat import SMOOTHING
from ..doa.stft import BAND
from ..results import ErrorBound, Errors
from .drawing import Drawing, as_figure
from .error_layers import MapValues, draw_map
from .maps import mirrored
from .style import look_of, name_of

if TYPE_CHECKING:  # the simulation is slow to import, and the page's first picture needs none
    from ..simulation.floor.survey import Survey
    from ..simulation.scene import SceneKeywords

# A gain within this many standard errors of zero is too close to call: about 95 % confidence.
CLOSE_CALL_STANDARD_ERRORS = 2


@as_figure
def error_map(
    errors: Errors,
    method: str = "auxiliary",
    *,
    shows: str = "error",
    aux: ArrayLike | None = None,
    mirror: bool = False,
    smooth: bool = False,
) -> Drawing:
    """Map an estimator's mean error over the positions of the auxiliary microphone, A.

    The map is teal where the estimator beats the conventional one, and orange where it does not.
    A line marks the border. Among up to 700 positions, dots mark those whose gain is within two
    standard errors of zero. The axes count in metres from the array's centre.

    Parameters
    ----------
    errors : Errors
        A result of `model_errors`, `simulate_errors`, `measured_errors` or `error_bound`, whose
        positions span an area. An even grid of shape (rows, columns, 2) is drawn as it is. Any
        other positions are interpolated, as far as they reach.
    method : str, default "auxiliary"
        The estimator to map. It must be one of those in `errors`. Of a bound, the default maps
        `"with_aux"`, and the gain counts from `"alone"`.
    shows : {"error", "gain"}, default "error"
        Whether the colour scale shows the error, or the gain over the conventional estimator.
        Both are in degrees.
    aux : array_like, shape (2,), optional
        A position to mark as A, in metres from the array's centre.
    mirror : bool, default False
        Whether to draw the positions below y = 0 as well, mirrored. They must then be a grid whose
        first row is at y = 0.
    smooth : bool, default False
        Whether to blur the map by about one cell. It then has no dots. If a circle around the array
        or the talker describes where A helps, that is drawn.

    Returns
    -------
    plotly.graph_objects.Figure
        The map, with the scene's settings under its title.

    Raises
    ------
    ValueError
        If `errors` is no such result, if its positions are unknown or lie on one line, if `method`
        or `shows` is not one of the choices, or if the positions cannot be mirrored.

    Examples
    --------
    >>> import numpy as np
    >>> import srpviz
    >>> from srpviz import plot
    >>> x, y = np.meshgrid(np.linspace(-3, 1, 6), np.linspace(-2, 2, 6))
    >>> errors = srpviz.model_errors(np.stack([x, y], axis=-1), sur_db=10)
    >>> figure = plot.error_map(errors, shows="gain")
    >>> figure.data[0].z.shape
    (6, 6)
    """
    if not isinstance(errors, Errors):
        raise ValueError("errors must be a result of model_errors, simulate_errors or the like")
    if np.isnan(errors.offsets).any():
        raise ValueError("a map needs A's places: give measured_errors aux and aux_positions")

    offsets = errors.offsets
    error = errors[method]
    gain, gain_se = errors.gain(method)
    if mirror:
        offsets = _mirrored_offsets(offsets)
        error = mirrored(error)
        gain = mirrored(gain)
        gain_se = mirrored(gain_se)

    # One scenario has a standard error of NaN. The comparison is then false, and nothing is marked.
    is_close_call = np.abs(gain) < CLOSE_CALL_STANDARD_ERRORS * gain_se
    is_bound = isinstance(errors, ErrorBound)
    values = MapValues(
        offsets=offsets,
        error=error,
        decided=~is_close_call | bool(smooth),  # a smooth map marks no close calls
        conventional=errors.alone if is_bound else errors.conventional,
        settings=errors.settings,
        has_losses=not is_bound,
    )
    drawing = draw_map(values, shows, aux, smooth=smooth)

    note = f"A lowers the error at {np.mean(gain > 0):.0%} of these positions."
    if is_bound:
        note = "The least error that any estimator can have with A there. Used well, A never hurts."

    columns = {"gain_deg": gain.ravel(), "gain_se_deg": gain_se.ravel()}
    return replace(
        drawing,
        title=f"Mean direction error by A’s position: {look_of(errors, method).name}",
        numbers=drawing.numbers | columns | scenario_column(errors, gain.size),
        note=note,
    )


@as_figure
def room_map(
    method: str = "auxiliary",
    *,
    shows: str = "error",
    aux: ArrayLike | None = None,
    stage: int | None = None,
    band: tuple[float, float] = BAND,
    smoothing: float = SMOOTHING,
    progress: Progress = None,
    **scene: Unpack["SceneKeywords"],
) -> Drawing:
    """Simulate a room, and map the error over its whole floor as the page does.

    It is quicker than a full simulation in two ways. A position of the auxiliary microphone, A,
    gets 12 to 120 scenarios, and no more once the sign of its gain is clear. And in a symmetric
    scene one half of the floor stands for both. For every scenario at every position, pass a
    result of `simulate_errors` to `error_map`.

    Parameters
    ----------
    method : {"auxiliary", "combined"}, default "auxiliary"
        The estimator to map.
    shows : {"error", "gain"}, default "error"
        Whether the colour scale shows the error, or the gain over the conventional estimator.
        Both are in degrees.
    aux : array_like, shape (2,), optional
        A position to mark as A, in metres from the array's centre.
    stage : int, optional
        How far to go, from 0 to 5. Stage 0 is a rough map of a few positions, and each further
        stage refines it. Before the last stage, which is the default, the map is grey where it is
        undecided. In a shoebox, a later call with the same scene builds on the work done.
    band : (float, float), default (0, 8000)
        The lowest and the highest frequency that the estimators use, within 0 to 8000 Hz.
    smoothing : float, default 0.98
        The factor by which the cross-spectra are smoothed from frame to frame, from 0 to 0.9999.
    progress : bool or callable, optional
        By default a bar appears after a second, in a notebook or on a terminal. False shows none.
        A function is called in its place, now and then, with the share that is done, from 0 to 1.
    **scene
        The keywords of `simulate_errors` that state the scene, with the same defaults: `room`,
        `drr_db`, `t60`, `center`, `array`, `spacing`, `source`, `source_distance`, `rsnr_db`,
        `speech`, `noise`, `duration` and `seed`.

    Returns
    -------
    plotly.graph_objects.Figure
        The map, in the colours of `error_map`. Its axes count in metres from the array's centre.

    Raises
    ------
    ValueError
        If an argument is beyond its limits, if `simulate_errors` would refuse the scene, or if the
        room has no walls.

    Examples
    --------
    A first, rough map from very short signals:

    >>> from srpviz import plot
    >>> figure = plot.room_map(stage=0, t60=0.2, duration=0.2)
    >>> figure.layout.title.text.split("<br>")[0]
    'Mean direction error in a simulated room: through A'
    """
    from ..simulation.floor.survey import STAGES, survey
    from ..simulation.scene import make_scene

    last_stage = STAGES - 1
    stage = last_stage if stage is None else checks.whole("stage", stage, 0, last_stage)
    rough = stage < last_stage
    checked_scene = make_scene(**scene, progress=progress)
    with progress_shown(progress, "Simulating"):
        floor = survey(checked_scene, stage, method=method, band=band, smoothing=smoothing)

    # A position may have had fewer scenarios than the array alone. Its gain compares like with
    # like, so its error is taken from that.
    values = MapValues(
        offsets=floor.offsets,
        error=np.maximum(floor.conventional - floor.gain, 0),
        decided=floor.decided,
        conventional=floor.conventional,
        settings=checked_scene.settings | {"drr_db": floor.drr_db, "smoothing": smoothing},
    )
    drawing = draw_map(values, shows, aux, rough=rough)

    effort = _describe_scenarios(floor)
    if rough:
        effort = f"rough, {effort}"
    columns = {"gain_deg": floor.gain, "gain_se_deg": floor.gain_se, "scenarios": floor.scenarios}
    return replace(
        drawing,
        title=f"Mean direction error in a simulated room: {name_of(method)}",
        numbers=drawing.numbers | columns,
        caption=f"{drawing.caption} · {effort}",
        note=_describe_survey(floor, rough),
    )


def scenario_column(errors: Errors, rows: int) -> dict[str, list[int]]:
    """A column for a figure's numbers that says how many scenarios a result holds, if any."""
    count = errors.settings.get("scenarios")
    if not count:
        return {}
    return {"scenarios": [count] * rows}


def _mirrored_offsets(offsets: np.ndarray) -> np.ndarray:
    """A grid of positions (rows, columns, 2) that starts at y = 0, with its mirror image below."""
    if offsets.ndim != 3 or offsets[0, :, 1].any():
        raise ValueError("mirror needs a grid of positions whose first row is at y = 0")
    below = offsets[1:][::-1] * [1, -1]
    return np.concatenate([below, offsets])


def _describe_scenarios(floor: "Survey") -> str:
    """How many scenarios the positions had, as in "12 to 48 scenarios"."""
    least = floor.scenarios.min()
    most = floor.scenarios.max()
    if least == most:
        return f"{most} scenarios"
    return f"{least} to {most} scenarios"


def _describe_survey(floor: "Survey", rough: bool) -> str:
    """The sentences that the page shows under a room's map."""
    helps = np.mean(floor.decided & (floor.gain > 0))
    hurts = np.mean(floor.decided & (floor.gain < 0))

    sentences = []
    if rough:
        sentences.append("Rough so far.")
    sentences.append(
        f"A helps at {helps:.0%} of {len(floor.gain)} positions and hurts at {hurts:.0%}; "
        f"{1 - helps - hurts:z.0%} are undecided."
    )
    if floor.scenarios.min() < floor.scenarios.max():
        sentences.append(f"Each had {_describe_scenarios(floor)}, the closest calls the most.")
    else:
        sentences.append(f"Each had {_describe_scenarios(floor)}.")
    if floor.mirrored:
        sentences.append("The two halves are mirror images.")
    return " ".join(sentences)
