"""Bias and scatter at a glance: the model's steered response in several random scenarios."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..doa.peaks import peak_deg
from ..geometry import AZIMUTHS_DEG, SOURCE_AZIMUTH_DEG, line_axis_deg, rotate
from ..model.prediction import model_draws
from .drawing import Drawing, as_figure, describe
from .style import axis, colour_of, dots, layout, line, name_of, upright


@as_figure
def srp_draws(
    aux: ArrayLike, method: str = "auxiliary", *, orientation_deg: float = 0.0, **model: Any
) -> Drawing:
    """Twelve scenarios' responses, without A and by `method`. `model` is that of `model_errors`.

    Peaks that are off together are bias, and peaks that spread are scatter. Each curve is scaled
    to its own height. Of a line's two mirrored peaks, the one on the talker's side is marked.
    """
    srps, mics, settings = model_draws(aux, orientation_deg, model)
    along = line_axis_deg(rotate(mics, orientation_deg))
    rows = {"conventional": "without A", checks.choice("method", method, srps): name_of(method)}
    data, furthest, numbers = [], 0.0, {name: y.mean(axis=0) for name, y in srps.items()}
    for base, name in zip((1.3, 0), rows, strict=False):
        y, peaks, colour = srps[name], peak_deg(srps[name]), colour_of(name)
        numbers |= {f"{name}_{n}": draw for n, draw in enumerate(y)}
        mirrors = peaks if along is None else np.round(2 * along - peaks) % 360
        peaks = np.where(abs(mirrors - 180) < abs(peaks - 180), mirrors, peaks)
        furthest = max(furthest, *abs(peaks - 180))
        y = base + (y - y.min(axis=1)[:, None]) / np.ptp(y, axis=1)[:, None].clip(1e-12)
        data += [line("", colour, width=0.7 + 2 / len(y), x=AZIMUTHS_DEG, y=draw) for draw in y]
        data.append(dots("", colour, 9, x=peaks, y=y.max(axis=1), hoverinfo="x", cliponaxis=False))
        data[-1]["marker"]["line"] = {"color": "white", "width": 1}
    span, step = ([0, 360], 90) if furthest > 85 else ([90, 270], 30)
    names = {"tickvals": [1.8, 0.5], "ticktext": list(rows.values()), "ticks": ""}
    return Drawing(
        "The steered response in several scenarios: each dot is an estimate",
        data,
        layout(
            axis("azimuth", range=span, dtick=step, ticksuffix="°"),
            axis("", range=[-0.05, 2.42], showgrid=False, **names),
            left=78,
            **upright(SOURCE_AZIMUTH_DEG, "talker"),
        ),
        {"azimuth_deg": np.arange(360), **numbers},
        describe(settings),
        "At this orientation. Peaks off together are bias; spread out, scatter.",
    )
