"""A direction of arrival from signals in memory, by any estimator of the table."""

from __future__ import annotations  # so that `help` shows short types

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ..geometry import SPEED_OF_SOUND, check_mics
from .array import MicArray
from .covariance import CovarianceSums
from .estimators import ESTIMATORS
from .fit import elevation_deg
from .peaks import peak_deg
from .phat import SMOOTHING
from .stft import BAND, FRAME, HOP, check_band, in_band, resample, stft, usable_band
from .sums import Accumulators

MAX_SAMPLES = 200_000_000  # over all channels; `locate` reads longer recordings in blocks


@dataclass(frozen=True, eq=False)
class DoaEstimate:
    """A direction of arrival and the SRP function it is the peak of."""

    azimuth_deg: float | None
    """Counter-clockwise from +x, 0 to 359; None where there is no estimate, as for silence."""
    srp: np.ndarray
    """The response at 0°, 1°, … 359°, on which 1 is a perfect match. For the SRP-PHAT methods it
    is (4), divided by the number of pairs and bins."""
    method: str
    mirror_deg: float | None = None
    """A line array hears this azimuth and `azimuth_deg` alike. None for other arrays."""
    angle_from_axis_deg: float | None = None
    """For a line array: 0 to 180, from the axis that runs from its first microphone to its last."""
    elevation_deg: float | None = None
    """Above the x-y plane, where it was searched for. None for a line. A flat array cannot tell
    above from below, and gives 0 to 85."""

    def __str__(self) -> str:
        if self.azimuth_deg is None:
            return "no estimate"
        if self.mirror_deg is None:
            return f"{self.azimuth_deg:.0f}°"
        return (
            f"{self.angle_from_axis_deg:.0f}° from the array's axis: azimuth "
            f"{self.azimuth_deg:.0f}° or its mirror image {round(self.mirror_deg) % 360}°"
        )


def scored_angle(estimate: DoaEstimate) -> float | None:
    """The one angle that an estimate determines: from the axis for a line, else the azimuth."""
    return estimate.azimuth_deg if estimate.mirror_deg is None else estimate.angle_from_axis_deg


def estimate_doa(
    signals: ArrayLike,
    mics: ArrayLike,
    fs: float,
    *,
    aux: ArrayLike | None = None,
    method: str | None = None,
    band: tuple[float, float] = BAND,
    smoothing: float = SMOOTHING,
    elevation: bool = False,
    speed_of_sound: float = SPEED_OF_SOUND,
) -> DoaEstimate:
    """Estimate a source's azimuth from signals (M, N) at microphones (M, 2 or 3), on a 1° grid.

    `aux` is the auxiliary microphone's signal (N,); its position is not needed. `method` is
    the paper's "conventional" or "auxiliary" (the default when `aux` is given), or our "combined",
    "robust" (for noise; it needs no `aux`) or "robust_aux". The last two ignore `smoothing`.
    Signals at other rates are resampled to 16 kHz. Silence, or less than a frame, gives
    `azimuth_deg` None.

    The source is taken to be level with the array, unless `elevation` is true. The phases at the
    sound's onsets then give `elevation_deg`, and the method looks around at that elevation.

    >>> noise = np.random.default_rng(0).normal(size=8002)
    >>> step = 343 / 16000  # sound travels this far in one sample
    >>> mics = [[0, 0], [step, 0], [0, step]]
    >>> estimate_doa([noise[:-1], noise[:-1], noise[1:]], mics, 16000).azimuth_deg
    90.0
    """
    array = MicArray.at(check_mics(mics), speed_of_sound)
    fs = checks.number("fs", fs)
    band = usable_band(check_band(band), fs)
    if method is None:
        method = "conventional" if aux is None else "auxiliary"
    needs_aux = ESTIMATORS[checks.choice("method", method, ESTIMATORS)].needs_aux
    if needs_aux and aux is None:
        raise ValueError(f'method "{method}" needs the auxiliary signal, aux')
    channels = _channels(signals, aux, len(array))[: len(array) + needs_aux]
    names = [method, "robust"] if elevation else [method]  # its sums hold the onsets' phases
    smoothing = checks.number("smoothing", smoothing)
    accumulate = Accumulators(names, len(array), len(channels), smoothing)

    # Starting at the first sound keeps the frames in place however long the silence before it.
    channels = channels[:, np.append(channels.any(axis=0), True).argmax() :]
    peaks = np.abs(channels).max(axis=1, keepdims=True, initial=0)
    channels = resample(channels / np.where(peaks > 0, peaks, 1), fs)
    starts = range(0, channels.shape[1] - FRAME + 1, 256 * HOP)
    if not starts:
        return pick_peak(np.zeros(360), array, method)
    sums = reduce(add, (accumulate(stft(channels[:, n : n + 257 * HOP])) for n in starts))
    if not elevation:
        return pick_peak(sums.response(method, array, band), array, method)
    onsets = np.moveaxis(sums.matrices[CovarianceSums][2] * in_band(band), -1, 0)
    onsets, azimuth = onsets[:, : len(array), : len(array)], None
    for _ in range(2):  # the second time, for the talker whom the method chose
        up = elevation_deg(onsets, array, azimuth)
        found = pick_peak(sums.response(method, array.raised(up), band), array, method)
        azimuth = found.azimuth_deg
    return found if azimuth is None else replace(found, elevation_deg=up)


def responses(
    methods: Sequence[str],
    spectra: np.ndarray,
    mics: np.ndarray,
    band: tuple[float, float],
    smoothing: float,
) -> dict[str, np.ndarray]:
    """The methods' responses (360,) to spectra (M, frames, 257), with A's as a further channel."""
    sums = Accumulators(methods, len(mics), len(spectra), smoothing)(spectra)
    return {name: sums.response(name, MicArray.at(mics), band) for name in methods}


def pick_peak(srp: np.ndarray, array: MicArray, method: str) -> DoaEstimate:
    """(6): the direction at which the SRP function peaks."""
    if np.ptp(srp) < 1e-9:
        return DoaEstimate(None, srp, method)
    azimuth = float(peak_deg(srp))
    if array.axis_deg is None:
        return DoaEstimate(azimuth, srp, method)
    mirror = (2 * array.axis_deg - azimuth) % 360
    return DoaEstimate(azimuth, srp, method, mirror, float(array.angles_deg[int(azimuth)]))


def _channels(signals: ArrayLike, aux: ArrayLike | None, mics: int) -> np.ndarray:
    if isinstance(signals, np.ndarray) and signals.size > MAX_SAMPLES:
        raise ValueError(
            f"signals holds {signals.size:,} samples and the limit is {MAX_SAMPLES:,}; "
            "srpviz.locate reads longer recordings from files"
        )
    channels = checks.finite("signals", signals)
    if channels.ndim != 2 or len(channels) != mics:
        hint = " (transposed?)" if channels.shape[1:] == (mics,) else ""
        raise ValueError(
            f"signals must have shape ({mics}, N) for {mics} microphones, "
            f"got {channels.shape}{hint}"
        )
    if aux is None:
        return channels
    aux = checks.finite("aux", aux)
    if aux.shape != channels.shape[1:]:
        raise ValueError(f"aux must be a signal of shape {channels.shape[1:]}, got {aux.shape}")
    return np.vstack([channels, aux])
