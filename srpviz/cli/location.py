"""What `srpviz locate` prints and writes."""

import json
import sys
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .._support.files import replace_files
from .._support.output import FORMAT_VERSION, to_csv
from ..doa.estimators import ESTIMATORS
from ..recording.location import Location

_SHOWN_SPANS = 4


def show(found: Location, arguments: Namespace) -> None:
    """Print the result first, so that a track that cannot be written does not lose it."""
    if arguments.json:
        print(json.dumps(as_json(found), allow_nan=False))
    else:
        print(*_lines(found), sep="\n")
        for warning in found.warnings:
            print(f"warning: {warning}", file=sys.stderr)
    if arguments.track:
        _write_track(found, arguments)


def _lines(found: Location) -> list[str]:
    lines = [found.summary]
    for talker in found.talkers:
        times = [f"{start:.1f} to {end:.1f} s" for start, end in talker.spans]
        if len(times) > _SHOWN_SPANS:
            times[_SHOWN_SPANS:] = [f"and {len(times) - _SHOWN_SPANS} more"]
        up = "" if talker.elevation_deg is None else f", elevation {talker.elevation_deg:z.0f}°"
        lines.append(f"heard from {talker.azimuth_deg:.0f}°{up}: {', '.join(times)}")
    lines.append("")
    for method, estimate in found.estimates.items():
        ours = "  (srpviz's addition)" if ESTIMATORS[method].ours else ""
        lines.append(f"{method:<13}{estimate}{ours}")
    if found.aux_offset is not None:
        lines.append(f"auxiliary offset removed: {1000 * found.aux_offset:.1f} ms")
    if found.aux_drift_ppm is not None:
        lines.append(f"auxiliary clock drift removed: {found.aux_drift_ppm:z.1f} ppm")
    return lines


def _write_track(found: Location, arguments: Namespace) -> None:
    path: Path = arguments.track
    inputs = [Path(name) for name in (*arguments.audio, arguments.mics, arguments.aux) if name]
    if path.exists() and any(file.exists() and file.samefile(path) for file in inputs):
        raise ValueError(f"--track would overwrite the input {path}; name another file")
    columns = {"time_s": found.times} | {f"{m}_deg": angles for m, angles in found.track.items()}
    try:
        replace_files(path.parent, {path.name: to_csv(columns, {})})
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror}; name another file") from None


def as_json(found: Location) -> dict[str, Any]:
    best = found.best
    result: dict[str, Any] = {
        "summary": found.summary,
        "best": {
            "azimuth_deg": best.azimuth_deg,
            "mirror_deg": best.mirror_deg and round(best.mirror_deg, 1),
            "angle_from_axis_deg": best.angle_from_axis_deg and round(best.angle_from_axis_deg, 1),
            "elevation_deg": best.elevation_deg,
            "method": best.method,
        },
        "elevation_deg": best.elevation_deg,
        "uncertainty_deg": found.uncertainty_deg,
        "talkers": [asdict(talker) for talker in found.talkers],
        "azimuth_deg": {method: e.azimuth_deg for method, e in found.estimates.items()},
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
        "aux_drift_ppm": found.aux_drift_ppm,
        "warnings": found.warnings,
        "format_version": FORMAT_VERSION,
    }
