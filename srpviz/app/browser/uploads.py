"""A page's uploaded audio. It arrives in pieces, as one large message would drop the websocket."""

import shutil
import tempfile
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from ..._support import checks
from ...geometry import SHAPES, SPEED_OF_SOUND, make_array
from ...io.shapes import BOARDS
from ..views.library_calls import Alias, Call, call, value

MAX_BYTES = 100 * 2**20
MAX_FILES = 64
PIECE = 2 * 2**20

_EXAMPLE = "simulated-example.wav"
_SCENE = {"drr_db": -3.0, "rsnr_db": 0.0, "duration": 6.0, "scenario": 1}
_AUX = (2.6, 3.8)
_WRITING = f"""import soundfile

sound = srpviz.simulate_signals({_AUX}, **{_SCENE})
samples = np.vstack([sound.signals, sound.aux]).T
soundfile.write({_EXAMPLE!r}, samples / 2 / abs(samples).max(), sound.fs)"""


OFFER = {"most": MAX_BYTES, "piece": PIECE, "boards": {k: v.label for k, v in BOARDS.items()}}


class Uploads:
    """Holds the current files in a temporary folder, until others have arrived whole."""

    def __init__(self) -> None:
        self._root: tempfile.TemporaryDirectory[str] | None = None
        self._numbers = count()
        self._current: Path | None = None
        self._arriving: Path | None = None
        self._files = Alias((), "[]")
        self._raw: str | None = None
        self.latest: Call | None = None  # the call that the form last described

    def begin(self) -> None:
        self._root = self._root or tempfile.TemporaryDirectory(
            prefix="srpviz-", ignore_cleanup_errors=True
        )
        self._arriving = Path(self._root.name, str(next(self._numbers)))
        self._arriving.mkdir()
        self._tidy()

    def receive(self, number: int, data: bytes | memoryview) -> None:
        """Append to file `number`. A user's file name never becomes part of a path."""
        path = self._path(number)
        if sum(file.stat().st_size for file in path.parent.iterdir()) + len(data) > MAX_BYTES:
            raise ValueError(f"an upload may be {MAX_BYTES // 2**20} MB at most")
        with path.open("ab") as file:
            file.write(data)

    def finish(self, names: list[str], raw: str = "", setup: str = "") -> dict[str, Any]:
        """Make the arrived files the current ones, if all are audio. Returns what they hold."""
        from ...io.audio import AudioFile

        form = raw.strip() or None
        files = tuple(AudioFile(self._path(n), str(name), form) for n, name in enumerate(names))
        self._files, self._raw = Alias(files, repr([file.name for file in files]), setup), form
        self._current, self._arriving = self._arriving, None
        self._tidy()
        return {"files": [{"name": f.name, "channels": f.channels, "fs": f.fs} for f in files]}

    def example(self) -> dict[str, Any]:
        """Make a simulated recording the current file. Also returns its geometry and channel."""
        import soundfile

        sound = value(call("srpviz.simulate_signals", _AUX, **_SCENE))
        samples = np.vstack([sound.signals, sound.aux]).T
        self.begin()
        soundfile.write(self._path(0), samples / 2 / abs(samples).max(), sound.fs, format="WAV")
        return self.finish([_EXAMPLE], setup=_WRITING) | {
            "table": _as_table((sound.mics - sound.mics.mean(axis=0))[:, :2]),
            "aux": samples.shape[1],
            "about": f"The talker is at {sound.azimuth_deg:g}°.",
        }

    def geometry(self, data: bytes, name: str) -> dict[str, Any]:
        """A geometry file as the form's table and channels."""
        from ...io.geometry import parse_geometry

        found = parse_geometry(data, name)
        table = _as_table(found.mics)
        return {"table": table, "channels": ",".join(map(str, found.channels or ()))}

    def describe(self, form: dict[str, Any]) -> Call:
        """The call of `locate` for the current files, as the page's form describes them."""
        from ...io.geometry import parse_geometry

        mics, channels = str(form["shape"]), form["channels"].strip() or None
        if mics == "table":
            if not form["table"].strip():
                raise ValueError("now give the geometry: choose one, type positions or read a file")
            found = parse_geometry(str(form["table"]), "the table of positions")
            rows = found.mics
            channels = channels or found.channels
        elif mics in SHAPES:
            rows = make_array(mics, form["spacing"])
        else:
            rows = np.array(BOARDS[checks.choice("the geometry", mics, BOARDS)].mics_mm)
        layout = BOARDS[mics].channels if mics in BOARDS else None
        channels = channels or self._beside_phone(int(form["aux"]), len(rows), layout)
        given = mics if mics in BOARDS else tuple(map(tuple, rows.tolist()))
        keywords = {"aux": int(form["aux"]) or None, "channels": channels, "raw": self._raw}
        if (speed := form.get("speed", SPEED_OF_SOUND)) != SPEED_OF_SOUND:
            keywords["speed_of_sound"] = speed
        self.latest = call("srpviz.locate", self._files, given, **keywords).named("found")
        return self.latest

    def _beside_phone(self, aux: int, count: int, layout: Sequence[int] | None) -> Any:
        """The array's channels if they fill the files without A, as beside a stereo phone."""
        owners = [file for file in self._files.value for _ in range(file.channels)]
        if not 0 < aux <= len(owners):
            return None
        others = [n for n, file in enumerate(owners, 1) if file is not owners[aux - 1]]
        if layout and len(others) >= max(layout):
            return tuple(others[channel - 1] for channel in layout)
        return tuple(others) if len(others) == count else None

    def _path(self, number: int) -> Path:
        if not self._arriving or not 0 <= number < MAX_FILES:
            raise ValueError(f"an upload may hold {MAX_FILES} files at most")
        return self._arriving / str(int(number))

    def _tidy(self) -> None:
        """Delete earlier uploads. Windows keeps one that is still being read, until a later try."""
        assert self._root
        for folder in set(Path(self._root.name).iterdir()) - {self._current, self._arriving}:
            shutil.rmtree(folder, ignore_errors=True)


def _as_table(mics: Any) -> str:
    """Positions in metres as a table to edit, in millimetres."""
    header = ", ".join(f"{axis} (mm)" for axis in "xyz"[: mics.shape[1]])
    rows = [", ".join(f"{round(1000 * value, 3):z.9g}" for value in mic) for mic in mics]
    return "\n".join([header, *rows])
