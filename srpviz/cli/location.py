"""What `srpviz locate` prints and writes."""

import json
import sys
from argparse import Namespace
from typing import Any

from .._support.output import FORMAT_VERSION
from ..doa.estimators import ESTIMATORS
from ..recording.analysis import Location


def show(found: Location, arguments: Namespace) -> None:
    if arguments.json:
        print(json.dumps(as_json(found), allow_nan=False))
        return
    for method, estimate in found.estimates.items():
        print(
            f"{method:<13}{estimate}" + ("  (srpviz's addition)" if ESTIMATORS[method].ours else "")
        )
    if found.aux_offset is not None:
        print(f"auxiliary offset removed: {1000 * found.aux_offset:.1f} ms")
    for warning in found.warnings:
        print(f"warning: {warning}", file=sys.stderr)


def as_json(found: Location) -> dict[str, Any]:
    result: dict[str, Any] = {
        "azimuth_deg": {method: e.azimuth_deg for method, e in found.estimates.items()}
    }
    for method, e in found.estimates.items():
        if e.mirror_deg is not None and e.angle_from_axis_deg is not None:
            result.setdefault("angle_from_axis_deg", {})[method] = round(e.angle_from_axis_deg, 1)
            result.setdefault("candidates_deg", {})[method] = [
                e.azimuth_deg,
                round(e.mirror_deg, 1),
            ]
    return result | {
        "channels": found.channels,
        "duration_s": found.duration,
        "aux_offset_s": found.aux_offset,
        "warnings": found.warnings,
        "format_version": FORMAT_VERSION,
    }
