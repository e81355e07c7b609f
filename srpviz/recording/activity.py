"""When a recording holds more than its steady background: fans, hum, hiss and offsets.

In each frequency bin, the background is the level that is kept up for three seconds on end. Speech,
claps and knocks never keep theirs that long.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import grey_opening

from ..doa.stft import FRAME, FS, HOP, WINDOW, stft

STEP_FRAMES = 32  # about half a second
STEADY_STEPS = 6  # three seconds
GROUP_FRAMES = 8  # whose mean level is steady enough for the least of them to be the background
LEAST_GROUPS = 4  # a short take has smaller groups, so that one of them lies beside its sound
OVER_BACKGROUND = 6.0  # in power; as a least value, the background lies some 3 dB below its mean
PAUSE_DB = 0.05  # a frame that exceeds that by less, averaged over the bins, is a pause
TINY_POWER = 1e-30  # keeps a ratio or a logarithm finite in digital silence

# Steps are judged in batches. A step's background depends on three seconds to either side of it,
# so that much before and after a batch is looked at too.
BATCH_STEPS = 3 * STEADY_STEPS

# A lone sound in the first or last quarter of a second is the recorder's button. A take of up to a
# second has no such sound, as it may be all that there is.
BUTTON_FRAMES = STEP_FRAMES // 2
SHORT_TAKE_FRAMES = 4 * BUTTON_FRAMES

# The spectrum of a constant, scaled to be 1 at 0 Hz.
_OFFSET_SPECTRUM = (np.fft.rfft(WINDOW) / WINDOW.sum()).astype(np.complex64)


@dataclass(frozen=True, eq=False)
class Step:
    """Half a second of a recording."""

    start: float  # seconds
    spectra: np.ndarray  # (channels, frames, 257)
    power: np.ndarray  # (frames, 257), summed over the array
    active: np.ndarray  # where that is more than the background; nowhere in a pause
    onsets: np.ndarray  # where it is growing too, and so comes direct from its source


class _UnjudgedStep(NamedTuple):
    """A `Step` whose background is not yet known."""

    start: float
    spectra: np.ndarray
    power: np.ndarray


def cut_into_steps(
    blocks: Iterable[np.ndarray], mic_count: int, bins: np.ndarray
) -> Iterator[Step]:
    """Cut blocks of samples (channels, n) into steps, and mark where these are active.

    The first `mic_count` channels are the array's. Only they are judged, and only in `bins`.
    """
    waiting: list[_UnjudgedStep] = []
    earlier_powers: list[np.ndarray] = []  # of the steps just before those that wait

    for start, samples in _step_samples(blocks, mic_count):
        waiting.append(_transform(start, samples, mic_count))
        if len(waiting) == BATCH_STEPS + STEADY_STEPS:
            yield from _judge(waiting, earlier_powers, bins, take_ends=False)[:BATCH_STEPS]
            earlier_powers = [step.power for step in waiting[:BATCH_STEPS]][-STEADY_STEPS:]
            waiting = waiting[BATCH_STEPS:]

    if waiting:
        yield from _judge(waiting, earlier_powers, bins, take_ends=True)


def _step_samples(
    blocks: Iterable[np.ndarray], mic_count: int
) -> Iterator[tuple[float, np.ndarray]]:
    """Each step's start in seconds, and the samples of its frames. The last may have fewer."""
    advance = STEP_FRAMES * HOP
    length = advance + HOP  # the last frame reaches into the next step

    position = 0  # of the first sample in `unused`
    unused = np.empty((0, 0))
    for block in blocks:
        if unused.size:
            unused = np.hstack([unused, block])
        else:  # the frames start with the first sound, so that silence before it does not move them
            silence = _leading_silence(block[:mic_count])
            position += silence
            unused = block[:, silence:]

        while unused.shape[1] >= length:
            yield position / FS, unused[:, :length]
            position += advance
            unused = unused[:, advance:]

    if unused.shape[1] >= FRAME:
        yield position / FS, unused


