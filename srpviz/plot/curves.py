"""Curves over frequency, azimuth and time, and the errors at one position."""

import numpy as np

from .style import (
    COLOURS,
    DASHES,
    INK,
    MUTED,
    NAMES,
    Figure,
    Trace,
    axis,
    azimuth_axis,
    figure,
    frequency_axis,
    label,
    line,
)


def _over_frequency(name: str, colour: str, y: np.ndarray, hover: str, **style: object) -> Trace:
    """A curve on evenly spaced frequencies from 0 to 8 kHz."""
    template = f"{hover} at %{{x:.0f}} Hz<extra></extra>"
    trace = line(name, colour, y=y, x0=0, dx=8000 / (len(y) - 1), hovertemplate=template)
    trace["line"] |= style
    return trace


def distortions(d_db: np.ndarray, aux_db: np.ndarray) -> Figure:
    """|D| and |D^A| in dB, shaded where the auxiliary microphone wins."""
    top = max(40, 10 * np.ceil(max(d_db.max(), aux_db.max()) / 10))
    bottom = min(-20, 10 * np.floor(d_db.max() / 10) - 30)
    step = 8000 / (len(d_db) - 1)
    edges = (np.flatnonzero(np.diff(aux_db < d_db, prepend=False, append=False)) - 0.5) * step
    shade = line(
        "A wins",
        "white",
        width=0,
        x=np.append(0, edges.repeat(2)),
        y=np.append(bottom, np.tile([bottom, top, top, bottom], len(edges) // 2)),
        fill="toself",
        fillcolor="rgba(0,133,122,0.14)",
        hoverinfo="skip",
        legendrank=2000,
    )
    curves = [
        _over_frequency(name, COLOURS[method], y, name + " %{y:.1f} dB", width=width)
        for name, method, y, width in (
            ("|D|", "conventional", d_db, 3),
            ("|D<sup>A</sup>|", "auxiliary", aux_db, 1.8),
        )
    ]
    curves[0]["name"] += " conventional"
    curves[1]["name"] += " through A"
    result = figure(
        [shade, *curves],
        frequency_axis(),
        axis("distortion (dB)", range=[bottom, top], tick0=0, dtick=20),
    )
    result["layout"]["legend"]["traceorder"] = "normal"
    return result


def pair_phase(ideal_deg: np.ndarray, heard_deg: np.ndarray | None) -> Figure:
    """The phase of a pair's spectrum, without and with the distortion D."""

    def broken(phase: np.ndarray) -> np.ndarray:  # no line across a wrap
        return np.where(np.abs(np.diff(phase, prepend=phase[0])) > 180, np.nan, phase)

    traces = [_over_frequency("talker alone", INK, broken(ideal_deg), "%{y:.0f}°")]
    if heard_deg is not None:
        colour = COLOURS["conventional"]
        traces.append(_over_frequency("with diffuse sound", colour, broken(heard_deg), "%{y:.0f}°"))
    return figure(
        traces,
        frequency_axis(),
        axis("phase", range=[-190, 190], dtick=90, ticksuffix="°"),
        margin={"l": 66, "r": 20, "t": 8, "b": 44},
    )


def coherences(curves: list[tuple[str, str, np.ndarray]]) -> Figure:
    """Real coherence. Each curve is (name, method, values); one with no method is a model."""
    traces = [
        _over_frequency(name, COLOURS[method], y, "%{y:.2f}", width=2)
        if method
        else _over_frequency(name, INK, y, "%{y:.2f}", dash="dash", width=2)
        for name, method, y in curves
    ]
    bottom = min(-0.4, min(float(y.min()) for *_, y in curves) - 0.05)
    yaxis = axis("coherence", range=[bottom, 1.05], dtick=0.5, zeroline=True, zerolinecolor=MUTED)
    return figure(traces, frequency_axis(), yaxis, showlegend=True)


def srp_functions(srps: dict[str, np.ndarray], truth_deg: float | None = None) -> Figure:
    """Each method's SRP function with a dot on its peak, and the true direction if it is known."""
    traces = []
    for method, srp in srps.items():
        hover = NAMES[method] + " %{y:.3f} at %{x:.0f}°<extra></extra>"
        colour, peak = COLOURS[method], int(srp.argmax())
        traces.append(line(NAMES[method], colour, dash=DASHES[method], y=srp, hovertemplate=hover))
        traces.append(line("", colour, x=[peak], y=[srp[peak]], mode="markers", cliponaxis=False))
        traces[-1]["marker"] = {"size": 10, "color": colour, "line": {"color": "white", "width": 1}}
    result = figure(traces, azimuth_axis(), axis("SRP", nticks=5), showlegend=True)
    if truth_deg is not None:
        mark = {"type": "line", "x0": truth_deg, "x1": truth_deg, "y0": 0, "y1": 1, "yref": "paper"}
        style = {"line": {"color": MUTED, "width": 1.5}, "layer": "between"}
        tag = label("talker", truth_deg, 0, yref="paper", yanchor="bottom", bgcolor="white")
        result["layout"] |= {"shapes": [mark | style], "annotations": [tag]}
    return result


def error_bars(means: dict[str, float], spreads: dict[str, float]) -> Figure:
    """Each method's mean error, with its standard error."""
    ends = {method: mean + np.nan_to_num(spreads[method]) for method, mean in means.items()}
    names = [NAMES[method] for method in means]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": list(means.values()),
        "y": names,
        "error_x": {"array": list(spreads.values()), "color": INK, "thickness": 1.5},
        "marker": {"color": [COLOURS[method] for method in means]},
        "hovertemplate": "%{y}: %{x:.1f}°<extra></extra>",
    }
    values = [
        {**label(f"<b>{means[m]:.1f}°</b>", ends[m], 0, xanchor="left", xshift=6), "y": NAMES[m]}
        for m in means
    ]
    return figure(
        [bars],
        axis("mean error", range=[0, 1.25 * max(1, *ends.values())], ticksuffix="°"),
        axis("", autorange="reversed", ticks="", ticksuffix=" "),
        annotations=values,
        margin={"l": 104, "r": 20, "t": 4, "b": 44},
        bargap=0.35,
    )


def track(times: np.ndarray, angles: dict[str, np.ndarray], from_axis: bool) -> Figure:
    """Each method's direction over time."""
    traces = []
    for size, (method, y) in zip((14, 9, 5), angles.items(), strict=False):  # none hides another
        hover = NAMES[method] + " %{y:.0f}° at %{x:.1f} s<extra></extra>"
        trace = line(NAMES[method], COLOURS[method], x=times, y=y, hovertemplate=hover)
        marker = {"size": size, "color": COLOURS[method]}
        traces.append(trace | {"mode": "markers", "marker": marker, "cliponaxis": False})
    title, top = ("angle from axis", 180) if from_axis else ("azimuth", 360)
    return figure(
        traces,
        axis("time (s)", rangemode="tozero"),
        axis(title, range=[0, top], dtick=90, ticksuffix="°"),
        showlegend=True,
        margin={"l": 62, "r": 20, "t": 8, "b": 44},
    )
