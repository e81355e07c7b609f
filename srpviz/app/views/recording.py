"""A user's own recording."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..._support.parallel import checkpoint
from ...doa.estimate import scored_angle
from ...doa.stft import BIN_FREQUENCIES, FS
from ...doa.waves import sinc, wavenumber
from ...geometry import SPEED_OF_SOUND, angle_between, distance, line_axis_deg, pairs
from ...plot import curves, diagrams
from ...plot.style import ADDITION, NAMES
from ..parameters import Settings
from ..recent import Recent
from .base import Frame, Frames, View, signed, snippet

if TYPE_CHECKING:
    from ...recording.analysis import Location


@dataclass(frozen=True)
class Recording:
    """Uploaded files and what the user said about them."""

    files: tuple[tuple[Path, str], ...]  # where each is kept, and what the user calls it
    aux: int | None
    channels: tuple[int, ...] | None
    mics: tuple[tuple[float, ...], ...]
    making: str = ""  # for the example: the code that writes its file

    def __str__(self) -> str:
        return ", ".join(name for _, name in self.files)


@dataclass(frozen=True, eq=False)
class Found:
    location: "Location"
    mics: np.ndarray  # those of location.channels
    call: str  # the code that computes `location`, as `found`, and `mics`


_found: Recent[Found] = Recent(2)
_analysing = threading.Lock()  # the four views share one pass over the audio


def _find(recording: Recording, report: Callable[[float], None]) -> Found:
    from ...recording.analysis import analyse
    from ...recording.files.audio import AudioFile
    from ...recording.rig import Rig

    with _analysing:
        if known := _found.get(recording):
            return known
        rig = Rig([AudioFile(*file) for file in recording.files], recording.aux, recording.channels)

        def progress(seconds: float) -> None:
            checkpoint()
            report(min(0.99, seconds * FS / (rig.length or np.inf)))

        location = analyse(rig, recording.mics, progress)
        rows = [rig.numbers.index(number) for number in location.channels]
        call = (
            f"{recording.making}mics = np.array({[list(mic) for mic in recording.mics]})\n"
            f"files = {[name for _, name in recording.files]!r}\n"
            f"found = srpviz.locate(files, mics, aux={recording.aux}, channels={rig.numbers})\n"
            f"mics = mics[{rows}]  # of the channels that were fit for use\n"
        )
        return _found.put(recording, Found(location, np.array(recording.mics)[rows], call))


def _view(title: str, draw: Callable[[Found], Frame]) -> View:
    def frames(settings: Settings) -> Frames:
        found = _find(settings["recording"], settings["report"])
        if found.location.estimates["conventional"].azimuth_deg is None:
            raise ValueError("no estimate: " + ("; ".join(found.location.warnings) or "no peak"))
        yield draw(found)

    return View(title, ("recording",), frames, patient=True, speaks=draw is _array)


def _code(found: Found, body: str) -> str:
    return snippet(
        found.call + body, "import soundfile\n" if "soundfile" in found.call[:400] else ""
    )


def _array(found: Found) -> Frame:
    estimates = {m: e for m, e in found.location.estimates.items() if e.azimuth_deg is not None}
    azimuths = {
        method: [angle for angle in (e.azimuth_deg, e.mirror_deg) if angle is not None]
        for method, e in estimates.items()
    }
    answers = " · ".join(
        f"{NAMES[method]} {scored_angle(e):.0f}°" for method, e in estimates.items()
    )
    headline, note = f"Azimuth: {answers}", "Arrows point toward the talker; numbers are channels."
    if estimates["conventional"].mirror_deg is not None:
        headline = f"Angle from the array’s axis: {answers}"
        note = "A line cannot tell front from back, so each method has a mirror image."
    return Frame(
        diagrams.array_plan(found.mics, [str(n) for n in found.location.channels], azimuths),
        note,
        headline,
        tuple(found.location.warnings),
        numbers={"channel": found.location.channels, "x": found.mics[:, 0], "y": found.mics[:, 1]},
        code=_code(
            found, 'numbers = {"channel": found.channels, "x": mics[:, 0], "y": mics[:, 1]}'
        ),
    )


def _srp(found: Found) -> Frame:
    srps = {method: estimate.srp for method, estimate in found.location.estimates.items()}
    return Frame(
        curves.srp_functions(srps),
        ADDITION if len(srps) > 1 else "Choose an auxiliary channel to compare the methods.",
        numbers={"azimuth_deg": np.arange(360), **srps},
        code=_code(
            found,
            'numbers = {"azimuth_deg": np.arange(360)}\n'
            "numbers |= {method: estimate.srp for method, estimate in found.estimates.items()}",
        ),
    )


def _track(found: Found) -> Frame:
    location, axis = found.location, line_axis_deg(found.mics)
    shown = location.track
    if axis is not None:
        shown = {method: angle_between(angles, axis) for method, angles in shown.items()}
    offset = location.aux_offset
    return Frame(
        curves.track(location.times, shown, from_axis=axis is not None),
        f"{location.duration:.1f} s of audio."
        + ("" if offset is None else f" Auxiliary offset removed: {signed(1000 * offset)} ms."),
        numbers={"time": location.times, **location.track},
        code=_code(found, 'numbers = {"time": found.times, **found.track}'),
    )


def _coherence(found: Found) -> Frame:
    i, j = pairs(len(found.mics))
    gaps = distance(found.mics[i], found.mics[j])
    a, b, gap = int(j[gaps.argmin()]), int(i[gaps.argmin()]), float(gaps.min())
    coherence, names = found.location.coherence, found.location.channels
    numbers = {"close": coherence[:, a, b].real, "model": sinc(wavenumber(BIN_FREQUENCIES) * gap)}
    lines = [
        (f"channels {names[a]} and {names[b]}", "conventional", numbers["close"]),
        (f"sinc model, {100 * gap:.2g} cm", "", numbers["model"]),
    ]
    code = (
        "f = np.linspace(0, 8000, 257)\n"
        f'numbers = {{"frequency": f, "close": found.coherence[:, {a}, {b}].real}}\n'
        f'numbers["model"] = np.sinc(2 * f * {gap} / {SPEED_OF_SOUND})'
    )
    if coherence.shape[1] > len(names):
        numbers["auxiliary"] = coherence[:, a, -1].real
        lines.insert(0, (f"{names[a]} and A", "auxiliary", numbers["auxiliary"]))
        code += f'\nnumbers["auxiliary"] = found.coherence[:, {a}, -1].real'
    return Frame(
        curves.coherences(lines),
        "Real part. The nearer the close pair is to the model, the more diffuse the sound.",
        numbers={"frequency": BIN_FREQUENCIES, **numbers},
        code=_code(found, code),
    )


VIEWS = {
    "recording_array": _view("The array from above", _array),
    "recording_srp": _view("SRP functions", _srp),
    "recording_track": _view("Direction over time", _track),
    "recording_coherence": _view("Measured coherence", _coherence),
}
