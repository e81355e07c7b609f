"""A study's numbers as CSV files."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ... import __version__
from ..._support.output import to_csv
from ...doa.phat import SMOOTHING
from ...doa.stft import BAND
from ...geometry import ARRAY, SOURCE_DISTANCE, SPACING
from ...simulation import defaults as default
from ...simulation.floor.grid import layout, zones
from .study import MAP_AXIS, Study, additions, comparisons, shares, through_aux

_MODEL = {"spacing": SPACING, "source_distance": SOURCE_DISTANCE}


def settings(study: Study) -> dict[str, Any]:
    return {
        "speech": study.speech or "built-in synthetic talkers",
        "seed": study.seed,
        "scenarios": len(study.conditions[0].orientations_deg),
        "array": ARRAY,
        **_MODEL,
        "room": " x ".join(f"{side:g}" for side in default.ROOM),
        "center": " ".join(f"{value:g}" for value in default.CENTER),
        "noise": default.NOISE,
        "duration": default.DURATION,
        "band_low": BAND[0],
        "band_high": BAND[1],
        "smoothing": SMOOTHING,
        "srpviz_version": __version__,
        "our_additions": " ".join(additions(study.conditions[0])),
    }


def tables(study: Study) -> dict[str, str]:
    """The text of each file, by name."""
    x, y = (grid.ravel() for grid in np.meshgrid(MAP_AXIS.round(6), MAP_AXIS.round(6)))
    maps = [{"sur_db": sur, "x": x, "y": y, "p_avg": p.ravel()} for sur, p in study.maps.items()]

    points = layout()[0]
    areas = zones(points)
    errors = []
    for number, result in enumerate(study.conditions, 1):
        columns: dict[str, Any] = {"condition": number}
        columns |= {"drr_db": result.drr_db, "rsnr_db": result.rsnr_db}
        columns |= {"x": points[:, 0], "y": points[:, 1]}
        columns["zone"] = np.select(list(areas.values()), list(areas), "")
        for method in result.by_method:
            columns[f"{method}_deg"] = getattr(result, method)
            columns[f"{method}_se_deg"] = getattr(result.standard_error, method)
        for method in through_aux(result):
            columns[f"{method}_gain_deg"], columns[f"{method}_gain_se_deg"] = result.gain(method)
        errors.append(columns)

    return {
        "p_avg.csv": to_csv(_stacked(maps), {**_MODEL, "srpviz_version": __version__}),
        "errors.csv": to_csv(_stacked(errors), settings(study)),
        "comparison.csv": to_csv(_stacked(list(map(asdict, comparisons(study)))), settings(study)),
        "shares.csv": to_csv(_stacked(list(map(asdict, shares(study)))), settings(study)),
    }


def _stacked(parts: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """Join groups of rows. Within a group, a single value stands for all its rows."""
    groups = [np.broadcast_arrays(*map(np.atleast_1d, part.values())) for part in parts]
    return {
        name: [value for group in groups for value in group[column].tolist()]
        for column, name in enumerate(parts[0])
    }
