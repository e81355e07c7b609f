"""A study as one HTML file that needs no network."""

from collections.abc import Iterable
from html import escape
from pathlib import Path
from string import Template

import plotly.io
from plotly.offline import get_plotlyjs

from ...doa.estimators import ESTIMATORS
from ...geometry import ARRAY, SOURCE_DISTANCE, SPACING, make_array
from ...plot import maps
from ...plot.style import Figure
from ...simulation.defaults import CENTER
from ...simulation.layout import layout, pixel_centres
from .study import MAP_AXIS, Comparison, Share, Study, comparisons, shares, through_aux
from .tables import settings

PAPER = (
    "K. Brümann and S. Doclo, “Steered Response Power-Based Direction-of-Arrival Estimation "
    "Exploiting an Auxiliary Microphone”, EUSIPCO 2024, arXiv:2409.01776"
)
_TEMPLATE = Path(__file__).with_name("report.html")


def report(study: Study) -> str:
    by_zone = shares(study)
    overall = {(row.condition, row.method): row.gain for row in by_zone if row.zone == "all"}
    return Template(_TEMPLATE.read_text("utf-8")).substitute(
        plotly=get_plotlyjs(),
        paper=escape(PAPER),
        talkers="recorded talkers" if study.speech else "the built-in synthetic talkers",
        **{f"{method}_{number}": f"{share:.0%}" for (number, method), share in overall.items()},
        comparison=_rows(map(_comparison_cells, comparisons(study))),
        shares=_rows(map(_share_cells, by_zone)),
        model_maps="".join(_model_maps(study)),
        room_maps="".join(_room_maps(study)),
        settings=_rows(settings(study).items()),
    )


def _rows(rows: Iterable[Iterable[object]]) -> str:
    return "\n".join(
        "<tr>" + "".join(f"<td>{escape(str(cell))}</td>" for cell in row) + "</tr>" for row in rows
    )


def _comparison_cells(row: Comparison) -> list[str]:
    def shown(value: float | None) -> str:
        if value is None:
            return ""
        if row.unit == "m":
            return f"{100 * value:.0f} cm"
        return (
            f"{value:.1f}°" if row.unit == "°" else f"{value:.{1 + (row.unit == 's')}f} {row.unit}"
        )

    spread = "" if row.standard_error is None else f" ± {shown(row.standard_error)}"
    return [row.quantity, shown(row.paper) or "–", shown(row.ours) + spread]


def _share_cells(row: Share) -> list[object]:
    fractions = (f"{share:.0%}" for share in (row.gain, row.clear_gain, row.clear_loss))
    where = f"{row.condition}, {ESTIMATORS[row.method].label}, {row.zone}"
    return [where, row.positions, *fractions, f"{row.median_error_deg:.1f}°"]


def _embedded(caption: str, figure: Figure) -> str:
    html = plotly.io.to_html(
        figure,
        config={"displayModeBar": False, "responsive": True},
        include_plotlyjs=False,
        full_html=False,
        default_height="440px",
    )
    return f"<figure><figcaption>{caption}</figcaption>{html}</figure>"


def _model_maps(study: Study) -> Iterable[str]:
    plan = maps.Plan(MAP_AXIS, MAP_AXIS, make_array("pair", SPACING), (-SOURCE_DISTANCE, 0))
    for sur, values in study.maps.items():
        yield _embedded(f"SUR {sur} dB", maps.p_avg_map(plan, values))


def _room_maps(study: Study) -> Iterable[str]:
    x, y, _ = CENTER
    mics = make_array(ARRAY, SPACING) + CENTER[:2]
    plan, cells = (
        maps.Plan(pixel_centres(), pixel_centres(), mics, (x - SOURCE_DISTANCE, y)),
        layout()[1],
    )
    for number, result in enumerate(study.conditions, 1):
        for method in through_aux(result):
            name = f"Condition {number}, {ESTIMATORS[method].label}"
            errors = maps.room_error_map(plan, cells, getattr(result, method), result.conventional)
            yield _embedded(f"{name}: mean error", errors)
            yield _embedded(f"{name}: gain", maps.room_gain_map(plan, cells, *result.gain(method)))
