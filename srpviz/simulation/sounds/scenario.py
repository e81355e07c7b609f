"""One scenario: an excerpt of speech, a pose of the array and a draw of noise."""

from dataclasses import dataclass

import numpy as np

from ..rooms.responses import Responses
from .noise import DiffuseField, babble_inputs, gaussian_inputs
from .settings import Sounds
from .spectra import convolve, power


@dataclass(frozen=True, eq=False, kw_only=True)
class Pose:
    """The array in one orientation, toward one source. Scenarios take the poses in turn."""

    responses: Responses  # from that source to the array's microphones
    azimuth_deg: float  # the source's true direction
    array: np.ndarray  # the microphones (M, 3), before they are turned by `orientation_deg`
    speed_of_sound: float  # in m/s; it holds for the steering, and for the noise's coherence
    orientation_deg: float = 0.0
    source_index: int = 0  # which source it is, among those that A has responses from


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    """What the array picks up, and the ingredients of what A would pick up at any position."""

    number: int
    pose: Pose
    excerpt: np.ndarray  # the dry speech, (samples,)
    array_spectra: np.ndarray  # reverberant speech plus noise at the array, (M, frames, 257)
    rsnr: float  # the power ratio of those two, as measured and not in decibels
    noise_inputs: np.ndarray  # what all noise is mixed from, at its level: (M + 1, frames, 257)
    noise_field: DiffuseField

    @property
    def mics(self) -> np.ndarray:
        """The array's microphones (M, 3), as they are turned in this scenario."""
        return self.pose.responses.points

    def spectra_with_aux(self, aux_speech: np.ndarray, noise_weights: np.ndarray) -> np.ndarray:
        """The array's spectra and, as a last channel, A's: (M + 1, frames, 257).

        `aux_speech` (frames, 257) is the reverberant speech at A. `noise_weights` (M + 1, 257)
        are those of `noise_field.aux_weights` for its position.
        """
        aux_noise = (noise_weights[:, None] * self.noise_inputs).sum(axis=0)
        return np.concatenate([self.array_spectra, [aux_speech + aux_noise]])


def draw_scenario(sounds: Sounds, pose: Pose, number: int) -> Scenario:
    """Draw the speech and the noise of scenario `number`. It depends on the arguments alone."""
    rng = np.random.default_rng([sounds.seed, number])

    clip = sounds.speech.draw_clip(rng)
    excerpt = sounds.speech.excerpt(clip, sounds.length, rng)
    spectra = convolve(excerpt, pose.responses.read()[0])
    speech_power = power(spectra)
    if speech_power == 0:
        raise ValueError(f"no sound reaches the array within the duration of {sounds.duration:g} s")

    input_count = len(pose.array) + 1  # one for each microphone, and one for A
    if sounds.noise == "babble":
        other_clips = sounds.speech.others(clip)
        noise_inputs = babble_inputs(sounds.speech, other_clips, input_count, sounds.length, rng)
    else:
        noise_inputs = gaussian_inputs(sounds.noise, input_count, sounds.length, rng)
    noise_field = DiffuseField(pose.responses.points, pose.speed_of_sound)
    noise = noise_field.at_array(noise_inputs)

    # The inputs are scaled too, so that A's noise will be as loud as the array's.
    wanted_rsnr = 10 ** (sounds.rsnr_db / 10)
    gain = np.float32(np.sqrt(speech_power / power(noise) / wanted_rsnr))
    noise *= gain
    noise_inputs *= gain
    spectra += noise

    return Scenario(
        number=number,
        pose=pose,
        excerpt=excerpt,
        array_spectra=spectra,
        rsnr=speech_power / power(noise),
        noise_inputs=noise_inputs,
        noise_field=noise_field,
    )
