"""Whether the sound fits much better with channels reordered or delayed, or mics transposed.

A talker may be above the array, so each reading is tried at several elevations.
"""

from itertools import combinations, permutations

import numpy as np

from .._support.parallel import checkpoint
from ..doa.stft import BIN_FREQUENCIES, FS
from ..geometry import MAX_APERTURE, aperture
from .fit import fit

BETTER = 0.7  # a rival must leave at most this share of what the given reading leaves unexplained
_ELEVATIONS_DEG = (0, 15, 28, 38, 46)
_DELAYS = [n / 2 for n in range(-8, 9) if n]  # in samples at 16 kHz
_SCALES = (0.1, 1 / 2.54, 2, 2.54, 10)  # other units, and a radius taken for a diameter
_MOST_MICS = 16  # for which other orders and delays are tried
_GOOD_ENOUGH = 0.02  # unexplained, below which rivals differ by rounding
_TIE = 1.02

Rival = tuple[float, str]  # what it leaves unexplained, and its warning


def rival_reading(
    phases: np.ndarray, mics: np.ndarray, numbers: list[int], transposed: np.ndarray | None
) -> list[str]:
    """A warning, if one is due, from the summed phases (257, M, M) of one source."""
    given = _unexplained(phases[None], mics)[0]
    if given < _GOOD_ENOUGH or len(mics) > _MOST_MICS:
        return []
    rivals = [
        *_orders(phases, mics, numbers),
        *_delays(phases, mics, numbers),
        *_sizes(phases, mics),
    ]
    if transposed is not None and aperture(transposed[:, :2]) > 1e-4:
        text = (
            "the geometry fits the sound much better with its columns as the microphones, so the "
            "angle is doubtful; give one row for each microphone, under a header such as x,y"
        )
        rivals.append((_unexplained(phases[None], transposed)[0] / _TIE**3, text))
    left, warning = min(rivals, default=(given, ""))
    return [warning] if left < BETTER * given else []


def _unexplained(phases: np.ndarray, mics: np.ndarray) -> np.ndarray:
    checkpoint()
    return np.min([fit(phases, mics, up).unexplained for up in _ELEVATIONS_DEG], axis=0)


def _orders(phases: np.ndarray, mics: np.ndarray, numbers: list[int]) -> list[Rival]:
    """The best of all orders of up to four channels, or of all exchanges of two among more."""
    same = np.arange(len(mics))
    if len(mics) <= 4:
        orders = np.array(list(permutations(same)))
    else:
        swaps = combinations(same, 2)
        orders = np.array([np.select([same == a, same == b], [b, a], same) for a, b in swaps])
    reordered = np.array([phases[:, order[:, None], order] for order in orders], np.complex64)
    left = _unexplained(reordered, mics)
    ties = orders[left <= _TIE * left.min()]  # a turned or mirrored array fits as well
    moved = np.count_nonzero(ties != same, axis=1)
    names = [",".join(str(numbers[n]) for n in order) for order in ties[moved == moved.min()]]
    text = (
        f"the channels fit the geometry much better in the order {' or '.join(names)}, so the "
        "angle is doubtful; check the wiring, or list the channels in that order"
    )
    return [(left.min(), text)]


def _delays(phases: np.ndarray, mics: np.ndarray, numbers: list[int]) -> list[Rival]:
    """For each way to share the channels between two devices, the best delay between them."""
    rivals = []
    for first in range(2, len(mics) - 1, 2):
        late = np.outer(_DELAYS, np.arange(len(mics)) >= first) / FS
        turn = np.exp(2j * np.pi * BIN_FREQUENCIES[:, None] * late[:, None])
        left = _unexplained(phases * turn[..., None] * turn[..., None, :].conj(), mics)
        delay = _DELAYS[left.argmin()]
        text = (
            f"channels {','.join(map(str, numbers[first:]))} seem to be about "
            f"{1e6 * abs(delay) / FS:.0f} µs {'later' if delay > 0 else 'earlier'} than the "
            "others, so the angle is doubtful; an array's channels must come from one recorder"
        )
        rivals.append((left.min() * _TIE, text))
    return rivals


def _sizes(phases: np.ndarray, mics: np.ndarray) -> list[Rival]:
    """The array at other sizes. From high above, it seems smaller than it is."""
    return [
        (
            _TIE * fit(phases[None], scale * mics).unexplained[0],
            f"an array {scale:.2g} times as large fits the sound much better, so the angle is "
            "doubtful; check the geometry's unit" + ", unless the talker is overhead" * (scale < 1),
        )
        for scale in _SCALES
        if scale * aperture(mics) <= MAX_APERTURE
    ]
