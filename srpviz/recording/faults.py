"""Signs of a rig gone wrong: dead, duplicated, clipped, inverted and unrelated channels."""

from dataclasses import dataclass

import numpy as np

from ..doa.stft import BIN_FREQUENCIES, in_band
from ..doa.waves import unit, wavenumber
from ..geometry import distance

DEAD_DB = -45.0  # below the median channel
DUPLICATE = 0.999  # real coherence at half of all frequencies; two microphones never reach it
RELATED = 1.45  # mean squared phase agreement; pairs of unrelated talkers give 1.0 to 1.3
FEWEST_FRAMES = 8  # to judge that by
SIGNIFICANT = 6.0  # standard deviations, for polarity
CLIPPED_RUNS = 5
_LOWEST = 60.0  # Hz; below lie offsets and rumble


class ClipMeter:
    """Counts how often a channel sits on its highest or its lowest value."""

    def __init__(self) -> None:
        self._samples = 0
        self._sides = {sign: [0.0, 0, 0] for sign in (1, -1)}  # peak, samples on it, flat runs

    def add(self, samples: np.ndarray) -> None:
        self._samples += len(samples)
        for sign, peak in ((1, samples.max()), (-1, -samples.min())):
            side = self._sides[sign]
            if peak > side[0]:
                side[:] = float(peak), 0, 0
            if peak == side[0] > 0:
                steps = np.diff(np.flatnonzero(samples == sign * peak)) == 1
                side[1] += len(steps) + 1
                side[2] += int(np.count_nonzero(np.diff(steps.astype(int), prepend=0) == 1))

    def share(self) -> float:
        """The share of clipped samples; 0 unless there are flat tops, or many at full scale."""
        clipped = sum(
            hits
            for peak, hits, runs in self._sides.values()
            if (runs >= CLIPPED_RUNS and peak > 0.002) or (hits >= 20 and 0.99 < peak <= 1)
        )
        return clipped / max(self._samples, 1)


class CrossSpectra:
    """Sums over the frames for all pairs of channels: of Y_i Y_j*, and of its phase alone."""

    def __init__(self, channels: int, band: tuple[float, float]) -> None:
        self.bins = in_band((max(band[0], _LOWEST), band[1]))
        self._plain = np.zeros((len(BIN_FREQUENCIES), channels, channels), np.complex128)
        self._phases = np.zeros_like(self._plain)
        self._frames = np.zeros((channels, channels))  # in which both have sound

    def add(self, spectra: np.ndarray) -> None:
        by_bin = np.ascontiguousarray(spectra.transpose(2, 0, 1))
        for total, values in ((self._plain, by_bin), (self._phases, unit(by_bin))):
            total += values @ values.conj().swapaxes(1, 2)
        heard = spectra.any(axis=2).astype(float)
        self._frames += heard @ heard.T

    def power(self) -> np.ndarray:
        return np.einsum("kii->i", self._plain[self.bins]).real

    def coherence(self) -> np.ndarray:
        """Complex coherence (257, channels, channels)."""
        size = np.sqrt(np.einsum("kii->ki", self._plain).real)
        return self._plain / np.maximum(size[:, :, None] * size[:, None, :], 1e-300)

    def agreement(self) -> np.ndarray:
        """Summed phase differences, scaled to a mean square near 1 for unrelated channels."""
        return self._phases / np.sqrt(np.maximum(self._frames, 1))

    def related(self) -> np.ndarray:
        """Which pairs of channels hear something in common."""
        agreeing = np.mean(np.abs(self.agreement()[self.bins]) ** 2, axis=0) > RELATED
        return agreeing | (self._frames.max() < FEWEST_FRAMES)


@dataclass(frozen=True)
class Diagnosis:
    """What can be used of the channels: the array's rows, their signs, and the auxiliary one."""

    usable: list[int]
    signs: np.ndarray
    aux_usable: bool
    warnings: list[str]


def diagnose(
    cross: CrossSpectra, meters: list[ClipMeter], mics: np.ndarray, labels: list[str]
) -> Diagnosis:
    """Judge the array's channels, and the auxiliary one if `labels` has one more than `mics`."""
    count, power = len(mics), cross.power()
    live = [n for n in range(count) if power[n] > 0]
    if not live:
        return Diagnosis([], np.ones(count), False, ["the array's channels are silent"])
    floor = np.median(power[live]) * 10 ** (DEAD_DB / 10)
    copies = np.median(np.abs(cross.coherence()[cross.bins].real), axis=0) > DUPLICATE
    related = cross.related() & ~np.eye(len(labels), dtype=bool)
    faults: dict[int, str] = {}

    for n in range(count):
        if power[n] <= floor:
            faults[n] = "is dead (silent, or nearly)"
    live = [n for n in range(count) if n not in faults]
    for n in live:
        if twins := [labels[other] for other in live if other != n and copies[n, other]]:
            faults[n] = f"is a duplicate of {twins[0]}"  # nothing tells which place is the true one
        elif len(live) > 1 and not related[n, live].any():
            faults[n] = "is dead or out of step: it hears nothing in common with the others"
    usable = [n for n in range(count) if n not in faults]

    for n in range(count, len(labels)):
        if power[n] <= floor * 1e-3:  # another recorder may well be set much lower
            faults[n] = "is dead (silent, or nearly)"
        elif twins := [labels[other] for other in range(count) if copies[n, other]]:
            faults[n] = f"is a duplicate of {twins[0]}"
        elif usable and not related[n, usable].any():
            faults[n] = "is unrelated to the array's signals at any offset up to 2 s"

    warnings = [f"{labels[n]} {fault}, so it is left out" for n, fault in faults.items()]
    signs = _polarities(cross, mics, usable)
    warnings += [
        f"{labels[n]} has inverted polarity relative to the others, which is corrected here"
        for n in np.flatnonzero(signs < 0)
    ]
    warnings += [
        f"{labels[n]} is clipped in {100 * share:.2g} % of its samples"
        for n, meter in enumerate(meters)
        if n not in faults and (share := meter.share())
    ]
    return Diagnosis(usable, signs, len(labels) > count and count not in faults, warnings)


def _polarities(cross: CrossSpectra, mics: np.ndarray, usable: list[int]) -> np.ndarray:
    """Signs of the channels. Microphones within a fifth of a wavelength agree in any sound field.

    Signs spread from channel to channel along the clearest evidence; the minority is inverted.
    """
    count = len(mics)
    kd = np.multiply.outer(wavenumber(BIN_FREQUENCIES), distance(mics[:, None], mics[None]))
    close = (kd < 2 * np.pi / 5) & cross.bins[:, None, None]
    total = np.sum(cross.agreement()[:, :count, :count].real * close, axis=0)
    evidence = total / np.sqrt(np.maximum(close.sum(axis=0), 1))
    signs, waiting = np.ones(count), list(usable)
    while waiting:
        group = [waiting.pop(0)]
        while waiting:
            i, j = max(((i, j) for i in group for j in waiting), key=lambda ij: abs(evidence[ij]))
            if abs(evidence[i, j]) < SIGNIFICANT:
                break
            signs[j] = signs[i] * np.sign(evidence[i, j])
            waiting.remove(j)
            group.append(j)
        if signs[group].sum() < 0:
            signs[group] *= -1
    return signs
