"""Where two traces hold the same sound: guessed from their onsets, settled by their waveforms.

Two steady clocks make the lag a line in time. Each second gives a cross-correlation with the phase
transform (GCC-PHAT), and the line along which these add up best is the match.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import uniform_filter1d

from .._support.parallel import checkpoint
from ..doa.stft import FRAME, HOP
from .lags import CERTAIN, CHUNK, CLEAR, ECHOES, FADE, faded_spectrum, near_lag, onset_lags, phases
from .trace import Trace

MAX_DRIFT = 250e-6
SWAY = 32  # samples by which the lag may change while the talker keeps their place: 0.7 m
_SECOND = 64  # hops in a segment
_SEGMENT = _SECOND * HOP
_REACH = 4 * HOP  # how far a guess may be off
_FINE = 4  # steps to a sample in measuring drift
_MOST_SEGMENTS = 96
_MORE_TRIES = 1.25  # lines far outnumber lags, so their peak must stand out this much more
_CHANCE_GAIN = 0.025  # the scatter, between unrelated sounds, of the power gained by adding up


class Match(NamedTuple):
    """The auxiliary trace lags by `lag + drift * (n - at)` samples at the array's sample n."""

    clarity: float  # how far it stands out from chance, in standard deviations
    lag: float
    at: float = 0.0
    drift: float = 0.0
    row: int = 0  # of the array's trace
    span: float = 0.0  # the samples over which the drift was measured


