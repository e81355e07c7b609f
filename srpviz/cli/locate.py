"""`srpviz locate`: a talker's direction from audio files."""

import json
import sys
from argparse import Namespace
from typing import Any

from tqdm import tqdm

from .._support.output import FORMAT_VERSION
from ..doa.stft import FS
from ..recording.files.audio import AudioFile
from ..recording.files.geometry import read_geometry
from ..recording.locate import Location, analyse
from ..recording.rig import Rig, parse_channels


def run(arguments: Namespace) -> None:
    aux = arguments.aux
    if aux is not None and aux.lstrip("+-").isdecimal():
        aux = int(aux)
    channels = None if arguments.channels is None else parse_channels(arguments.channels)
    mics = read_geometry(arguments.mics)
    rig = Rig([AudioFile(path) for path in arguments.audio], aux, channels)
    total = rig.length and rig.length // FS
    with tqdm(total=total, unit=" s of audio", delay=2, leave=False, mininterval=0.5) as bar:
        found = analyse(rig, mics, lambda seconds: bar.update(int(seconds) - bar.n))

    if arguments.json:
        print(json.dumps(as_json(found), allow_nan=False))
        return
    for method, estimate in found.estimates.items():
        print(f"{method:<13}{estimate}" + ("  (srpviz's addition)" if method == "combined" else ""))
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
