"""Where two traces hold the same sound: guessed from their onsets, settled by their waveforms."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._support.parallel import checkpoint
from ..doa.stft import FRAME, HOP
from .lags import CERTAIN, CHUNK, CLEAR, ECHOES, near_lag, onset_lags
from .segments import (
    LEAST_DRIFT_SHARE,
    SEGMENT,
    SEGMENT_HOPS,
    Match,
    Segments,
    correlate_segment,
    drifts_to_try,
    overlapping_segments,
)
from .trace import Trace

_REACH = 4 * HOP  # how far a guess may be off
_TRIED_SEGMENTS = CHUNK // SEGMENT_HOPS  # half a minute, on which a guess is tried
_BASE_WEIGHT = 0.25  # of the mean agreement, so that segments whose onsets disagree still count
_TINY = 1e-9  # keeps weights and ratios finite in silence

_MORE_TRIES = 1.25  # lines far outnumber lags, so their peak must stand out this much more
_CHANCE_GAIN = 0.025  # the scatter, between unrelated sounds, of the power gained by adding up

# Clarities at which the search changes course.
_FAINT = 0.75 * CLEAR  # a peak below this is sought only within a hop of the guess
_CLEARLY_IN_STEP = 1.5 * CLEAR  # a match without offset above this wins against any far one
_BEYOND_DOUBT = 3 * CERTAIN  # no further guess is tried

# A buzz matches at every guess, and raises what chance can do. Given enough tries, the one a third
# of the way up stands for chance. If it is clearer than usual, the best is scaled down as much.
_LEAST_TRIES_FOR_CHANCE = 5
_USUAL_CHANCE_CLARITY = 3


def find_match(array: Trace, aux: Trace) -> Match:
    """The clearest match, which may be no more than chance."""
    peak = near_lag(array, aux)
    near_line = _best_line_near(array, aux, peak.lag)
    near_match = Match(peak.clarity, peak.lag, at=near_line.at, row=peak.row)

    lines = [near_line]
    if peak.clarity <= CERTAIN:
        lines += _lines_from_onsets(array, aux)
    return _choose(near_match, _clearest_beyond_chance(lines))


def _lines_from_onsets(array: Trace, aux: Trace) -> list[Match]:
    """The best line near each lag that the onsets suggest, until one is beyond doubt."""
    lines = []
    for lag in onset_lags(array.onsets, aux.onsets):
        checkpoint()
        line = _best_line_near(array, aux, lag)
        lines.append(line)
        if line.clarity > _BEYOND_DOUBT:
            break
    return lines


def _clearest_beyond_chance(lines: list[Match]) -> Match:
    """The clearest line, whose clarity is discounted if the others are clear too."""
    best = max(lines)
    if len(lines) < _LEAST_TRIES_FOR_CHANCE:
        return best

    clarities = sorted(line.clarity for line in lines)
    chance_clarity = clarities[len(lines) // 3]
    discount = max(1, chance_clarity / _USUAL_CHANCE_CLARITY)
    return best._replace(clarity=best.clarity / discount)


def _choose(near_match: Match, line: Match) -> Match:
    """Choose between the match at a small, constant lag and the best line at any lag."""
    if near_match.clarity < CLEAR:
        return line

    is_same_match = abs(line.lag - near_match.lag) <= ECHOES
    if is_same_match:
        clearly_drifts = line.drift != 0 and line.clarity > CLEAR
        chosen = line if clearly_drifts else near_match
        return chosen._replace(clarity=max(line.clarity, near_match.clarity))

    # If they are in step already, a far peak is a sound that repeats.
    if abs(near_match.lag) < FRAME and near_match.clarity > _CLEARLY_IN_STEP:
        return near_match
    return max(near_match, line)


class _LineSums(NamedTuple):
    """The segments' correlations, added up along lines."""

    correlation: np.ndarray  # (rows, drifts, lags)
    separate_power: np.ndarray  # (rows,): the power that it has if the segments are unrelated


def _best_line_near(array: Trace, aux: Trace, lag: int) -> Match:
    """The best line near `lag`, over the half minute in which the onsets agree best."""
    segments = overlapping_segments(array, aux, lag)
    if len(segments.starts) == 0:
        return Match(clarity=0.0, lag=lag)

    starts, weights = _best_stretch(segments)
    middles = starts + SEGMENT / 2
    pivot = np.average(middles, weights=weights)
    times = middles - pivot
    drifts = drifts_to_try(times, step=1)
    sums = _sum_along_lines(array, aux, lag, starts, weights, times, drifts)

    # A room may hide the peak among its echoes, but these too add up along the right line.
    power = sums.correlation.var(axis=2)
    gains = (power / sums.separate_power[:, None]).mean(axis=0) - 1
    best = _best_drift_index(gains)

    rms = np.sqrt(power[:, best, None] + _TINY)
    clarities = np.abs(sums.correlation[:, best]) / rms / _MORE_TRIES  # (rows, lags)
    if clarities.max() < _FAINT:  # then trust the guess
        clarities[:, : _REACH - HOP] = 0
        clarities[:, _REACH + HOP :] = 0

    row, lag_index = np.unravel_index(clarities.argmax(), clarities.shape)
    return Match(
        clarity=float(max(clarities.max(), gains[best] / _CHANCE_GAIN)),
        lag=lag + int(lag_index) - _REACH,
        at=float(pivot),
        drift=float(drifts[best]),
        row=int(row),
    )


def _best_stretch(segments: Segments) -> tuple[np.ndarray, np.ndarray]:
    """The starts and the weights of the successive segments whose onsets agree best."""
    count = min(len(segments.starts), _TRIED_SEGMENTS)
    first = sliding_window_view(segments.agreement, count).sum(axis=1).argmax()
    stretch = slice(first, first + count)

    agreement = segments.agreement[stretch]
    weights = np.maximum(agreement, 0) + _BASE_WEIGHT * np.abs(agreement).mean() + _TINY
    return segments.starts[stretch], weights


def _sum_along_lines(
    array: Trace,
    aux: Trace,
    lag: int,
    starts: np.ndarray,
    weights: np.ndarray,
    times: np.ndarray,
    drifts: np.ndarray,
) -> _LineSums:
    """Add up the segments at `starts` for each drift. Their `times` count from the lines' pivot."""
    max_shift = len(drifts) // 2  # in samples, as each step of drift moves a segment by 1 at most
    relative_weights = (weights / weights.max()).tolist()

    # Both take their shapes from the first term.
    total = np.zeros(1, np.float32)
    separate_power = np.full(1, _TINY)
    for start, time, weight in zip(starts, times, relative_weights, strict=True):
        correlation = weight * correlate_segment(array, aux, start, lag, _REACH + max_shift)
        shifts = max_shift + np.rint(drifts * time).astype(int)
        total = total + sliding_window_view(correlation, 2 * _REACH + 1, axis=1)[:, shifts]
        separate_power = separate_power + correlation.var(axis=1)
    return _LineSums(total, separate_power)


def _best_drift_index(gains: np.ndarray) -> int:
    """Which drift gains the most power, unless one shared clock does nearly as well."""
    no_drift = len(gains) // 2
    improvement = gains.max() - gains[no_drift]
    if improvement < max(LEAST_DRIFT_SHARE * gains.max(), _CHANCE_GAIN):
        return no_drift
    return int(gains.argmax())
