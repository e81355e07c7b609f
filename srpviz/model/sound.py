"""The two kinds of sound that the model knows: the paper's flat sound, and speech in noise.

For speech, only powers are taken from recordings, over time and frequency. The diffuse part of
its reverberation follows the talker's power.
"""

import math
import threading
from collections.abc import Hashable
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from cachetools import LRUCache, cached

from .._support import checks
from .._support.cache import array_cache
from .._support.parallel import checkpoint
from ..doa.stft import BIN_FREQUENCIES, FRAME, FS, HOP, stft
from .distortion import FREQUENCIES
from .settings import Curve, curve_name, split_sur

if TYPE_CHECKING:
    from ..io.speech import Speech

BABBLE = "babble"
NOISE_SLOPES = {"pink": -1.0, "white": 0.0}  # a steady noise's power is frequency ** slope
DRR_LIMITS_DB = (-30, 60)  # round: the echo has 1000 times to a millionth of the direct power
LONGEST_SPEECH = 30  # seconds, as much as is read of a clip
BABBLE_TALKERS = 12  # a round choice: enough that no one talker stands out
CROWDS = 32  # spectrograms of babble; the largest array and A need 17 different ones
FRAMES_PER_BLOCK = 8  # frames that share one power: 0.13 s, less than a syllable
_SILENCE = 1e-8  # the least power in a bin, as true silence would give 0/0
_POWER_CACHE_BYTES = 10e6  # holds the default scenarios of 3 s, for up to four microphones

# These follow the seed and a counter, so that the two kinds of draw get unrelated random numbers.
_TALKER_ORDER_STREAM = 1
_EXCERPT_STREAM = 2


@dataclass(frozen=True, eq=False)
class FlatSound:
    """The paper's sound, in which the talker and the diffuse sound are both steady noise."""

    levels_db: np.ndarray  # the SUR at each of FREQUENCIES
    curve_name: str | None  # the name of the user's function, if the SUR came from one

    longest_duration: ClassVar[float] = 600  # seconds: over three memories of the most smoothing
    default_scenarios: ClassVar[int] = 48  # four at each orientation, for speed against scatter

    @property
    def sur(self) -> np.ndarray:
        """The SUR as a ratio of powers, at each of FREQUENCIES."""
        return 10 ** (self.levels_db / 10)

    @property
    def sur_in_bins(self) -> np.ndarray:
        """The same at the estimator's BIN_FREQUENCIES, which are every fourth of those."""
        return self.sur[np.isin(FREQUENCIES, BIN_FREQUENCIES)]

    @property
    def settings(self) -> dict[str, object]:
        """The keywords that a result keeps. A function is kept as data, so that it can be saved."""
        if self.curve_name is None:
            return {"sur_db": float(self.levels_db[0])}
        return {"sur_db": self.curve_name, "sur_db_by_frequency": self.levels_db}


