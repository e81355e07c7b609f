"""A study as one HTML file that needs no network."""

from collections.abc import Iterable
from html import escape
from itertools import product
from pathlib import Path
from string import Template

from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from ... import plot
from ...doa.estimators import ESTIMATORS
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


def _embedded(figure: Figure, caption: str) -> str:
    figure.update_layout(title=None, height=440, margin_t=30)
    config = {"displayModeBar": False, "responsive": True}
    html = figure.to_html(config=config, include_plotlyjs=False, full_html=False)
    return f"<figure><figcaption>{caption}</figcaption>{html}</figure>"


def _model_maps(study: Study) -> Iterable[str]:
    for sur in study.maps:
        extent = MAP_AXIS[0], MAP_AXIS[-1], MAP_AXIS[-1]
        yield _embedded(plot.p_avg_map(sur_db=sur, extent=extent), f"SUR {sur} dB")


def _room_maps(study: Study) -> Iterable[str]:
    for number, result in enumerate(study.conditions, 1):
        for method, shows in product(through_aux(result), ("error", "gain")):
            caption = f"Condition {number}, {ESTIMATORS[method].label}: {shows}"
            yield _embedded(plot.error_map(result, method, shows=shows), caption)
