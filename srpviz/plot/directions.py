"""Directions: the functions whose peaks they are, their course in time, and a view from above."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..doa.estimate import DoaEstimate
from ..doa.estimators import ESTIMATORS
from ..geometry import (
    AZIMUTHS_DEG,
    SOURCE_AZIMUTH_DEG,
    SPACING,
    angle_between,
    line_axis_deg,
    make_array,
    rotate,
)
from .drawing import Drawing, as_figure, describe
from .style import (
    INK,
    MUTED,
    Trace,
    arrow,
    axis,
    colour_of,
    complex_points,
    dots,
    label,
    layout,
    line,
    name_of,
    signed,
    upright,
)

if TYPE_CHECKING:
    from ..recording.location import Location

EQUAL = 1e-5  # peaks that differ by less are all marked, as a line's two are
OTHER = "#b08d57"  # the colour of a source that is not the answer


@as_figure
def srp(
    estimates: "DoaEstimate | Sequence[DoaEstimate] | Mapping[str, Any] | Location",
    *,
    methods: Sequence[str] | None = None,
    truth_deg: float | None = None,
) -> Drawing:
    """The response over azimuth, with dots on its highest peaks.

    It takes one result of `estimate_doa` or several, or a result of `model_srp` or `locate`.
    `methods` chooses among them, and `truth_deg` marks the talker.
    """
    given: Any = getattr(estimates, "estimates", estimates)
    if not isinstance(given, Mapping):
        given = {e.method: e for e in (given if isinstance(given, Sequence) else [given])}
    names = [checks.choice("methods", name, given) for name in methods or given]
    srps = {name: checks.finite(name, getattr(given[name], "srp", given[name])) for name in names}
    if not srps or any(y.shape != (360,) for y in srps.values()):
        raise ValueError("estimates must hold one response or more, each of 360 values")
    data, peaks = [], {}
    for method, y in srps.items():
        name, colour = name_of(method), colour_of(method)
        highest = (y >= y.max() - EQUAL) & (y >= np.roll(y, 1)) & (y > np.roll(y, -1))
        peaks[name] = " and ".join(f"{peak}°" for peak in np.flatnonzero(highest)) or "none"
        dash = "dot" if method in ESTIMATORS and ESTIMATORS[method].ours else "solid"
        hover = name + " %{y:.3f} at %{x:.0f}°<extra></extra>"
        data.append(line(name, colour, dash=dash, x=AZIMUTHS_DEG, y=y, hovertemplate=hover))
        data.append(dots("", colour, 9, x=AZIMUTHS_DEG[highest], y=y[highest]))
    values = np.array(list(srps.values()))
    span = [np.floor(5 * values.min()) / 5 - 0.03, np.ceil(5 * values.max()) / 5 + 0.06]
    caption = "Peaks: " + ", ".join(f"{name} {at}" for name, at in peaks.items()) + "."
    note = f"All peak at {peaks[name]}." if len({*peaks.values()}) == 1 else caption
    note += " *Our\xa0addition." * ("*" in caption)
    if len(srps) == 1:
        note = f"Highest at {peaks[name]}. The width at half height is {_width_deg(values[0])}°."
    return Drawing(
        "The steered response power (SRP): its peak is the estimate",
        data,
        layout(
            axis("azimuth", range=[0, 360], dtick=90, ticksuffix="°"),
            axis("response", range=span, nticks=5),
            **({} if truth_deg is None else upright(truth_deg, "talker")),
        ),
        {"azimuth_deg": np.arange(360), **srps},
        caption,
        note,
    )


def _width_deg(response: np.ndarray) -> int:
    """Of the highest peak alone, where it stands above half its height."""
    above = np.roll(response, -response.argmax()) > response.max() / 2
    return 360 if above.all() else int(above.argmin() + above[::-1].argmin())


@as_figure
def track(found: "Location") -> Drawing:
    """Each method's direction over time, from a result of `locate`."""
    along = line_axis_deg(found.mics) if len(found.mics) > 1 else None
    data = []
    for size, (method, azimuths) in zip(
        np.linspace(14, 4, len(found.track)), found.track.items(), strict=True
    ):  # ever smaller, so that none hides another
        y = azimuths if along is None else angle_between(azimuths, along)
        hover = name_of(method) + " %{y:.0f}° at %{x:.1f} s<extra></extra>"
        points = {"x": found.times, "y": y, "hovertemplate": hover, "cliponaxis": False}
        data.append(dots(name_of(method), colour_of(method), size, **points))
    title, top = ("azimuth", 360) if along is None else ("angle from axis", 180)
    note = f"{found.duration:.1f} s of audio."
    if found.aux_offset is not None:
        note += f" A’s offset removed: {signed(1000 * found.aux_offset)} ms."
    if drift := found.aux_drift_ppm:
        note += f" Its drift: {signed(drift, 0)} ppm."
    angles = axis(title, range=[0, top], dtick=90, ticksuffix="°")
    return Drawing(
        "The direction over time",
        data,
        layout(axis("time (s)", range=[0, found.duration]), angles, left=62),
        {"time": found.times, **found.track},
        note,
        note,
    )


@as_figure
def array_plan(
    array: "str | ArrayLike | Location", *, spacing: float = SPACING, orientation_deg: float = 0.0
) -> Drawing:
    """An array from above: a named shape, coordinates, or a result of `locate` with its talkers."""
    found: Any = array
    if hasattr(found, "estimates"):
        mics, names, caption = found.mics, found.channels, found.summary
        if len(mics) < 2:
            raise ValueError("there is no array to draw, as fewer than two channels are usable")
        arrows = [("talker", INK, talker.azimuth_deg) for talker in found.talkers[:1]]
        arrows += [("other source", OTHER, talker.azimuth_deg) for talker in found.talkers[1:]]
        note = "Arrows point toward the sources; numbers are channels."
        if (along := line_axis_deg(mics)) is not None:
            arrows += [("its mirror image", MUTED, 2 * along - angle) for *_, angle in arrows]
            note = "A line cannot tell front from back, so each source has a mirror image."
    else:
        mics = rotate(make_array(found, spacing), checks.number("orientation_deg", orientation_deg))
        names, arrows = [], [("toward the talker", MUTED, SOURCE_AZIMUTH_DEG)]
        caption = describe({"array": array, "spacing": spacing, "orientation_deg": orientation_deg})
        note = "Angles run counter-clockwise from +x."
    z = 100 * (mics[:, 0] + 1j * mics[:, 1])
    middle = z.mean()
    reach = 1.7 * np.abs(z - middle).max()
    data: list[Trace] = []
    for name, colour, angle in arrows:
        tip = middle + 0.95 * reach * np.exp(1j * np.radians(angle))
        listed = any(trace["name"] == name for trace in data)
        data += arrow("" if listed else name, colour, middle, tip, reach / 6)
    tags = [label(str(n), p.real, p.imag, MUTED, yshift=15) for n, p in zip(names, z, strict=False)]
    return Drawing(
        "The array from above",
        [*data, dots("", INK, 10, **complex_points(z))],
        layout(
            axis("x (cm)", range=[middle.real - reach, middle.real + reach]),
            axis("y (cm)", range=[middle.imag - reach, middle.imag + reach], scaleanchor="x"),
            annotations=tags,
        ),
        ({"channel": names} if names else {}) | {"x": mics[:, 0], "y": mics[:, 1]},
        caption,
        note,
    )