@dataclass(frozen=True, eq=False)
class SpeechInNoise:
    """A talker whose direct sound has unit power at the array, its reverberation, and noise."""

    drr_db: float
    rsnr_db: float
    noise: str
    speech: "Speech"
    talker_spectrograms: list[np.ndarray]  # the power (blocks, bins) of each clip
    noise_spectrograms: list[np.ndarray]  # the same for each crowd, or one block of steady noise

    longest_duration: ClassVar[float] = LONGEST_SPEECH
    default_scenarios: ClassVar[int] = 120  # a few excerpts fail badly, so the mean needs more

    @property
    def settings(self) -> dict[str, object]:
        """The keywords that a result keeps."""
        return {
            "drr_db": self.drr_db,
            "rsnr_db": self.rsnr_db,
            "noise": self.noise,
            "speech": self.speech.folder,
        }

    def powers(
        self, seed: int, scenario: int, runs: np.ndarray, diffuse_count: int, reflected_power: float
    ) -> np.ndarray:
        """The power of the talker, then of each diffuse input: (runs, 1 + diffuse_count, bins).

        `runs` holds the number of frames in each run. `reflected_power` is that part of the echo
        which comes by way of the floor and the ceiling, and so is not diffuse.
        """
        powers = self._recorded_powers(seed, scenario, diffuse_count, runs).copy()
        spectra = np.average(powers, axis=1, weights=runs.astype(np.float32), keepdims=True)

        # These are views, so that scaling them scales `powers`.
        talker = powers[0]
        diffuse = powers[1:]
        talker_spectrum = spectra[0]
        noise_spectra = spectra[1:]

        echo_power = 10 ** (-self.drr_db / 10)
        noise_power = (1 + echo_power) * 10 ** (-self.rsnr_db / 10)
        talker /= talker_spectrum.mean()

        # Sound is diffuse only if all its inputs are equally loud, so they get one mean spectrum.
        common_spectrum = noise_spectra.mean(axis=0)
        diffuse *= noise_power * common_spectrum / common_spectrum.mean() / noise_spectra
        diffuse += (echo_power - reflected_power) * talker
        return powers.swapaxes(0, 1)

    def _cache_key(self, seed: int, scenario: int, noise_count: int, runs: np.ndarray) -> Hashable:
        return self.speech, self.noise, seed, scenario, noise_count, runs.tobytes()

    @array_cache(_POWER_CACHE_BYTES, key=_cache_key)
    def _recorded_powers(
        self, seed: int, scenario: int, noise_count: int, runs: np.ndarray
    ) -> np.ndarray:
        """The excerpts' powers (1 + noise_count, runs, bins). They hold for any level and any A."""
        block_count = math.ceil(runs.sum() / FRAMES_PER_BLOCK)
        excerpts = self._draw_excerpts(seed, scenario, noise_count, block_count)
        return _mean_in_each_run(excerpts, runs)

    def _draw_excerpts(
        self, seed: int, scenario: int, noise_count: int, block_count: int
    ) -> np.ndarray:
        """An excerpt of a talker, then some of noise: (1 + noise_count, block_count, bins)."""
        # Talkers differ widely, so each has its turn before any has a second.
        talker_count = len(self.talker_spectrograms)
        cycle, turn = divmod(scenario, talker_count)
        order = np.random.default_rng([seed, cycle, _TALKER_ORDER_STREAM]).permutation(talker_count)
        spectrograms = [self.talker_spectrograms[order[turn]]]

        rng = np.random.default_rng([seed, scenario, _EXCERPT_STREAM])
        noises = _choose(len(self.noise_spectrograms), noise_count, rng)
        spectrograms += [self.noise_spectrograms[noise] for noise in noises]
        return np.array([_excerpt(spectrogram, block_count, rng) for spectrogram in spectrograms])


Sound = FlatSound | SpeechInNoise


def check_sound(
    *,
    sur_db: float | Curve | None,
    drr_db: float | None,
    rsnr_db: float | None,
    speech: "str | PathLike[str] | Speech | None",
    noise: str,
) -> Sound:
    """The sound that these keywords of `model_errors` describe."""
    if sur_db is None and drr_db is not None and rsnr_db is not None:
        return speech_in_noise(drr_db=drr_db, rsnr_db=rsnr_db, speech=speech, noise=noise)

    has_room_level = drr_db is not None or rsnr_db is not None
    has_chosen_signals = speech is not None or noise != BABBLE
    if sur_db is None or has_room_level or has_chosen_signals:
        raise ValueError(
            "give either sur_db, for the paper's flat sound, or both drr_db and rsnr_db, for "
            "speech in noise; speech and noise go only with those two"
        )
    return flat_sound(sur_db)


def flat_sound(sur_db: float | Curve) -> FlatSound:
    """Check one SUR, or a function of frequency, and build the flat sound that has it."""
    highest_db, drop_db = split_sur(sur_db, FREQUENCIES)
    levels_db = checks.number("sur_db", highest_db) - drop_db
    name = curve_name(sur_db) if callable(sur_db) else None
    return FlatSound(levels_db, name)


