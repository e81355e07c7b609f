"""Whether the sound fits the rig much better rewired than it does with the source at any place.

One wave says little: a delay between two sides of a square is just another direction and height.
But the echoes and the noise come from all around, so they show the true spacing and timing.
"""

from itertools import combinations, permutations

import numpy as np

from .._support.parallel import checkpoint
from ..doa.array import MicArray
from ..doa.fit import Fit
from ..doa.stft import BIN_FREQUENCIES, FS
from ..geometry import MAX_APERTURE
from .measure import Measurements

MUCH_BETTER = 0.65  # of the misfit as given; right rigs on a sphere or at 20 cm reach about 0.7
BETTER = 0.9  # enough for another order or reading of the table: no right rig gains by those
GOOD_MISFIT, POOR_MISFIT = 0.05, 0.2  # below the first nothing else is tried; the second, no size
ECHO_WEIGHT = 0.75  # in the misfit, beside that of the onsets
MAX_REWIRED_MICS = 16  # the cost grows with their fourth power

Candidate = tuple[float, float, str]  # misfit, the share of the given one to get below, warning


def wiring_warnings(
    found: Measurements, numbers: list[int], transposed: MicArray | None
) -> list[str]:
    """At most one. `transposed` is the geometry read by columns, where that could be meant."""
    array, (everywhere, onsets) = found.array, found.phases
    if not 0 < len(array) <= MAX_REWIRED_MICS:
        return []
    direct = (onsets if found.one_place else found.clearest) if found.sources else everywhere
    phases, same = np.array([direct, everywhere - onsets], np.complex64), np.arange(len(array))
    if (given := _misfit([phases], array)[0]) < GOOD_MISFIT:
        return []
    orders = np.array(list(permutations(same))) if len(same) <= 4 else _exchanges(same)
    reordered = _misfit([phases[..., order[:, None], order] for order in orders], array, False)
    candidates = [_best_order(reordered, orders, numbers)]
    delays = np.delete(np.arange(-8, 9), 8) / 2 / FS  # in half samples
    for first in range(2, len(array) - 1, 2):
        cycles = delays[:, None, None] * np.outer(BIN_FREQUENCIES, same >= first)
        turns = np.exp(2j * np.pi * cycles)
        misfits = _misfit([phases * t[:, :, None] * t[:, None].conj() for t in turns], array, False)
        delay = delays[misfits.argmin()]
        text = (
            f"channels {_listed(numbers[first:])} seem to be about {1e6 * abs(delay):.0f} µs "
            f"{'later' if delay > 0 else 'earlier'} than the others, so the angle is doubtful; an "
            "array's channels must come from one recorder"
        )
        candidates.append((misfits.min(), MUCH_BETTER, text))
    # Other units, water, and a radius for a diameter. A small array fits any sound at broadside.
    for scale in (0.1, 343 / 1480, 1 / 2.54, 2, 2.54, 10):
        if given > POOR_MISFIT and scale * array.width <= MAX_APERTURE:
            text = (
                f"an array {scale:.2g} times as large fits the sound much better, so the angle is "
                "doubtful; check the geometry's unit, and the speed of sound"
            )
            scaled = MicArray(scale * array.positions)
            candidates.append((_misfit([phases], scaled, False)[0], MUCH_BETTER, text))
    if given > POOR_MISFIT and transposed and 1e-4 < transposed.width <= MAX_APERTURE:
        text = (
            "the geometry fits the sound much better with its columns as the microphones, so the "
            "angle is doubtful; give each microphone a row, under a header such as x,y"
        )
        candidates.append((_misfit([phases], transposed, False)[0], BETTER, text))
    misfit, share, warning = min(candidates)
    return [warning] if misfit < share * given else []


def _misfit(readings: list[np.ndarray], array: MicArray, anywhere: bool = True) -> np.ndarray:
    """For each reading, the share of its phases that one wave and diffuse sound leave unexplained.

    With `anywhere`, the wave may also be slowed by a housing, or curved by a talker 20 cm away.
    """
    leads = array.leads(np.arange(0, 360, 3), np.append(array.elevations_deg(10), 0))
    if anywhere:
        radii = np.linalg.norm(array.positions - array.positions.mean(axis=0), axis=1)
        near = -np.sqrt(np.abs(0.2**2 - 2 * 0.2 * leads + radii[:, None, None] ** 2))
        leads = np.hstack([leads, 1.15 * leads, 1.3 * leads, near])
    fit, misfits = Fit(array, leads), []
    for some in np.array_split(readings, 1 + len(readings) // 24):
        checkpoint()
        match, _, rest = fit(np.concatenate(some))
        left = rest * (1 - match.max(axis=(1, 2)).clip(0) ** 2)
        misfits.append(left.reshape(-1, 2) @ [1 - ECHO_WEIGHT, ECHO_WEIGHT])
    return np.concatenate(misfits)


def _exchanges(same: np.ndarray) -> np.ndarray:
    swaps = [np.select([same == a, same == b], [b, a], same) for a, b in combinations(same, 2)]
    return np.array([same, *swaps])


def _best_order(misfits: np.ndarray, orders: np.ndarray, numbers: list[int]) -> Candidate:
    """A turned or mirrored array fits about as well, so the orders that change least are named."""
    ties = orders[misfits <= misfits.min() + 0.15 * (misfits[0] - misfits.min())]
    moved = np.count_nonzero(ties != orders[0], axis=1)
    names = [_listed([numbers[n] for n in order]) for order in ties[moved == moved.min()]]
    text = (
        f"the channels fit the geometry much better in the order {' or '.join(names)}, so the "
        "angle is doubtful; check the wiring, or list the channels in that order"
    )
    return misfits.min() + GOOD_MISFIT / 2, BETTER, text  # matching an echo can gain that much


def _listed(numbers: list[int]) -> str:
    return ",".join(map(str, numbers))
