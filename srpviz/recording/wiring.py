"""Whether the sound fits much better with the channels reordered or delayed, or another geometry.

A talker may be above or below the array, so each reading is tried at several elevations.
"""

from itertools import combinations, permutations

import numpy as np

from .._support.parallel import checkpoint
from ..doa.stft import BIN_FREQUENCIES, FS
from ..geometry import MAX_APERTURE, aperture, line_axis_deg
from .fit import fit

BETTER = 0.7  # a rival must leave at most this share of what the given reading leaves unexplained
_ELEVATIONS_DEG = (0, 10, 20, 30, 38, 46)
_DELAYS = [n / 2 for n in range(-8, 9) if n]  # in samples at 16 kHz
_SCALES = (0.1, 1 / 2.54, 2, 2.54, 10)  # other units, and a radius taken for a diameter
_MOST_MICS = 16  # for which rivals are tried
_GOOD, _POOR = 0.05, 0.25  # unexplained: below which no rival is tried; above which sizes are too
_LUCK = 0.03  # what an order may gain by matching an echo
_NEAR = 0.15  # orders fit alike within this share of what the best one gains

Rival = tuple[float, str]  # what it leaves unexplained, and its warning


def rival_reading(
    phases: np.ndarray, mics: np.ndarray, numbers: list[int], transposed: np.ndarray | None
) -> list[str]:
    """A warning, if one is due, from the summed phases (257, M, M) of one source."""
    if len(mics) > _MOST_MICS or (level := fit(phases[None], mics).unexplained[0]) < _GOOD:
        return []
    phases, orders = phases.astype(np.complex64), _orders(len(mics))
    splits = [(first, delay) for first in range(2, len(mics) - 1, 2) for delay in _DELAYS]
    readings = [phases[:, order[:, None], order] for order in orders]
    readings += [_advanced(phases, first, delay) for first, delay in splits]
    reordered, delayed = np.split(_unexplained(np.array(readings), mics), [len(orders)])
    given, rivals = reordered[0], [_best_order(reordered, orders, numbers)]
    for left, (first, delay) in zip(delayed, splits, strict=True):
        text = (
            f"channels {_listed(numbers[first:])} seem to be about {1e6 * abs(delay) / FS:.0f} µs "
            f"{'later' if delay > 0 else 'earlier'} than the others, so the angle is doubtful; an "
            "array's channels must come from one recorder"
        )
        rivals.append((left, text))
    for scale in _SCALES:
        if given > _POOR and scale * aperture(mics) <= MAX_APERTURE:
            text = (
                f"an array {scale:.2g} times as large fits the sound much better, so the angle is "
                "doubtful; check the geometry's unit"
            ) + ", unless the talker is overhead" * (scale < 1)
            rivals.append((fit(phases[None], scale * mics).unexplained[0], text))
    left, warning = min(rivals)
    if transposed is not None and 1e-4 < aperture(transposed[:, :2]) <= MAX_APERTURE:
        # At some elevation, three microphones fit nearly anything; so a level talker counts most.
        turned = _unexplained(phases[None], transposed)[0]
        if turned < min(BETTER * level, given, left / BETTER):
            return [
                "the geometry fits the sound much better with its columns as the microphones, so "
                "the angle is doubtful; give each microphone a row, under a header such as x,y"
            ]
    return [warning] if left < BETTER * given else []


def _unexplained(phases: np.ndarray, mics: np.ndarray) -> np.ndarray:
    """The least, over the elevations that the array can tell apart."""
    ups = list(_ELEVATIONS_DEG)
    if np.ptp(mics[:, 2:], axis=0).sum() > 1e-3:
        ups += [-up for up in ups[1:4]]
    elif line_axis_deg(mics) is not None:
        ups = [0]
    least = np.full(len(phases), np.inf)
    for up in ups:
        checkpoint()
        least = np.minimum(least, fit(phases, mics, up).unexplained)
    return least


def _orders(count: int) -> np.ndarray:
    """The given order; then all others of up to four channels, or all exchanges of two of more."""
    same = np.arange(count)
    if count <= 4:
        return np.array(list(permutations(same)))
    swaps = [np.select([same == a, same == b], [b, a], same) for a, b in combinations(same, 2)]
    return np.array([same, *swaps])


def _best_order(left: np.ndarray, orders: np.ndarray, numbers: list[int]) -> Rival:
    """A turned or mirrored array fits as well, so those orders are named that change least."""
    ties = orders[left <= left.min() + _NEAR * (left[0] - left.min())]
    moved = np.count_nonzero(ties != orders[0], axis=1)
    names = [_listed([numbers[n] for n in order]) for order in ties[moved == moved.min()]]
    return left.min() + _LUCK, (
        f"the channels fit the geometry much better in the order {' or '.join(names)}, so the "
        "angle is doubtful; check the wiring, or list the channels in that order"
    )


def _advanced(phases: np.ndarray, first: int, delay: float) -> np.ndarray:
    """With a delay taken out of the channels from `first` on."""
    late = (np.arange(phases.shape[1]) >= first) * delay / FS
    turn = np.exp(2j * np.pi * np.outer(BIN_FREQUENCIES, late)).astype(np.complex64)
    return phases * turn[:, :, None] * turn[:, None].conj()


def _listed(numbers: list[int]) -> str:
    return ",".join(map(str, numbers))
