"""A page's uploaded audio. It arrives in pieces, as one large message would drop the websocket."""

import shutil
import tempfile
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

import srpviz

from ...io.shapes import BOARDS
from ..views.inputs import Recording
from ..views.library_calls import call, result_of
from .recording_form import Form, Upload, as_table, read_form

MEGABYTE = 2**20
MAX_BYTES = 100 * MEGABYTE  # a round limit on the disk that one page may fill on a shared server
MAX_FILES = 64  # as many as an array may have microphones
PIECE_BYTES = 2 * MEGABYTE  # well below the 10 MB that Tornado allows a websocket's message

# What the browser's form must know in advance.
FORM_SPEC = {
    "most": MAX_BYTES,
    "piece": PIECE_BYTES,
    "boards": {name: board.label for name, board in BOARDS.items()},
}

# The example for those who have no recording: the paper's room, with A 1 m from the talker.
_EXAMPLE_NAME = "simulated-example.wav"
_EXAMPLE_AUX = (2.6, 3.8)
_EXAMPLE_SCENE = {"drr_db": -3.0, "rsnr_db": 0.0, "duration": 6.0, "scenario": 1}

# A saved script begins with this, which writes the same file as `Uploads.example` does.
_EXAMPLE_SETUP = f"""import soundfile

sound = srpviz.simulate_signals({_EXAMPLE_AUX}, **{_EXAMPLE_SCENE})
samples = np.vstack([sound.signals, sound.aux]).T
soundfile.write({_EXAMPLE_NAME!r}, samples / 2 / abs(samples).max(), sound.fs)"""


class Uploads:
    """Holds the current files in a temporary folder, until others have arrived whole.

    An upload is a call of `begin`, one of `receive` for each piece, and one of `finish`. Each
    upload has a numbered folder, and each file a number in it: a user's file name never becomes
    part of a path.
    """

    def __init__(self) -> None:
        self.latest: Recording | None = None  # what `describe` last returned
        self._root: tempfile.TemporaryDirectory[str] | None = None
        self._folder_numbers = count()
        self._current_folder: Path | None = None
        self._arriving_folder: Path | None = None
        self._upload = Upload()

    def begin(self) -> None:
        """Make an empty folder for the files that are about to arrive."""
        if self._root is None:
            self._root = tempfile.TemporaryDirectory(prefix="srpviz-", ignore_cleanup_errors=True)
        self._arriving_folder = Path(self._root.name, str(next(self._folder_numbers)))
        self._arriving_folder.mkdir()
        self._delete_earlier_uploads()

    def receive(self, number: int, piece: bytes | memoryview) -> None:
        """Append a piece to the arriving file `number`."""
        path = self._arriving_path(number)
        bytes_so_far = sum(file.stat().st_size for file in path.parent.iterdir())
        if bytes_so_far + len(piece) > MAX_BYTES:
            raise ValueError(f"an upload may be {MAX_BYTES // MEGABYTE} MB at most")
        with path.open("ab") as file:
            file.write(piece)

    def finish(self, names: list[str], raw: str = "", setup: str = "") -> dict[str, Any]:
        """Make the arrived files the current ones, if all are audio, and return what they hold.

        `names` are the user's names for them. See `Upload` for `raw` and `setup`.
        """
        from ...io.audio import AudioFile

        raw_format = raw.strip() or None
        files = []
        for number, name in enumerate(names):
            files.append(AudioFile(self._arriving_path(number), str(name), raw_format))

        self._upload = Upload(tuple(files), raw_format, setup)
        self._current_folder = self._arriving_folder
        self._arriving_folder = None
        self._delete_earlier_uploads()

        contents = [{"name": file.name, "channels": file.channels, "fs": file.fs} for file in files]
        return {"files": contents}

    def example(self) -> dict[str, Any]:
        """Make a simulated recording the current file. Also returns how to fill in the form."""
        import soundfile

        sound = result_of(call(srpviz.simulate_signals, _EXAMPLE_AUX, **_EXAMPLE_SCENE))
        samples = np.vstack([sound.signals, sound.aux]).T  # (samples, channels), with A last
        half_of_full_scale = samples / 2 / abs(samples).max()

        self.begin()
        soundfile.write(self._arriving_path(0), half_of_full_scale, sound.fs, format="WAV")
        reply = self.finish([_EXAMPLE_NAME], setup=_EXAMPLE_SETUP)

        centred_mics = sound.mics - sound.mics.mean(axis=0)
        reply["table"] = as_table(centred_mics[:, :2])
        reply["aux"] = samples.shape[1]
        reply["about"] = f"The talker is at {sound.azimuth_deg:g}°."
        return reply

    def describe(self, form: Form) -> Recording:
        """The current files as the page's form describes them."""
        recording = read_form(form, self._upload)
        self.latest = recording
        return recording

    def _arriving_path(self, number: int) -> Path:
        if self._arriving_folder is None or not 0 <= number < MAX_FILES:
            raise ValueError(f"an upload may hold {MAX_FILES} files at most")
        return self._arriving_folder / str(int(number))

    def _delete_earlier_uploads(self) -> None:
        """Windows cannot delete a file that is still being read. A later call tries it again."""
        assert self._root is not None  # `begin` has made it
        for folder in list(Path(self._root.name).iterdir()):
            if folder not in (self._current_folder, self._arriving_folder):
                shutil.rmtree(folder, ignore_errors=True)