def find_match(array: Trace, aux: Trace) -> Match:
    """The clearest match, which may be no more than chance."""
    clarity, lag, row = near_lag(array, aux)
    tries = [_try(array, aux, lag)]
    near = Match(clarity, lag, tries[0].at, row=row)
    for guess in [] if clarity > CERTAIN else onset_lags(array.onsets, aux.onsets):
        checkpoint()
        tries.append(_try(array, aux, guess))
        if tries[-1].clarity > 3 * CERTAIN:
            break
    best = max(tries)
    if len(tries) > 4:  # a buzz matches at every guess, and raises what chance can do
        chance = sorted(match.clarity for match in tries)[len(tries) // 3]
        best = best._replace(clarity=best.clarity / max(1, chance / 3))
    if near.clarity < CLEAR:
        return best
    if abs(best.lag - near.lag) <= ECHOES:  # the same match
        drifts = best.drift and best.clarity > CLEAR
        return (best if drifts else near)._replace(clarity=max(best.clarity, near.clarity))
    # If they are in step already, a far peak is a sound that repeats.
    return near if abs(near.lag) < FRAME and near.clarity > 1.5 * CLEAR else max(near, best)


def measure_drift(array: Trace, aux: Trace, match: Match) -> Match:
    """Turn the line about the matched moment, to fit the busiest seconds of the whole overlap."""
    lag = round(match.lag)
    starts, _, activity = _segments(array, aux, lag)
    if not len(starts):
        return match
    parts = np.array_split(np.arange(len(starts)), min(len(starts), _MOST_SEGMENTS))
    starts = starts[[part[activity[part].argmax()] for part in parts]]
    times = starts + _SEGMENT / 2 - match.at
    drifts = _drifts(times, 2 / _FINE)
    total, in_step = np.zeros((len(drifts), 2 * _FINE + 1), np.float32), []
    broad = np.zeros(len(drifts))
    for start, time in zip(starts, times, strict=True):
        reach = int(MAX_DRIFT * abs(time)) + SWAY
        fine = _correlation(array, aux, start, lag, reach, _FINE, match.row)[0]
        middles = np.rint(_FINE * (reach + drifts * time)).astype(int)
        total += sliding_window_view(fine, total.shape[1])[middles - _FINE]
        in_step.append(fine[_FINE * reach])
        broad += uniform_filter1d(fine**2, SWAY * _FINE)[middles] - 1
    # A talker who sways has a drift of their own for a while, but stays near the true line.
    plausible = broad > 0.7 * broad.max() - 6 * np.sqrt(len(starts) / SWAY)
    scores = np.abs(total) * plausible[:, None]
    gain = scores.max() - scores[len(drifts) // 2].max()
    if gain < max(0.1 * scores.max(), 3 * np.sqrt(len(starts))):  # one clock explains it as well
        heard = times[np.multiply(in_step, np.sign(sum(in_step))) > 4]
        return match._replace(drift=0.0, span=float(np.ptp(heard)) if len(heard) else 0.0)
    best, step = map(int, np.unravel_index(scores.argmax(), scores.shape))
    return match._replace(
        lag=lag + step / _FINE - 1, drift=float(drifts[best]), span=float(np.ptp(times))
    )


def _try(array: Trace, aux: Trace, lag: int) -> Match:
    """The best line near `lag`, over the half minute in which the onsets agree best."""
    starts, agreement, _ = _segments(array, aux, lag)
    if not len(starts):
        return Match(0.0, lag)
    width = min(len(starts), CHUNK // _SECOND)
    first = sliding_window_view(agreement, width).sum(axis=1).argmax()
    starts, agreement = starts[first : first + width], agreement[first : first + width]
    weights = np.maximum(agreement, 0) + 0.25 * np.abs(agreement).mean() + 1e-9
    at = np.average(starts + _SEGMENT / 2, weights=weights)
    times = starts + _SEGMENT / 2 - at
    drifts = _drifts(times, 1)
    still = len(drifts) // 2
    total, apart = np.zeros(1, np.float32), np.full(1, 1e-9)  # (rows, drifts, lags), (rows,)
    for start, time, weight in zip(starts, times, (weights / weights.max()).tolist(), strict=True):
        near = weight * _correlation(array, aux, start, lag, _REACH + still)
        shifts = still + np.rint(drifts * time).astype(int)
        total = total + sliding_window_view(near, 2 * _REACH + 1, axis=1)[:, shifts]
        apart = apart + near.var(axis=1)

    # A room may hide the peak among its echoes, but these too add up along the right line.
    power = total.var(axis=2)
    gains = (power / apart[:, None]).mean(axis=0) - 1
    one_clock = gains.max() - gains[still] < max(0.1 * gains.max(), _CHANCE_GAIN)
    best = still if one_clock else gains.argmax()
    peaks = np.abs(total[:, best]) / np.sqrt(power[:, best, None] + 1e-9) / _MORE_TRIES
    if peaks.max() < 0.75 * CLEAR:  # then trust the guess
        peaks[:, : _REACH - HOP] = peaks[:, _REACH + HOP :] = 0
    row, step = map(int, np.unravel_index(peaks.argmax(), peaks.shape))
    clarity = float(max(peaks.max(), gains[best] / _CHANCE_GAIN))
    return Match(clarity, lag + step - _REACH, float(at), float(drifts[best]), row)


def _drifts(times: np.ndarray, step: float) -> np.ndarray:
    """Drifts either side of 0 that move the farthest of `times` by `step` samples each."""
    farthest = max(np.abs(times).max(), _SEGMENT / 2)
    most = int(MAX_DRIFT * farthest / step)
    return np.arange(-most, most + 1) * step / farthest


def _segments(array: Trace, aux: Trace, lag: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The array's segments in the overlap: their starts, agreement in onsets, and activity."""
    shift, rows = round(lag / HOP), []
    end = min(len(array.onsets), len(aux.onsets) - shift)
    hops = np.arange(max(0, -shift), end - _SECOND // 2, _SECOND)
    for low in hops.tolist():
        high = min(low + _SECOND, end)
        a, b = array.onsets[low:high].astype(float), aux.onsets[low + shift : high + shift]
        rows.append((np.vdot(a, b), np.abs(a).sum() * np.abs(b).sum()))
    agreement, activity = np.reshape(rows, (-1, 2)).T
    return hops * HOP, agreement, activity


def _correlation(
    array: Trace,
    aux: Trace,
    start: int,
    lag: int,
    reach: int,
    fine: int = 1,
    row: int | None = None,
) -> np.ndarray:
    """A segment's GCC-PHAT (rows, lags) within `reach` of `lag`, scaled to an RMS of 1."""
    margin = reach + FADE
    size = fft.next_fast_len(_SEGMENT + 2 * margin, real=True)
    ours = array.read(start, _SEGMENT)
    theirs = aux.read(start + lag - margin, _SEGMENT + 2 * margin)
    ours = ours if row is None else ours[row : row + 1]
    cross = phases(faded_spectrum(theirs, size) * faded_spectrum(ours, size).conj())
    lags = slice(fine * FADE, fine * (FADE + 2 * reach) + 1)
    return fft.irfft(cross, fine * size)[:, lags] * (fine * size**0.5)
