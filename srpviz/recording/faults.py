"""Signs of a rig gone wrong: dead, duplicated, clipped, inverted and unrelated channels."""

from dataclasses import dataclass

import numpy as np

from ..doa.stft import BIN_FREQUENCIES
from ..doa.waves import wavenumber
from ..geometry import aperture, direction, distance, line_axis_deg, pairs
from .cross import SIGNIFICANT, CrossSpectra
from .fit import fit

DEAD_DB = -45.0  # below the median channel
DUPLICATE = 0.999  # real coherence at half of all frequencies
CLIPPED_RUNS = 5
_EXACT, _ONE_WAVE = 1 - 1e-6, 0.85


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

    def heard(self) -> bool:
        return any(peak for peak, _, _ in self._sides.values())

    def share(self) -> float:
        """The share of clipped samples; 0 unless there are flat tops, or many at full scale."""
        clipped = sum(
            hits
            for peak, hits, runs in self._sides.values()
            if (runs >= CLIPPED_RUNS and peak > 0.002) or (hits >= 20 and 0.99 < peak <= 1)
        )
        return clipped / max(self._samples, 1)


@dataclass(frozen=True)
class Diagnosis:
    """What can be used of the channels: the array's rows, their signs, and the auxiliary one."""

    usable: list[int]  # none, or enough to find a direction with
    signs: np.ndarray
    aux_usable: bool
    warnings: list[str]

    @property
    def rows(self) -> list[int]:
        """The usable rows, the auxiliary one included."""
        return [*self.usable, len(self.signs)] if self.aux_usable else self.usable

    def select(self, matrices: np.ndarray, with_aux: bool = False) -> np.ndarray:
        """Matrices (..., channels, channels) of the usable channels, their polarity corrected."""
        rows = np.array(self.rows if with_aux else self.usable, int)
        signs = np.append(self.signs, 1)[rows].astype(np.float32)
        return matrices[..., rows[:, None], rows] * np.outer(signs, signs)


def diagnose(
    cross: CrossSpectra, meters: list[ClipMeter], mics: np.ndarray, labels: list[str]
) -> Diagnosis:
    """Judge the array's channels, and the auxiliary one if `labels` has one more than `mics`."""
    count, power = len(mics), cross.power()
    live = [n for n in range(count) if power[n] > 0]
    if not live:
        return Diagnosis([], np.ones(count), False, ["the array's channels are silent"])
    floor = np.median(power[live]) * 10 ** (DEAD_DB / 10)
    likeness = np.median(np.abs(cross.coherence()[cross.bins].real), axis=0)
    copies = likeness > DUPLICATE
    related = cross.related() & ~np.eye(len(labels), dtype=bool)
    faults: dict[int, str] = {}

    for n in range(count):
        if power[n] <= floor:
            faults[n] = "is dead (silent, or nearly)"
    live = [n for n in range(count) if n not in faults]
    if _equidistant(cross, mics, live, likeness):
        copies[:count, :count] = False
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
            faults[n] = "is unrelated to the array's signals, or overlaps them too briefly"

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
    if len(usable) < 2 or aperture(mics[usable, :2]) < 1e-4:
        warnings += ["too few usable channels remain"] if usable else []
        return Diagnosis([], signs, False, warnings)
    if line_axis_deg(mics[usable]) is not None and line_axis_deg(mics) is None:
        warnings.append("the remaining microphones form a line, which cannot tell front from back")
    return Diagnosis(usable, signs, len(labels) > count and count not in faults, warnings)


def _equidistant(
    cross: CrossSpectra, mics: np.ndarray, live: list[int], likeness: np.ndarray
) -> bool:
    """Whether channels are alike because the sound reaches them together, as in a simulation.

    One wave must then explain all the channels. If all are exact copies, nothing bears that out.
    """
    i, j = np.take(live, pairs(len(live)))
    twins = likeness[i, j] > DUPLICATE
    if not twins.any() or (likeness[i, j] > _EXACT).all() or aperture(mics[live, :2]) < 1e-4:
        return False
    match = fit(cross.phases_in_band()[:, :, live][..., live], mics[live]).match.max(axis=0)
    baselines = (mics[i] - mics[j])[twins, :2]
    along = np.abs(baselines @ direction(match.argmax()))
    square_on = along <= np.sin(np.radians(2)) * np.linalg.norm(baselines, axis=1)
    return bool(match.max() > _ONE_WAVE and square_on.all())


def _polarities(cross: CrossSpectra, mics: np.ndarray, usable: list[int]) -> np.ndarray:
    """Signs of the channels. Microphones within a fifth of a wavelength agree in any sound field.

    Signs spread from channel to channel along the clearest evidence; the minority is inverted.
    """
    count = len(mics)
    kd = np.multiply.outer(wavenumber(BIN_FREQUENCIES), distance(mics[:, None], mics[None]))
    close = (kd < 2 * np.pi / 5) & cross.bins[:, None, None]
    agreement = cross.phases_in_band().real / np.sqrt(np.maximum(cross.counts(), 1))
    total = np.sum(agreement[..., :count, :count] * close, axis=1)
    everywhere, onsets = total / np.sqrt(np.maximum(close.sum(axis=0), 1))
    evidence = np.where(np.abs(onsets) > SIGNIFICANT, onsets, everywhere)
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
