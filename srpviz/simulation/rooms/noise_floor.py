"""Where a measured response's decay meets its noise floor, and what the decay's time is.

The method is that of A. Lundeby, T. E. Vigran, H. Bietz and M. Vorländer, "Uncertainties of
Measurements in Room Acoustics", Acustica 81 (1995), which ISO 3382 refers to. It estimates the
floor from what follows the decay, and the decay from what lies above the floor, in turns. The
numbers below are within the ranges that they advise.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...doa.stft import FS
from .responses import FIT_END_DB, FIT_START_DB, T60_DECAY_DB, TINY_ENERGY

# The samples on either side of an arrival that count as direct sound, 2.5 ms.
DIRECT_HALF_WIDTH = round(0.0025 * FS)

BLOCK = FS // 100  # the level is taken over 10 ms at a time
ROUNDS = 5
CLEAR_OF_FLOOR_DB = 5  # the decay is fitted only down to this level above the floor
LATE_DECAY_DB = 20  # and over this range, as only its late part says where it meets the floor
FLOOR_BEGINS_DB = 10  # the floor is measured from where the decay is this far below it
LEAST_FLOOR_SHARE = 0.1  # but at least over this share of the response


class _Steadiness(NamedTuple):
    """A response may simply end, with no floor. So what is taken for one must be this steady."""

    # From its first third to its second, it may fall only by this share of what the decay would.
    # The last third is left out, as many data sets fade their responses out.
    fall_share: float

    # The most for its median step from block to block. Measured floors gave up to 1.6 dB and
    # simulated rumble 3.7 dB, but the sparse echoes of a corridor mostly 6 dB and more.
    step_db: float


STEADY = _Steadiness(fall_share=1 / 3, step_db=5)
LEAST_FLOOR_BLOCKS = 6  # two for each third
LEVEL_WITHOUT_DECAY_DB = 2  # what it may fall if no decay shows; chance gives less

# A long fade-out makes a floor look like a slow decay. So if a whole response shows no floor, these
# first parts of it are searched in turn. A room's late echo can also fall more slowly than its
# early one, so what is taken for a floor there must be still steadier.
PARTS_BEFORE_A_FADE = (0.7, 0.5, 0.35)
VERY_STEADY = _Steadiness(fall_share=0.1, step_db=2.5)

# An offset is taken out if the last two tenths of a response agree on it within this share.
OFFSET_AGREEMENT = 0.2

# A floor below this share of the peak's power, −100 dB, is only a simulation's rounding.
NO_FLOOR = 1e-10

# Noise exceeds this many times its root mean square less than once in a million samples.
ABOVE_NOISE = 5

# A fit over less than this range says too little of the decay. It is the range of ISO's shortest.
LEAST_FIT_DB = 10


@dataclass(frozen=True, kw_only=True)
class Floor:
    """A response's noise floor."""

    power: float  # per sample
    sound_start: int  # the sample at which sound first rises out of it
    sound_end: int  # and that at which the decay meets it
    db_per_sample: float  # the late decay's slope; −inf if only the direct sound rises out of it


class _Line(NamedTuple):
    """A decay: the level in dB is `intercept` + `slope` × the block's number."""

    slope: float
    intercept: float

    def block_at(self, level_db: float) -> float:
        return (level_db - self.intercept) / self.slope


class _Found(NamedTuple):
    """A floor among the levels of blocks."""

    floor_db: float
    decay: _Line | None
    meeting: int  # the block at which the two meet


def without_offset(response: np.ndarray) -> np.ndarray:
    """A response (L,) less the constant that a converter or a rounding has added to it, if any."""
    tenth = len(response) // 10
    if tenth < BLOCK:
        return response

    last = response[-tenth:].mean()
    before = response[-2 * tenth : -tenth].mean()
    if abs(last - before) >= OFFSET_AGREEMENT * abs(last):  # as noise or a decay would differ
        return response
    return response - (last + before) / 2


def find_floor(response: np.ndarray) -> Floor | None:
    """The floor of a response (L,) at 16 kHz, or None if it shows none."""
    after_direct = int(np.abs(response).argmax()) + DIRECT_HALF_WIDTH
    levels_db = _block_levels_db(response[after_direct:])
    found = _floor_before_any_fade(levels_db)
    if found is None:
        return None

    floor_db, decay, meeting = found
    power = 10 ** (floor_db / 10)
    is_sound = np.abs(response) > ABOVE_NOISE * np.sqrt(power)
    if not is_sound.any() or power < NO_FLOOR * np.square(response).max():
        return None
    return Floor(
        power=power,
        sound_start=max(int(is_sound.argmax()) - DIRECT_HALF_WIDTH, 0),
        sound_end=after_direct + meeting * BLOCK,
        db_per_sample=decay.slope / BLOCK if decay else -np.inf,
    )


def _floor_before_any_fade(levels_db: np.ndarray) -> _Found | None:
    """The floor of all the levels, or else of their first part."""
    found = _level_floor(levels_db, STEADY)
    if found is not None:
        return found

    for share in PARTS_BEFORE_A_FADE:
        found = _level_floor(levels_db[: int(share * len(levels_db))], VERY_STEADY)
        if found is not None and found.decay is not None:
            return found
    return None


def _level_floor(levels_db: np.ndarray, steadiness: _Steadiness) -> _Found | None:
    """What follows the decay, if it is level enough to be a floor."""
    if len(levels_db) < LEAST_FLOOR_BLOCKS:
        return None

    floor_db, decay = _floor_and_decay(levels_db)
    meeting = _meeting_block(levels_db, floor_db, decay)
    if not _is_level(levels_db[meeting:], decay, steadiness):
        return None
    return _Found(floor_db, decay, meeting)


