"""Drawings at equal scale: phasors in the complex plane, and an array seen from above."""

import numpy as np

from .style import COLOURS, GRID, INK, MUTED, NAMES, Figure, Trace, axis, figure, label, line

_REACH = 1.8  # arrows longer than this run off the picture


def _curve(name: str, colour: str, z: np.ndarray | list[complex], **style: float | str) -> Trace:
    trace = line(name, colour, x=np.real(z), y=np.imag(z), hoverinfo="skip")
    trace["line"] |= style
    return trace


def _arrow(name: str, colour: str, start: complex, end: complex) -> Trace:
    marker = {"symbol": "arrow", "angleref": "previous", "size": [0, 13], "line": {"width": 0}}
    trace = _curve(name, colour, [start, end], width=3)
    return trace | {"mode": "lines+markers", "marker": marker | {"color": colour, "opacity": 1}}


def _shorten(start: complex, step: complex) -> complex:
    """Where start + step ends, or a point far off the picture on the way there."""
    return start + step * min(1, 4 * _REACH / max(abs(step), 1e-12))


def phasors(ideal: complex, distortions: dict[str, complex]) -> Figure:
    """The ideal phasor, each distortion added to its tip, and arcs for the phase errors."""
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 73))
    traces = [_curve("", "#c3c9d1", circle, width=1), _arrow("ideal", INK, 0, ideal)]
    symbols = {"conventional": "+ D", "auxiliary": "+ D<sup>A</sup>"}
    for radius, (method, distortion) in zip((0.75, 0.5), distortions.items(), strict=True):
        colour, heard = COLOURS[method], ideal + distortion
        arc = radius * ideal * np.exp(1j * np.linspace(0, np.angle(heard / ideal), 30))
        wedge = _curve("", colour, np.concatenate([[0], arc, [0]]), width=0)
        traces += [
            wedge | {"fill": "toself", "fillcolor": colour, "opacity": 0.35},
            _curve("", colour, [0, _shorten(0, heard)], width=1.5, dash="dot"),
            _arrow(symbols[method], colour, ideal, _shorten(ideal, distortion)),
        ]
    common = {"showgrid": False, "showline": False, "zeroline": True, "zerolinecolor": GRID}
    common |= {"tickvals": [-1, 0, 1], "ticks": ""}
    return figure(
        traces,
        axis("real", range=[-_REACH, _REACH], **common),
        axis("imaginary", range=[-1.4, 1.4], scaleanchor="x", **common),
        margin={"l": 40, "r": 6, "t": 8, "b": 40},
    )


def array_plan(mics: np.ndarray, names: list[str], azimuths: dict[str, list[float]]) -> Figure:
    """The microphones in centimetres, and arrows toward azimuths, keyed by method or by a name."""
    z = 100 * (mics[:, 0] + 1j * mics[:, 1])
    middle = z.mean()
    reach = 1.7 * np.abs(z - middle).max()
    traces = [
        _arrow(
            "" if n else NAMES.get(m, m),
            COLOURS.get(m, MUTED),
            middle,
            middle + size * np.exp(1j * np.radians(a)),
        )
        for size, (m, angles) in zip(
            reach * np.array([1, 0.85, 0.7]), azimuths.items(), strict=False
        )
        for n, a in enumerate(angles)
    ]
    dots = _curve("", INK, z) | {"mode": "markers", "marker": {"size": 10, "color": INK}}
    tags = [label(name, p.real, p.imag, MUTED, yshift=15) for name, p in zip(names, z, strict=True)]
    return figure(
        [*traces, dots],
        axis("x (cm)", range=[middle.real - reach, middle.real + reach]),
        axis("y (cm)", range=[middle.imag - reach, middle.imag + reach], scaleanchor="x"),
        annotations=tags,
        showlegend=True,
    )
