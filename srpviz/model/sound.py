"""Speech in noise, in place of the paper's flat sound: each input's power over time and frequency.

Only powers are taken from recordings. Reverberation is diffuse, and has the talker's power.
"""

import threading
from typing import TYPE_CHECKING, Any

import numpy as np
from cachetools import LRUCache, cached

from .._support import checks
from .._support.parallel import checkpoint
from ..doa.stft import FRAME, FS, HOP, stft

if TYPE_CHECKING:
    from ..io.speech import Speech

LONGEST_SPEECH = 30  # seconds, as much as is read of a clip
SLOPES = {"babble": None, "pink": -1.0, "white": 0.0}  # the exponent of a steady noise's spectrum
BABBLE_TALKERS = 12
CROWDS = 32  # recordings of babble, of which the diffuse inputs take excerpts
BLOCK = 8  # frames with one power: 0.13 s, less than a syllable


class Sound:
    """A talker whose direct sound has unit power at the array, its reverberation, and noise."""

    def __init__(self, drr_db: Any, rsnr_db: Any, speech: Any, noise: str) -> None:
        from ..io.speech import Speech, find_speech

        drr_db = checks.within("drr_db", drr_db, -30, 60, "dB")
        rsnr_db = checks.number("rsnr_db", rsnr_db)
        self.echo = 10 ** (-drr_db / 10)
        self.noise = (1 + self.echo) * 10 ** (-rsnr_db / 10)
        slope = SLOPES[checks.choice("noise", noise, SLOPES)]
        speech = speech if isinstance(speech, Speech) else find_speech(speech)
        self.settings = {"drr_db": drr_db, "rsnr_db": rsnr_db, "noise": noise}
        self.settings["speech"] = speech.folder
        self.talkers, self.noises = _spectrograms(speech)
        if slope is not None:
            self.noises = [np.arange(self.noises[0].shape[1], dtype="f")[None].clip(1) ** slope]

    def powers(self, seed: int, scenario: int, runs: np.ndarray, count: int) -> np.ndarray:
        """In each run, those of the talker and `count` diffuse inputs: (runs, 1 + count, bins)."""
        starts, end = (runs.cumsum() - runs) // BLOCK, -(-runs.sum() // BLOCK)
        # Talkers differ widely, so each has its turn before any has a second.
        round_, turn = divmod(scenario, len(self.talkers))
        clip = np.random.default_rng([seed, round_, 1]).permutation(len(self.talkers))[turn]
        rng = np.random.default_rng([seed, scenario, 2])
        crowds = np.resize(rng.permutation(len(self.noises)), count)
        sources = [self.talkers[clip], *(self.noises[crowd] for crowd in crowds)]
        each = np.array([_excerpt(source, end, rng) for source in sources])
        each = np.add.reduceat(each, starts, axis=1)
        each /= np.diff(starts, append=end).clip(1)[:, None]
        means = np.average(each, axis=1, weights=runs.astype("f"), keepdims=True)
        each[0] /= means[0].mean()
        spectrum = means[1:].mean(axis=0)  # all diffuse inputs are equalised to it
        each[1:] *= self.noise * spectrum / spectrum.mean() / means[1:]
        each[1:] += self.echo * each[0]
        return each.swapaxes(0, 1)


def _excerpt(power: np.ndarray, blocks: int, rng: np.random.Generator) -> np.ndarray:
    """From a random place. A short spectrogram is looped."""
    start = rng.integers(len(power) - blocks + 1 if len(power) >= blocks else len(power))
    return power.take(np.arange(start, start + blocks), axis=0, mode="wrap")


@cached(LRUCache(2), condition=threading.Condition())
def _spectrograms(speech: "Speech") -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The powers (blocks, bins) of each clip, and of crowds of them."""
    clips, rng = [], np.random.default_rng(0)
    for clip in range(len(speech.clips)):
        checkpoint()
        samples = speech.samples(clip)
        blocks = max(1, (len(samples) - FRAME + HOP) // (BLOCK * HOP))
        power = np.abs(stft(np.resize(samples, (blocks * BLOCK - 1) * HOP + FRAME))) ** 2
        clips.append(power.reshape(blocks, BLOCK, -1).mean(axis=1) + 1e-8)  # silence would be 0/0
    crowds = (np.resize(rng.permutation(len(clips)), BABBLE_TALKERS) for _ in range(CROWDS))
    blocks = LONGEST_SPEECH * FS // (BLOCK * HOP) + 2  # longer than any clip, so that all loop
    return clips, [np.sum([_excerpt(clips[n], blocks, rng) for n in c], axis=0) for c in crowds]
