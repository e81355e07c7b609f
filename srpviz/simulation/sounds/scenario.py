"""One scenario: an excerpt, an orientation of the array and a draw of noise."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...doa.stft import HOP, istft, stft
from ..rooms.shoebox import Room
from ..scene import Scene
from .noise import DiffuseField, babble_inputs, gaussian_inputs


@dataclass(frozen=True, eq=False)
class Scenario:
    """What the array hears, and the ingredients of what any auxiliary microphone would hear."""

    number: int
    mics: np.ndarray  # (M, 3), in room coordinates
    source: np.ndarray  # the excerpt's spectrum, ready for `hear`
    heard: np.ndarray  # reverberant speech and noise at the array, (M, frames, 257)
    rsnr: float  # their power ratio, as measured
    inputs: np.ndarray  # the M + 1 inputs that all noise is mixed from, at their final level
    field: DiffuseField

    def with_aux(self, speech: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """`heard` and, last, A: from the speech at A and its row of `field.aux_weights`."""
        return np.concatenate([self.heard, [speech + (weights[:, None] * self.inputs).sum(axis=0)]])


def as_sound(spectra: np.ndarray, length: int) -> np.ndarray:
    """Signals (channels, length) from their short-time spectra."""
    return np.pad(istft(spectra), ((0, 0), (0, length % HOP)))


def transfer(responses: np.ndarray, length: int) -> np.ndarray:
    """The spectra of responses (..., samples), for convolving with signals of `length`."""
    return fft.rfft(responses, _fft_size(responses.shape[-1], length))


def hear(source: np.ndarray, transfers: np.ndarray, length: int) -> np.ndarray:
    """The short-time spectra (..., frames, 257) of the first `length` samples of a convolution."""
    return stft(fft.irfft(transfers * source, overwrite_x=True)[..., :length])


def power(spectra: np.ndarray) -> float:
    """The energy of short-time spectra, up to a constant factor."""
    per_bin = (spectra.real**2 + spectra.imag**2).reshape(-1, spectra.shape[-1]).sum(axis=0)
    return float(2 * per_bin.sum(dtype=np.float64) - per_bin[0] - per_bin[-1])


def draw_scenario(scene: Scene, room: Room, number: int) -> Scenario:
    """Scenario `number`, which depends on the scene and that number alone."""
    rng = np.random.default_rng([scene.seed, number])
    clip = scene.speech.draw_clip(rng)
    excerpt = scene.speech.excerpt(clip, scene.length, rng)
    source = fft.rfft(excerpt, _fft_size(room.length, scene.length))
    mics = scene.mics(number)
    responses = np.array([room.response(mic) for mic in mics])
    heard = hear(source, transfer(responses, scene.length), scene.length)

    count = len(scene.array) + 1
    if scene.noise == "babble":
        inputs = babble_inputs(scene.speech, scene.speech.others(clip), count, scene.length, rng)
    else:
        inputs = gaussian_inputs(scene.noise, count, scene.length, rng)
    field = DiffuseField(mics)
    noise = field.at_array(inputs)
    speech_power = power(heard)
    gain = np.float32(np.sqrt(speech_power / power(noise) / 10 ** (scene.rsnr_db / 10)))
    noise *= gain
    inputs *= gain
    heard += noise
    return Scenario(number, mics, source, heard, speech_power / power(noise), inputs, field)


def _fft_size(response: int, length: int) -> int:
    return 2 * fft.next_fast_len((response + length + 1) // 2, real=True)
