"""Why a distortion turns the phase: phasors in the complex plane."""

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..geometry import SOURCE_DISTANCE, SPACING
from ..model.distortion import aux_distortion, distortion
from ..model.settings import Curve
from .curves import ideal_phasor, one_scene
from .drawing import Drawing, as_figure, describe
from .style import ALONE, GRID, INK, THROUGH_AUX, area, arrow, axis, complex_points, layout, line

REACH = 1.3  # a longer sum is scaled down to this, which keeps its angles
HEAD = 0.24


@as_figure
def phasors(
    aux: ArrayLike,
    frequency: float,
    *,
    sur_db: float | Curve,
    spacing: float = SPACING,
    source_distance: float = SOURCE_DISTANCE,
    orientation_deg: float = 0.0,
) -> Drawing:
    """The talker's phasor at one frequency, with D and D^A added, and the phase error of each."""
    aux, model = one_scene(aux, sur_db, spacing, source_distance)
    f = checks.within("frequency", frequency, 0, 96_000, "Hz")
    ideal = complex(ideal_phasor(f, model, orientation_deg))
    D = complex(distortion(f, **model))
    D_A = complex(aux_distortion(f, aux, orientation_deg=orientation_deg, **model))
    errors = np.angle(1 + np.array([0, D, D_A]) / ideal)

    circle = complex_points(np.exp(2j * np.pi * np.linspace(0, 1, 73)))
    data = [line("", "#b9c0c9", width=1, **circle), *arrow("talker", INK, 0, ideal, HEAD)]
    for name, term, error, radius, colour, shade in (
        ("+ D", D, errors[1], 0.75, ALONE, "rgba(201,106,0,0.3)"),
        ("+ D<sup>A</sup>", D_A, errors[2], 0.5, THROUGH_AUX, "rgba(0,133,122,0.3)"),
    ):
        scale = min(1, REACH / max(abs(ideal + term), REACH))
        arc = radius * ideal * np.exp(1j * np.linspace(0, error, 30))
        data += [
            area("", shade, **complex_points([0, *arc])),
            line("", colour, width=1.5, dash="dot", **complex_points([0, scale * (ideal + term)])),
            *arrow(name, colour, scale * ideal, scale * (ideal + term), HEAD),
        ]
    common = {"showgrid": False, "showline": False, "zeroline": True, "zerolinecolor": GRID}
    common |= {"tickvals": [-1, 0, 1], "ticks": "", "range": [-1.35, 1.35]}
    terms, degrees = np.array([ideal, D, D_A]), np.degrees(errors)
    shrunk = " Scaled to fit." * bool(np.abs(ideal + terms[1:]).max() > REACH)
    return Drawing(
        "How each distortion turns the phase",
        data,
        layout(axis("real", **common), axis("imaginary", scaleanchor="x", **common), 40, 6),
        {
            "term": ["ideal", "D", "DA"],
            "real": terms.real,
            "imaginary": terms.imag,
            "phase_error_deg": degrees,
        },
        describe(model | {"aux": aux, "orientation_deg": orientation_deg, "frequency": f}),
        f"At {f:g} Hz, D turns the phase by {abs(degrees[1]):.0f}° and D^A by "
        f"{abs(degrees[2]):.0f}°.{shrunk}",
    )
