"""Charts that compare: estimators with each other, signal lengths, and designs."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..geometry import SOURCE_DISTANCE
from ..model.p_avg import SEARCH_RADIUS, min_aux_distance
from ..model.prediction import model_errors
from ..model.settings import Curve, curve_name
from ..results import Errors
from .drawing import Drawing, as_figure, describe, with_slider
from .error_maps import scenario_column
from .style import ADDITION, INK, axis, colour_of, dots, layout, line, name_of

DURATIONS = (0.5, 1, 2, 3, 5, 8, 15, 30)


@as_figure
def error_bars(errors: Errors, model: Errors | None = None) -> Drawing:
    """Each estimator's mean error, for a result at one position, ± one standard error.

    `model`, a result of `model_errors` for that position, adds what it foretold.
    """
    if (count := max(e.offsets.size // 2 for e in (errors, model) if e is not None)) != 1:
        raise ValueError(f"errors must be for one position, not {count}")
    table = errors.table()
    methods, means = table["method"].tolist(), table["error_deg"]
    spreads = table.get("se_deg", 0 * means)
    ends, names = means + np.nan_to_num(spreads), [name_of(method) for method in methods]
    told = np.array(
        [np.squeeze(model.by_method.get(m, np.nan) if model else np.nan) for m in methods]
    )
    ends = np.fmax(ends, told)
    marks = dots(
        "what the model foretold",
        INK,
        11,
        x=told,
        y=names,
        hovertemplate="model %{x:.1f}°<extra></extra>",
    )
    marks["marker"]["line"] = {"color": "white", "width": 1.5}
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": means,
        "y": names,
        "error_x": {"array": spreads, "color": INK, "thickness": 1.5},
        "marker": {"color": [colour_of(method) for method in methods]},
        "hovertemplate": "%{y}: %{x:.1f}°<extra></extra>",
        "showlegend": False,
    }
    values = [f"{name}  <b>{mean:.1f}°</b>" for name, mean in zip(names, means, strict=True)]
    key = f"± one standard error. {ADDITION}"
    aux = None if np.isnan(errors.offsets).any() else errors.offsets.ravel()
    return Drawing(
        "Mean direction error",
        [bars, marks] if model else [bars],
        layout(
            axis("mean error", range=[0, 1.05 * max(1, *ends)], ticksuffix="°"),
            axis("", autorange="reversed", ticks="", tickvals=names, ticktext=values),
            left=150,
            bargap=0.35,
        ),
        {"method": methods, "error_deg": means, "se_deg": spreads}
        | ({"model_deg": told} if model else {})
        | scenario_column(errors, len(means)),
        f"{describe(errors.settings | {'aux': aux})} · {key}",
        key,
    )


@as_figure
def error_by_duration(
    aux: ArrayLike,
    method: str = "auxiliary",
    *,
    durations: Sequence[float] = DURATIONS,
    **model: Any,
) -> Drawing:
    """The model's error against the length of the signal. `model` is that of `model_errors`.

    The dotted lines are the errors with endless signal: the bias. What lies above is scatter.
    `method="combined"` adds that estimator.
    """
    point = checks.positions("aux", aux, 1).reshape(2)
    seconds = checks.finite("durations", durations).ravel().tolist()
    if not 2 <= len(seconds) <= 100:
        raise ValueError(f"durations must hold 2 to 100 lengths, got {len(seconds)}")
    finite = [model_errors(point, duration=duration, **model) for duration in seconds]
    endless = model_errors(point, **model)
    data, numbers, last = [], {"duration": seconds}, 2 * max(seconds)  # where endless is shown
    for shown in dict.fromkeys(["conventional", "auxiliary", method]):
        colour, y = colour_of(shown), [float(errors[shown]) for errors in finite]
        name = "without A" if shown == "conventional" else name_of(shown)
        hover = "%{y:.1f}° with %{x} s<extra></extra>"
        numbers[f"{shown}_deg"] = y
        data += [
            line(name, colour, x=seconds, y=y, mode="lines+markers", hovertemplate=hover),
            line("", colour, dash="dot", x=[min(seconds), last], y=[float(endless[shown])] * 2),
        ]
    ticks = {"tickvals": [*seconds, last], "ticktext": [*(f"{s:g}" for s in seconds), "∞"]}
    span = np.log10([0.85 * min(seconds), 1.1 * last]).tolist()
    settings = {name: value for name, value in finite[0].settings.items() if name != "duration"}
    return Drawing(
        "Bias and scatter: the error against the length of the signal",
        data,
        layout(
            axis("signal length (s)", type="log", range=span, **ticks),
            axis("mean error", rangemode="tozero", ticksuffix="°"),
        ),
        numbers,
        describe(settings | {"aux": point}) + " · dotted: with endless signal",
        "Dotted: the bias that endless signal leaves. Above it: scatter.",
    )


@as_figure
def design_chart(
    *,
    sur_db: ArrayLike | Curve = (-5, 0, 5, 10, 15, 20, 25),
    spacing: ArrayLike = (0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2),
    source_distance: ArrayLike = SOURCE_DISTANCE,
    level: float = 0.5,
) -> Drawing:
    """`min_aux_distance` for each pair of `sur_db` and `spacing`: how far away A must be.

    A list for `source_distance` gives Plotly's own slider. Blank cells need more than 5 m.
    A function of frequency as `sur_db` gives one column.
    """
    surs = sur_db if callable(sur_db) else checks.finite("sur_db", sur_db).ravel()
    spacings = checks.finite("spacing", spacing).ravel()

    def draw(source_distance: float) -> Drawing:
        metres = min_aux_distance(
            sur_db=surs, spacing=spacings[:, None], source_distance=source_distance, level=level
        )
        cells = {
            "type": "heatmap",
            "x": [escape(curve_name(surs))] if callable(surs) else surs,
            "y": [f"{100 * value:g}" for value in spacings],
            "z": np.where(np.isinf(metres), np.nan, metres),
            "zmin": 0,
            "zmax": SEARCH_RADIUS / 2,
            "colorscale": [[0, "#f3f9f4"], [0.1, "#b7e2b1"], [0.4, "#2c9fa6"], [1, "#123f6e"]],
            "colorbar": {"title": {"text": "metres"}, "thickness": 12, "outlinewidth": 0},
            "text": np.where(np.isinf(metres), "", np.char.mod("%.2f", metres)),
            "texttemplate": "%{text}",
            "hoverongaps": False,
            "hovertemplate": "%{z:.2f} m at SUR %{x} dB, spacing %{y} cm<extra></extra>",
        }
        return Drawing(
            f"How far A must be from the array for P<sub>avg</sub> > {level:g}, in metres",
            [cells],
            layout(
                axis("source-to-undesired ratio, SUR (dB)", showgrid=False),
                axis("spacing (cm)", type="category", showgrid=False),
            ),
            caption=describe({"source_distance": source_distance, "duration": None})
            + f" · blank: more than {SEARCH_RADIUS:g} m",
        )

    return with_slider(draw, {"source_distance": source_distance})
