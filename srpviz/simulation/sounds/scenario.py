"""One scenario: an excerpt of speech, a pose of the array and a draw of noise."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from scipy import fft

from ..._support import checks
from ...doa.stft import FS, HOP, istft, stft
from ...io.speech import Speech, find_speech
from .. import defaults as default
from ..rooms.responses import Responses
from .noise import DiffuseField, babble_inputs, gaussian_inputs


@dataclass(frozen=True, kw_only=True)
class Sounds:
    """The keywords that say what is heard, in whatever room. It checks them."""

    rsnr_db: float = default.RSNR_DB
    speech: Any = None  # kept as a Speech
    seed: int = default.SEED
    noise: str = default.NOISE
    duration: float = default.DURATION

    def __post_init__(self) -> None:
        vars(self).update(
            rsnr_db=checks.number("rsnr_db", self.rsnr_db),
            speech=self.speech if isinstance(self.speech, Speech) else find_speech(self.speech),
            noise=checks.choice("noise", self.noise, default.NOISES),
            duration=checks.number("duration", self.duration),
            seed=checks.whole("seed", self.seed, 0, checks.MAX_SEED),
        )
        if self.noise == "babble" and not self.speech.others(0):
            raise ValueError(
                "babble needs at least 2 speech files and the folder holds 1; "
                'add another, or use noise="pink" or "white"'
            )

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> Self:
        """Made from those of a function's arguments that it takes."""
        return cls(**{field.name: arguments[field.name] for field in fields(cls)})

    @property
    def settings(self) -> dict[str, Any]:
        """Its keywords, with the speech as its folder."""
        keywords = {field.name: getattr(self, field.name) for field in fields(self)}
        return keywords | {"speech": self.speech.folder}

    @property
    def length(self) -> int:
        """The samples in a signal."""
        return round(self.duration * FS)


@dataclass(frozen=True, eq=False)
class Pose:
    """The array in one orientation, toward one source. Scenarios take the poses in turn."""

    responses: Responses  # from that source to the microphones
    azimuth_deg: float  # the truth
    array: np.ndarray  # (M, 3), before it is turned by `orientation_deg`
    orientation_deg: float = 0.0
    source: int = 0  # which of those that A has responses from


@dataclass(frozen=True, eq=False)
class Scenario:
    """What the array hears, and the ingredients of what any auxiliary microphone would hear."""

    number: int
    pose: Pose
    excerpt: np.ndarray
    heard: np.ndarray  # reverberant speech and noise at the array, (M, frames, 257)
    rsnr: float  # their power ratio, as measured
    inputs: np.ndarray  # the M + 1 inputs that all noise is mixed from, at their final level
    field: DiffuseField

    @property
    def mics(self) -> np.ndarray:
        return self.pose.responses.points

    def with_aux(self, speech: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """`heard` and, last, A: from the speech at A and its row of `field.aux_weights`."""
        return np.concatenate([self.heard, [speech + (weights[:, None] * self.inputs).sum(axis=0)]])


def draw_scenario(sounds: Sounds, pose: Pose, number: int) -> Scenario:
    """Scenario `number`, which depends on the arguments alone."""
    rng, speech, length = np.random.default_rng([sounds.seed, number]), sounds.speech, sounds.length
    clip = speech.draw_clip(rng)
    excerpt = speech.excerpt(clip, length, rng)
    heard = convolve(excerpt, pose.responses.read()[0])
    if not (speech_power := power(heard)):
        raise ValueError(f"no sound reaches the array within the duration of {sounds.duration:g} s")

    count = len(heard) + 1
    if sounds.noise == "babble":
        inputs = babble_inputs(speech, speech.others(clip), count, length, rng)
    else:
        inputs = gaussian_inputs(sounds.noise, count, length, rng)
    field = DiffuseField(pose.responses.points)
    noise = field.at_array(inputs)
    gain = np.float32(np.sqrt(speech_power / power(noise) / 10 ** (sounds.rsnr_db / 10)))
    noise *= gain
    inputs *= gain
    heard += noise
    return Scenario(number, pose, excerpt, heard, speech_power / power(noise), inputs, field)


def as_sound(spectra: np.ndarray, length: int) -> np.ndarray:
    """Signals (channels, length) from their short-time spectra."""
    return np.pad(istft(spectra), ((0, 0), (0, length % HOP)))


def transfer(samples: np.ndarray, other: int) -> np.ndarray:
    """The spectra of signals or responses (..., n), for convolving with `other` samples."""
    return fft.rfft(samples, 2 * fft.next_fast_len((samples.shape[-1] + other + 1) // 2, real=True))


def hear(source: np.ndarray, transfers: np.ndarray, length: int) -> np.ndarray:
    """The short-time spectra (..., frames, 257) of the first `length` samples of a convolution."""
    return stft(fft.irfft(transfers * source, overwrite_x=True)[..., :length])


def convolve(excerpt: np.ndarray, responses: np.ndarray) -> np.ndarray:
    """`hear`, for an excerpt and responses (..., n) that meet only once."""
    length = len(excerpt)
    return hear(transfer(excerpt, responses.shape[-1]), transfer(responses, length), length)


def power(spectra: np.ndarray) -> float:
    """The energy of short-time spectra, up to a constant factor."""
    per_bin = (spectra.real**2 + spectra.imag**2).reshape(-1, spectra.shape[-1]).sum(axis=0)
    return float(2 * per_bin.sum(dtype=np.float64) - per_bin[0] - per_bin[-1])
