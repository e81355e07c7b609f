"""Two traces compared second by second.

Two steady clocks make the lag a line in time. Each segment of a second gives a cross-correlation,
and the line along which these add up best is the match.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from ..doa.stft import HOP
from .gcc import FADE, cross_spectrum, phase_transform
from .trace import Trace

SEGMENT_HOPS = 64  # about a second
SEGMENT = SEGMENT_HOPS * HOP  # the same in samples
MAX_DRIFT = 250e-6  # that is searched, which leaves room around the 200 ppm that the manual states

# A drift must improve on one shared clock by this share of its own score, or there is none.
LEAST_DRIFT_SHARE = 0.1


class Match(NamedTuple):
    """The auxiliary trace lags by `lag + drift * (n - at)` samples at the array's sample n.

    Matches compare by their clarity first, so `max` gives the clearest.
    """

    clarity: float  # how far it stands out from chance, in standard deviations
    lag: float
    at: float = 0.0
    drift: float = 0.0
    row: int = 0  # of the array's trace
    span: float = 0.0  # the samples over which the drift was measured


class Segments(NamedTuple):
    """The array's segments that overlap the auxiliary trace at some lag. Each is (segments,)."""

    starts: np.ndarray  # in samples
    agreement: np.ndarray  # of the two traces' onsets
    activity: np.ndarray  # the product of how much the level changes in each


def overlapping_segments(array: Trace, aux: Trace, lag: int) -> Segments:
    """The segments of which at least half lies in both traces."""
    lag_hops = round(lag / HOP)
    overlap_start = max(0, -lag_hops)
    overlap_end = min(len(array.onsets), len(aux.onsets) - lag_hops)
    first_hops = np.arange(overlap_start, overlap_end - SEGMENT_HOPS // 2, SEGMENT_HOPS)

    agreement = []
    activity = []
    for first in first_hops.tolist():
        end = min(first + SEGMENT_HOPS, overlap_end)
        array_onsets = array.onsets[first:end].astype(float)
        aux_onsets = aux.onsets[first + lag_hops : end + lag_hops]
        agreement.append(np.vdot(array_onsets, aux_onsets))
        activity.append(np.abs(array_onsets).sum() * np.abs(aux_onsets).sum())
    return Segments(first_hops * HOP, np.array(agreement), np.array(activity))


def drifts_to_try(times: np.ndarray, step: float) -> np.ndarray:
    """Drifts that move the farthest of `times` by `step` samples each. The middle one is 0."""
    farthest = max(np.abs(times).max(), SEGMENT / 2)
    steps_each_way = int(MAX_DRIFT * farthest / step)
    return np.arange(-steps_each_way, steps_each_way + 1) * step / farthest


def correlate_segment(
    array: Trace,
    aux: Trace,
    start: int,
    lag: int,
    reach: int,
    steps_per_sample: int = 1,
    row: int | None = None,
) -> np.ndarray:
    """A segment's GCC-PHAT (rows, lags) within `reach` samples of `lag`, scaled to an RMS of 1.

    It is that of one `row` of the array's trace, or else of all.
    """
    array_samples = array.read(start, SEGMENT)
    if row is not None:
        array_samples = array_samples[row : row + 1]

    margin = reach + FADE
    aux_samples = aux.read(start + lag - margin, SEGMENT + 2 * margin)

    size = fft.next_fast_len(SEGMENT + 2 * margin, real=True)
    phases = phase_transform(cross_spectrum(array_samples, aux_samples, size))
    correlation = fft.irfft(phases, steps_per_sample * size)

    within_reach = slice(steps_per_sample * FADE, steps_per_sample * (FADE + 2 * reach) + 1)
    return correlation[:, within_reach] * (steps_per_sample * size**0.5)
