"""A page's uploaded audio. It arrives in pieces, as one large message would drop the websocket."""

import tempfile
from pathlib import Path
from typing import Any

from ..geometry import make_array
from .views.recording import Recording

MAX_BYTES = 100 * 2**20
MAX_FILES = 64
PIECE = 2 * 2**20

_EXAMPLE = {"drr_db": -3.0, "rsnr_db": 0.0, "duration": 6.0, "scenario": 1}
_EXAMPLE_AUX = [2.6, 3.8]


class Uploads:
    """Holds the current files in a temporary folder, until others have arrived whole."""

    def __init__(self) -> None:
        self._current: tempfile.TemporaryDirectory[str] | None = None
        self._arriving: tempfile.TemporaryDirectory[str] | None = None
        self._files: tuple[tuple[Path, str], ...] = ()
        self._making = ""

    def begin(self) -> None:
        if self._arriving:
            self._arriving.cleanup()
        self._arriving = tempfile.TemporaryDirectory(prefix="srpviz-")

    def receive(self, number: int, data: bytes | memoryview) -> None:
        """Append to file `number`. A user's file name never becomes part of a path."""
        path = self._path(number)
        if sum(file.stat().st_size for file in path.parent.iterdir()) + len(data) > MAX_BYTES:
            raise ValueError(f"an upload may be {MAX_BYTES // 2**20} MB at most")
        with path.open("ab") as file:
            file.write(data)

    def finish(self, names: list[str], making: str = "") -> dict[str, Any]:
        """Make the arrived files the current ones, if all are audio. Returns what they hold."""
        from ..recording.files.audio import AudioFile

        files = [AudioFile(self._path(number), str(name)) for number, name in enumerate(names)]
        if self._current:
            self._current.cleanup()
        self._current, self._arriving = self._arriving, None
        self._files, self._making = tuple((file.path, file.name) for file in files), making
        return {
            "files": [
                {"name": f.name, "channels": f.channels, "fs": f.fs, "frames": f.frames}
                for f in files
            ]
        }

    def example(self) -> dict[str, Any]:
        """Make a simulated recording the current file. Also returns its geometry and channel."""
        import numpy as np
        import soundfile

        from ..simulation.experiment import simulate_signals

        name = "simulated-example.wav"
        sound = simulate_signals(_EXAMPLE_AUX, **_EXAMPLE)  # type: ignore[arg-type]
        samples = np.vstack([sound.signals, sound.aux]).T
        self.begin()
        soundfile.write(self._path(0), samples / 2 / abs(samples).max(), sound.fs, format="WAV")
        making = (
            f"sound = srpviz.simulate_signals({_EXAMPLE_AUX}, **{_EXAMPLE})\n"
            "samples = np.vstack([sound.signals, sound.aux]).T\n"
            f"soundfile.write({name!r}, samples / 2 / abs(samples).max(), sound.fs)\n"
        )
        return self.finish([name], making) | {
            "table": as_table((sound.mics - sound.mics.mean(axis=0))[:, :2]),
            "aux": samples.shape[1],
            "about": f"The talker is at {sound.azimuth_deg:g}°.",
        }

    def recording(self, form: dict[str, Any]) -> Recording:
        """The current files, as described by the page's form."""
        from ..recording.files.geometry import parse_geometry
        from ..recording.rig import parse_channels

        if form["shape"] == "table":
            if not form["table"].strip():
                raise ValueError(
                    "now give the geometry: choose a shape, type positions or read a file"
                )
            mics = parse_geometry(str(form["table"]), "the table of positions")
        else:
            mics = make_array(str(form["shape"]), form["spacing"])
        channels = tuple(parse_channels(form["channels"])) if form["channels"].strip() else None
        rows = tuple(map(tuple, mics.tolist()))
        return Recording(self._files, int(form["aux"]) or None, channels, rows, self._making)

    def _path(self, number: int) -> Path:
        if not self._arriving or not 0 <= number < MAX_FILES:
            raise ValueError(f"an upload may hold {MAX_FILES} files at most")
        return Path(self._arriving.name) / str(int(number))


def as_table(mics: Any) -> str:
    """Positions in metres as a table to edit, in millimetres."""
    header = ", ".join(f"{axis} (mm)" for axis in "xyz"[: mics.shape[1]])
    rows = [", ".join(f"{round(1000 * value, 3):z.9g}" for value in mic) for mic in mics]
    return "\n".join([header, *rows])
