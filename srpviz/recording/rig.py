"""Which channel of which file is which microphone."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass

from .._support import checks
from ..doa.stft import FS
from ..io.audio import AudioFile, StrPath


@dataclass(frozen=True)
class Channel:
    file: AudioFile
    row: int
    label: str


def parse_channels(text: str) -> list[int]:
    """Channel numbers from a list with ranges.

    >>> parse_channels("1-3, 6")
    [1, 2, 3, 6]
    """
    numbers: list[int] = []
    for part in re.split(r"[,\s]+", re.sub(r"\s*[-–]\s*", "-", text.strip(", "))):
        if not (match := re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", part)):
            raise ValueError(f"channels must be a list such as 1,2,3 or 1-4,6, got {text[:40]!r}")
        first, last = int(match[1]), int(match[2] or match[1])
        step = 1 if last >= first else -1
        numbers += range(first, last + step, step)
    return numbers


class Rig:
    """The array's channels and the auxiliary one. Channels count from 1, on through the files.

    `layout` is the channel map of a board or a configuration, which holds without `channels`.
    """

    def __init__(
        self,
        files: Sequence[AudioFile],
        aux: int | StrPath | None,
        channels: Sequence[int] | None,
        layout: Sequence[int] | None = None,
    ) -> None:
        if not files:
            raise ValueError("audio must name at least one file")
        self.warnings: list[str] = []
        every: list[Channel] = []
        for file in files:
            source = f" ({file.name})" if len(files) > 1 else ""
            first = len(every) + 1
            every += [
                Channel(file, n, f"channel {first + n}{source}") for n in range(file.channels)
            ]
        self.aux = self._find_aux(every, aux)
        if channels is None:
            channels = [n for n, channel in enumerate(every, 1) if channel != self.aux]
            if layout and (set(layout) <= set(channels) or len(layout) != len(channels)):
                channels = layout
                if max(layout) > len(every):
                    raise ValueError(
                        f"this array's microphones are channels {', '.join(map(str, layout))}, but "
                        f"the audio has {len(every)}; record all of them, or choose the channels"
                    )
        self.numbers = [checks.whole("a channel", n, 1, len(every)) for n in channels]
        self.array = [every[n - 1] for n in self.numbers]
        for channel in self.array:
            if channel == self.aux:
                raise ValueError(f"{channel.label} is both in the array and the auxiliary one")
            if self.array.count(channel) > 1:
                raise ValueError(f"{channel.label} is listed twice")
        if len(self.array) < 2:
            raise ValueError(f"an array needs at least 2 channels, and there is {len(self.array)}")
        self._check_files()
        self.warnings += [
            f"{channel.label} was compressed as a subwoofer's, which keeps only the bass; "
            "record an array as WAV or FLAC"
            for channel in self.channels
            if channel.row == channel.file.bass_only
        ]

    @property
    def channels(self) -> list[Channel]:
        """The array's channels, then the auxiliary one."""
        return [*self.array, self.aux] if self.aux else self.array

    @property
    def length(self) -> int | None:
        """The array's samples at 16 kHz, if the headers tell."""
        file = self.array[0].file
        return file.frames and file.frames * FS // file.fs

    def _find_aux(self, every: list[Channel], aux: int | StrPath | None) -> Channel | None:
        if aux is None:
            return None
        if not isinstance(aux, str | os.PathLike):
            return every[checks.whole("the auxiliary channel", aux, 1, len(every)) - 1]
        same = (c.file for c in every if os.path.exists(aux) and c.file.path.samefile(aux))
        listed = next(same, None)
        file = listed or AudioFile(aux)
        if file.channels > 1:
            self.warnings.append(
                f"{file.name} has {file.channels} channels; the first is taken as the auxiliary one"
            )
        return next((c for c in every if c.file is listed), Channel(file, 0, file.name))

    def _check_files(self) -> None:
        first = self.array[0].file
        for file in dict.fromkeys(channel.file for channel in self.array):
            if file.fs != first.fs:
                raise ValueError(
                    f"{first.name} is sampled at {first.fs} Hz and {file.name} at {file.fs} Hz; "
                    "an array's channels must come from one recorder"
                )
            if file.frames and first.frames and file.frames != first.frames:
                self.warnings.append(
                    f"{first.name} and {file.name} differ in length by "
                    f"{abs(file.frames - first.frames)} samples; check that they are one take"
                )
