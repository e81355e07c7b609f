"""Talkers: which files of a folder are used, and random excerpts of them."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest
from pathlib import Path

import numpy as np

from ..doa.stft import FS
from .audio import AudioFile, StrPath, at_16_khz

BUILT_IN = Path(__file__).with_name("talkers")
MAX_CLIPS = 120
MAX_CLIP_SAMPLES = 30 * FS
_LIBRISPEECH = re.compile(r"(\d+)-\d+-\d+")


@dataclass(frozen=True)
class Clip:
    name: str  # relative to the folder
    talker: str
    sex: str  # empty where the folder does not say
    version: tuple[int, int]  # size and time of change, so that an edited file is read again


@dataclass(frozen=True)
class Speech:
    """A choice of clips. It holds names and no samples, so it is cheap to send to a worker."""

    folder: Path | None  # None: the built-in synthetic talkers
    clips: tuple[Clip, ...]

    def samples(self, index: int) -> np.ndarray:
        """A clip at 16 kHz and unit power."""
        clip = self.clips[index]
        return _load((self.folder or BUILT_IN) / clip.name, clip.version)

    def draw_clip(self, rng: np.random.Generator) -> int:
        """A clip's index: each sex is equally likely, and each talker within a sex."""
        clips_of = Counter(clip.talker for clip in self.clips)
        talkers_of = Counter(sex for sex, _ in {(clip.sex, clip.talker) for clip in self.clips})
        weights = np.array([1 / (clips_of[c.talker] * talkers_of[c.sex]) for c in self.clips])
        return int(rng.choice(len(weights), p=weights / weights.sum()))

    def others(self, index: int) -> list[int]:
        """The clips of every talker but that of clip `index`."""
        return [n for n, c in enumerate(self.clips) if c.talker != self.clips[index].talker]

    def excerpt(self, index: int, length: int, rng: np.random.Generator) -> np.ndarray:
        """`length` samples from a random place in a clip. A short clip is looped."""
        samples = self.samples(index)
        if len(samples) < length:
            return np.resize(np.roll(samples, rng.integers(len(samples))), length)
        start = int(rng.integers(len(samples) - length + 1))
        if not samples[start + length // 2] and not samples[start : start + length // 2].any():
            start = min(start + int(np.flatnonzero(samples[start:])[0]), len(samples) - length)
        return samples[start : start + length]


def find_speech(folder: StrPath | None) -> Speech:
    """Search `folder` recursively. Of a large corpus, take 120 files, evenly from its talkers."""
    if folder is not None and not isinstance(folder, str | os.PathLike):
        raise ValueError(f"speech must be the path of a folder, got a {type(folder).__name__}")
    root = BUILT_IN if folder is None else Path(folder).expanduser().resolve()
    if not root.is_dir():
        raise ValueError(f"speech must be a folder of WAV or FLAC files; {folder} is not a folder")
    found = sorted(path.relative_to(root) for path in _audio_files(root, set()))
    if not found:
        raise ValueError(f"the speech folder {folder} holds no WAV or FLAC file; it needs one")

    by_talker = defaultdict(list)
    for path in found:
        by_talker[_talker(path)].append(path)
    if len(by_talker) == 1:  # babble needs others, so each file then counts as a talker
        by_talker = defaultdict(list, {("", path.as_posix()): [path] for path in found})
    talkers = _spread(list(by_talker), MAX_CLIPS)
    turns = zip_longest(*([(talker, path) for path in by_talker[talker]] for talker in talkers))
    clips = []
    for (sex, talker), path in [entry for turn in turns for entry in turn if entry][:MAX_CLIPS]:
        AudioFile(root / path)  # refuses what is not audio before any long work
        status = (root / path).stat()
        clips.append(Clip(path.as_posix(), talker, sex, (status.st_size, status.st_mtime_ns)))
    return Speech(None if folder is None else root, tuple(clips))


def _audio_files(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """Links to folders are followed, but no folder is entered twice, so a loop ends."""
    seen.add(folder.resolve())
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: (entry.is_symlink(), entry.name))
    except PermissionError:
        return
    for path in map(Path, entries):
        if os.path.isdir(path):
            if path.resolve() not in seen:
                yield from _audio_files(path, seen)
        elif path.suffix.lower() in (".wav", ".flac") and not path.name.startswith("."):
            yield path


def _spread(items: list, most: int) -> list:
    count = min(most, len(items))
    return [items[n * len(items) // count] for n in range(count)]


def _talker(path: Path) -> tuple[str, str]:
    """(sex, talker), from the layouts of M-AILABS and LibriSpeech. Otherwise a file is a talker."""
    for folder, child in zip(path.parts, path.parts[1:], strict=False):
        if folder in ("female", "male"):
            return folder, f"{folder}/{child}"
    match = _LIBRISPEECH.fullmatch(path.stem)
    return "", match[1] if match else path.as_posix()


@lru_cache(maxsize=MAX_CLIPS)
def _load(path: Path, version: tuple[int, int]) -> np.ndarray:
    file = AudioFile(path)
    samples = np.empty(0, np.float32)
    for block in at_16_khz((block[:1] for block in file.blocks()), file.fs, 1):
        samples = np.append(samples, block[0] if len(samples) else np.trim_zeros(block[0], "f"))
        if len(samples) >= MAX_CLIP_SAMPLES:
            break
    samples = np.trim_zeros(samples[:MAX_CLIP_SAMPLES], "b")
    if not len(samples):
        raise ValueError(f"the speech file {path} is silent; remove it from the folder")
    return samples / np.float32(np.sqrt(np.mean(np.square(samples, dtype=np.float64))))