def _block_levels_db(samples: np.ndarray) -> np.ndarray:
    count = len(samples) // BLOCK
    powers = np.square(samples[: count * BLOCK], dtype=float).reshape(count, BLOCK).mean(axis=1)
    return 10 * np.log10(np.maximum(powers, TINY_ENERGY))


def _floor_and_decay(levels_db: np.ndarray) -> tuple[float, _Line | None]:
    """Lundeby's turns. They take medians, which a click or a fade-out does not move."""
    count = len(levels_db)
    latest_floor_start = int(count * (1 - LEAST_FLOOR_SHARE))

    floor_db = float(np.median(levels_db[count // 2 :]))
    decay = _fit_late_decay(levels_db, floor_db)
    for _ in range(ROUNDS):
        if decay is None:
            break
        floor_start = int(
            np.clip(decay.block_at(floor_db - FLOOR_BEGINS_DB), 0, latest_floor_start)
        )
        floor_db = float(np.median(levels_db[floor_start:]))
        decay = _fit_late_decay(levels_db, floor_db)
    return floor_db, decay


def _fit_late_decay(levels_db: np.ndarray, floor_db: float) -> _Line | None:
    """A line through the last of the decay above the floor, or None if too little of it shows."""
    lowest_db = floor_db + CLEAR_OF_FLOOR_DB
    stop = _end_of_sound(levels_db, lowest_db)
    first = max(int(levels_db.argmax()), _end_of_sound(levels_db, lowest_db + LATE_DECAY_DB) - 1)
    if stop - first < 2:
        return None

    slope, intercept = np.polyfit(np.arange(first, stop), levels_db[first:stop], 1)
    return _Line(slope, intercept) if slope < 0 else None


def _end_of_sound(levels_db: np.ndarray, threshold_db: float) -> int:
    """The block that best parts the levels above a threshold from those below it.

    The first one below would do for a smooth decay, but early echoes have gaps between them.
    """
    agreement = np.cumsum(np.where(levels_db > threshold_db, 1, -1))
    return int(np.append(0, agreement).argmax())


def _meeting_block(levels_db: np.ndarray, floor_db: float, decay: _Line | None) -> int:
    """Where the decay meets the floor. A click that comes later counts as floor."""
    meeting = _end_of_sound(levels_db, floor_db + CLEAR_OF_FLOOR_DB)
    if decay is not None:
        return max(meeting, round(decay.block_at(floor_db)))

    # Without a decay, as outdoors, there may be single late echoes. At the very end of a response
    # there may be the distortion of a sweep instead.
    searched = levels_db[: int(len(levels_db) * (1 - LEAST_FLOOR_SHARE))]
    echoes = np.flatnonzero(searched > floor_db + LATE_DECAY_DB)
    return max(meeting, echoes.max(initial=-1) + 1)


def _is_level(levels_db: np.ndarray, decay: _Line | None, steadiness: _Steadiness) -> bool:
    """Whether these levels, which follow the decay, stay put as a floor does."""
    if len(levels_db) < LEAST_FLOOR_BLOCKS:
        return False
    if np.median(np.abs(np.diff(levels_db))) > steadiness.step_db:
        return False

    third = len(levels_db) // 3
    fall_db = np.median(levels_db[:third]) - np.median(levels_db[third : 2 * third])
    if decay is None:
        return bool(fall_db < LEVEL_WITHOUT_DECAY_DB)
    return bool(fall_db < steadiness.fall_share * -decay.slope * third)


class DecayTime(NamedTuple):
    """A reverberation time, and the levels of Schroeder's curve between which it was fitted."""

    t60: float
    from_db: float
    to_db: float


def decay_above_floor(responses: np.ndarray, floors: list[Floor | None]) -> DecayTime:
    """The reverberation time of responses (n, L) that have been cut at their floors.

    It is fitted as far as the curve is clear of the floors, and is NaN if that is too short a way.
    """
    energy = sum(_energy_without_floor(*pair) for pair in zip(responses, floors, strict=True))
    energy_to_come = np.cumsum(np.flip(energy))[::-1]
    level_db = 10 * np.log10(np.maximum(energy_to_come / energy_to_come[0], TINY_ENERGY))

    # Near the talker, the direct sound alone takes the curve far down, and says nothing of a decay.
    after_direct = np.abs(responses).argmax(axis=1).max() + DIRECT_HALF_WIDTH
    from_db = min(FIT_START_DB, level_db[min(after_direct, len(level_db) - 1)])

    usual_end = int(np.median([floor.sound_end for floor in floors if floor]))
    whole_range_db = FIT_START_DB - FIT_END_DB
    to_db = max(from_db - whole_range_db, level_db[usual_end] + CLEAR_OF_FLOOR_DB)

    fitted = np.flatnonzero((level_db <= from_db) & (level_db >= to_db))
    if from_db - to_db < LEAST_FIT_DB or len(fitted) < BLOCK:
        return DecayTime(np.nan, np.nan, np.nan)
    db_per_second, _ = np.polyfit(fitted / FS, level_db[fitted], 1)
    return DecayTime(float(-T60_DECAY_DB / db_per_second), float(from_db), float(to_db))


def _energy_without_floor(response: np.ndarray, floor: Floor | None) -> np.ndarray:
    """Each sample's energy without the floor: less its power, and with the decay going on."""
    energy = np.square(response, dtype=float)
    if floor is not None:
        energy[floor.sound_start : floor.sound_end] -= floor.power
        samples_on = np.arange(1, len(energy) - floor.sound_end + 1)
        energy[floor.sound_end :] = floor.power * 10 ** (floor.db_per_sample * samples_on / 10)
    return energy
