"""How fast the auxiliary recorder's clock runs, measured over all that two traces share."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from .segments import (
    LEAST_DRIFT_SHARE,
    MAX_DRIFT,
    SEGMENT,
    Match,
    Segments,
    correlate_segment,
    drifts_to_try,
    overlapping_segments,
)
from .trace import Trace

SWAY = 32  # samples by which the lag may change while the talker keeps their place: 0.7 m

_STEPS_PER_SAMPLE = 4  # of the correlations
_DRIFT_STEP = 2 / _STEPS_PER_SAMPLE  # samples from one line to the next, at the farthest segment
_MAX_SEGMENTS = 96  # that are correlated, so that the work does not grow with the take

# A line is plausible if the power near it reaches this share of the best line's, less so many
# standard deviations of chance.
_PLAUSIBLE_SHARE = 0.7
_PLAUSIBLE_DEVIATIONS = 6

# In standard deviations of chance:
_LEAST_IMPROVEMENT = 3  # by which a drift must beat one shared clock
_IN_STEP_CLARITY = 4  # the correlation of a single segment that shows it to be in step


class _LineSums(NamedTuple):
    """The segments' correlations, added up along lines through the matched moment."""

    correlation: np.ndarray  # (drifts, lags), within one sample of each line
    nearby_power: np.ndarray  # (drifts,): beyond that of chance, within the sway of each line
    without_drift: list[float]  # each segment's own correlation at the matched lag


def measure_drift(array: Trace, aux: Trace, match: Match) -> Match:
    """Turn the line about the matched moment, to fit the busiest seconds of the whole overlap."""
    lag = round(match.lag)
    segments = overlapping_segments(array, aux, lag)
    if len(segments.starts) == 0:
        return match

    starts = _busiest_starts(segments)
    times = starts + SEGMENT / 2 - match.at
    drifts = drifts_to_try(times, _DRIFT_STEP)
    sums = _sum_along_lines(array, aux, lag, match.row, starts, times, drifts)

    # A talker who sways has a drift of their own for a while, but stays near the true line.
    chance = _PLAUSIBLE_DEVIATIONS * np.sqrt(len(starts) / SWAY)
    is_plausible = sums.nearby_power > _PLAUSIBLE_SHARE * sums.nearby_power.max() - chance
    scores = np.abs(sums.correlation) * is_plausible[:, None]

    if _one_clock_explains(scores, len(starts)):
        return match._replace(drift=0.0, span=_span_in_step(times, sums.without_drift))

    drift_index, lag_index = np.unravel_index(scores.argmax(), scores.shape)
    return match._replace(
        lag=lag + int(lag_index) / _STEPS_PER_SAMPLE - 1,  # the lags start one sample early
        drift=float(drifts[drift_index]),
        span=float(np.ptp(times)),
    )


def _busiest_starts(segments: Segments) -> np.ndarray:
    """Cut the overlap into equal parts, and return the start of each one's busiest segment."""
    count = len(segments.starts)
    parts = np.array_split(np.arange(count), min(count, _MAX_SEGMENTS))
    busiest = [part[segments.activity[part].argmax()] for part in parts]
    return segments.starts[busiest]


def _sum_along_lines(
    array: Trace,
    aux: Trace,
    lag: int,
    row: int,
    starts: np.ndarray,
    times: np.ndarray,
    drifts: np.ndarray,
) -> _LineSums:
    """Add up the segments at `starts` for each drift. Their `times` count from the lines' pivot."""
    lag_count = 2 * _STEPS_PER_SAMPLE + 1
    total = np.zeros((len(drifts), lag_count), np.float32)
    nearby_power = np.zeros(len(drifts))
    without_drift = []

    for start, time in zip(starts, times, strict=True):
        reach = int(MAX_DRIFT * abs(time)) + SWAY
        correlation = correlate_segment(array, aux, start, lag, reach, _STEPS_PER_SAMPLE, row)
        correlation = correlation.squeeze(axis=0)

        on_lines = np.rint(_STEPS_PER_SAMPLE * (reach + drifts * time)).astype(int)
        total += sliding_window_view(correlation, lag_count)[on_lines - _STEPS_PER_SAMPLE]

        local_power = uniform_filter1d(correlation**2, SWAY * _STEPS_PER_SAMPLE)
        nearby_power += local_power[on_lines] - 1  # chance gives a power of 1
        without_drift.append(correlation[_STEPS_PER_SAMPLE * reach])
    return _LineSums(total, nearby_power, without_drift)


def _one_clock_explains(scores: np.ndarray, segment_count: int) -> bool:
    """Whether the line without drift does nearly as well as the best of `scores` (drifts, lags)."""
    no_drift = len(scores) // 2
    improvement = scores.max() - scores[no_drift].max()
    chance = _LEAST_IMPROVEMENT * np.sqrt(segment_count)
    return improvement < max(LEAST_DRIFT_SHARE * scores.max(), chance)


def _span_in_step(times: np.ndarray, correlations: list[float]) -> float:
    """The samples from the first to the last segment that is clearly in step."""
    polarity = np.sign(sum(correlations))
    times_in_step = times[np.multiply(correlations, polarity) > _IN_STEP_CLARITY]
    if len(times_in_step) == 0:
        return 0.0
    return float(np.ptp(times_in_step))