def speech_in_noise(
    *, drr_db: float, rsnr_db: float, speech: "str | PathLike[str] | Speech | None", noise: str
) -> SpeechInNoise:
    """Check the levels and read the talkers. The page passes a `Speech` that it found earlier."""
    from ..io.speech import Speech, find_speech

    drr_db = checks.within("drr_db", drr_db, *DRR_LIMITS_DB, "dB")
    rsnr_db = checks.number("rsnr_db", rsnr_db)
    noise = checks.choice("noise", noise, [BABBLE, *NOISE_SLOPES])
    if not isinstance(speech, Speech):
        speech = find_speech(speech)

    talkers, crowds = _spectrograms(speech)
    noises = crowds if noise == BABBLE else [_steady_spectrogram(NOISE_SLOPES[noise])]
    return SpeechInNoise(
        drr_db=drr_db,
        rsnr_db=rsnr_db,
        noise=noise,
        speech=speech,
        talker_spectrograms=talkers,
        noise_spectrograms=noises,
    )


# Two are kept: those of the built-in talkers, and of one folder. The condition makes a second
# thread wait for the first one's result instead of computing it again.
@cached(LRUCache(2), condition=threading.Condition())
def _spectrograms(speech: "Speech") -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The powers (blocks, bins) of each clip, and those of crowds made of the clips."""
    talkers = []
    for clip in range(len(speech.clips)):
        checkpoint()
        talkers.append(_spectrogram(speech.samples(clip)))

    # A crowd is longer than any clip, so that every clip starts at a random place and loops.
    block_count = LONGEST_SPEECH * FS // (FRAMES_PER_BLOCK * HOP) + 2
    rng = np.random.default_rng(0)
    crowds = []
    for _ in range(CROWDS):
        members = _choose(len(talkers), BABBLE_TALKERS, rng)
        excerpts = [_excerpt(talkers[member], block_count, rng) for member in members]
        crowds.append(np.sum(excerpts, axis=0))
    return talkers, crowds


def _spectrogram(samples: np.ndarray) -> np.ndarray:
    """A clip's mean power in each whole block, (blocks, bins). A tiny clip loops to fill one."""
    frames_in_clip = (len(samples) - FRAME) // HOP + 1
    block_count = max(1, frames_in_clip // FRAMES_PER_BLOCK)
    sample_count = (block_count * FRAMES_PER_BLOCK - 1) * HOP + FRAME

    power = np.abs(stft(np.resize(samples, sample_count))) ** 2
    return power.reshape(block_count, FRAMES_PER_BLOCK, -1).mean(axis=1) + _SILENCE


def _steady_spectrogram(slope: float) -> np.ndarray:
    """One block (1, bins) of steady noise. The bin at 0 Hz has the power of the next one."""
    bin_numbers = np.arange(len(BIN_FREQUENCIES), dtype=np.float32)
    return np.maximum(bin_numbers, 1)[None] ** slope


def _choose(available: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """`count` random indices below `available`, which repeat only once all have been used."""
    return np.resize(rng.permutation(available), count)


def _excerpt(spectrogram: np.ndarray, block_count: int, rng: np.random.Generator) -> np.ndarray:
    """`block_count` blocks from a random place in a spectrogram. A short one is looped."""
    if len(spectrogram) >= block_count:
        start = rng.integers(len(spectrogram) - block_count + 1)
    else:
        start = rng.integers(len(spectrogram))
    return spectrogram.take(np.arange(start, start + block_count), axis=0, mode="wrap")


def _mean_in_each_run(excerpts: np.ndarray, runs: np.ndarray) -> np.ndarray:
    """Average powers (inputs, blocks, bins) over the blocks of each run: (inputs, runs, bins).

    A run that starts in the same block as the next one takes that block's power.
    """
    first_frames = runs.cumsum() - runs
    first_blocks = first_frames // FRAMES_PER_BLOCK
    block_counts = np.diff(first_blocks, append=excerpts.shape[1]).clip(min=1)

    means = np.add.reduceat(excerpts, first_blocks, axis=1)
    means /= block_counts[:, None]
    return means