def _leading_silence(samples: np.ndarray) -> int:
    """For how many samples all channels are zero at the start."""
    has_sound = samples.any(axis=0)
    if not has_sound.any():
        return samples.shape[1]
    return int(has_sound.argmax())


def _transform(start: float, samples: np.ndarray, mic_count: int) -> _UnjudgedStep:
    """A step's spectra, without the constant offset that would leak into them."""
    spectra = stft(samples)
    offsets = spectra[..., :1]
    spectra = spectra - offsets * _OFFSET_SPECTRUM

    array_spectra = spectra[:mic_count]
    power = np.sum(array_spectra.real**2 + array_spectra.imag**2, axis=0)
    return _UnjudgedStep(start, spectra, power)


def _judge(
    steps: list[_UnjudgedStep], earlier_powers: list[np.ndarray], bins: np.ndarray, take_ends: bool
) -> list[Step]:
    """Mark successive steps, given the powers of a few steps before them."""
    power = np.concatenate(earlier_powers + [step.power for step in steps])
    level = _smooth(power)
    background = _background(level)
    active = _is_active(level, background, bins)

    take_starts = steps[0].start < BUTTON_FRAMES * HOP / FS
    if take_starts and _starts_with_button(active):
        active[:BUTTON_FRAMES] = False
    if take_ends and _starts_with_button(active[::-1]):
        active[-BUTTON_FRAMES:] = False

    onsets = active & _is_growing(power, level, background)

    judged = []
    for n, step in enumerate(steps, start=len(earlier_powers)):
        frames = slice(n * STEP_FRAMES, (n + 1) * STEP_FRAMES)
        judged.append(Step(step.start, step.spectra, step.power, active[frames], onsets[frames]))
    return judged


def _smooth(power: np.ndarray) -> np.ndarray:
    """The mean of a spectrogram (frames, 257) over three frames and three bins."""
    over_frames = _mean_of_three(power)
    return _mean_of_three(over_frames.T).T


def _mean_of_three(values: np.ndarray) -> np.ndarray:
    padded = np.concatenate([values[:1], values, values[-1:]])
    return (padded[:-2] + padded[1:-1] + padded[2:]) / 3


def _background(level: np.ndarray) -> np.ndarray:
    """The level (frames, 257) that is kept up for three seconds, or all through a shorter take."""
    group_frames = int(np.clip(len(level) // LEAST_GROUPS, 1, GROUP_FRAMES))
    group_count = len(level) // group_frames
    groups = level[: group_count * group_frames].reshape(group_count, group_frames, -1)

    # An opening is a running minimum and then a running maximum. It cuts off all briefer peaks.
    steady_groups = min(group_count, STEADY_STEPS * STEP_FRAMES // group_frames)
    lasting = grey_opening(groups.mean(axis=1), size=(steady_groups, 1), mode="constant")

    group_of_frame = np.minimum(np.arange(len(level)) // group_frames, group_count - 1)
    return lasting[group_of_frame]


def _is_active(level: np.ndarray, background: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """Where the level (frames, 257) is well above the background, in frames that are no pause."""
    ratio = level / (OVER_BACKGROUND * background + TINY_POWER)
    excess_bels = np.log10(np.maximum(ratio, 1)) * bins
    total_excess_db = 10 * excess_bels.sum(axis=1, keepdims=True)
    is_no_pause = total_excess_db > PAUSE_DB * bins.sum()
    return (excess_bels > 0) & is_no_pause


def _is_growing(power: np.ndarray, level: np.ndarray, background: np.ndarray) -> np.ndarray:
    """Where the power exceeds the level two frames earlier, the latest that it has no part in."""
    # Before the take there was only background, so a sound in its first frames has an onset too.
    earlier_level = np.concatenate([background[:1], background[:1], level])[: len(level)]
    return power > earlier_level


def _starts_with_button(active: np.ndarray) -> bool:
    """Whether any sound in the first quarter of a second is alone, as a pause follows it."""
    if len(active) <= SHORT_TAKE_FRAMES:
        return False
    return not active[BUTTON_FRAMES : 2 * BUTTON_FRAMES].any()
