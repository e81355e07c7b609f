"""What the channels have in common, summed over a recording."""

from typing import NamedTuple

import numpy as np

from ..doa.phat_kernel import IMAG, REAL, planar
from ..doa.stft import BIN_FREQUENCIES, FRAME, in_band_above
from .activity import TINY_POWER, Step
from .cross_kernel import FIRST_MOMENT, PHASES, PRODUCTS, sum_products

LOWEST_FREQUENCY = 60  # hertz; below lie offsets and rumble
MOMENT_FRAMES = 8  # an eighth of a second, so short that one of several talkers mostly has it alone
CHANCE_AGREEMENT = 1.45  # of phases, squared and in the mean; unrelated talkers give 1.0 to 1.3
SIGNIFICANT = 6.0  # standard deviations, which chance does not reach in thousands of tries
LEAST_CHANGE = 0.25  # in the logarithm of power, from frame to frame: twice a steady noise's
SHARED_CHANGE = 0.5  # of two levels' changes: midway from unrelated channels, 0, to equal ones, 1

# A bin's phase counts only if its power is well above what the window leaks into it from others.
LEAKAGE_MARGIN = 10  # in power
MAIN_LOBE_BINS = 2  # what comes from bins this near is taken as the bin's own sound

_TINY_NORM = 1e-300  # makes the coherence 0 where a channel has no sound


def _leakage() -> np.ndarray:
    """The share of one bin's power that the sine window leaks into another, (257, 257)."""
    bins = np.arange(len(BIN_FREQUENCIES), dtype=np.float32)
    gaps = np.abs(np.subtract.outer(bins, bins))
    return (gaps > MAIN_LOBE_BINS) / (4 * gaps**2 - 1) ** 2


_LEAKAGE_WITH_MARGIN = _leakage() * LEAKAGE_MARGIN


class PhaseSums(NamedTuple):
    """Sums over the frames of Y_i Y_j* / |Y_i Y_j*|, each (257, channels, channels).

    The diagonals count the terms.
    """

    everywhere: np.ndarray
    onsets: np.ndarray  # only where the sound rises above the background, and is growing

    def of_channels(self, rows: list[int] | np.ndarray) -> "PhaseSums":
        """The sums between only some of the channels."""
        return PhaseSums(
            everywhere=self.everywhere[:, rows][:, :, rows],
            onsets=self.onsets[:, rows][:, :, rows],
        )


def term_counts(phases: np.ndarray) -> np.ndarray:
    """How many terms each bin of a sum of phases (257, M, M) has, summed over the channels."""
    return np.einsum("kii->k", phases).real


def off_diagonal(size: int) -> np.ndarray:
    """A mask (size, size) of the pairs of different channels."""
    return ~np.eye(size, dtype=bool)


class CrossSpectra:
    """Sums over the frames for all pairs of channels: of Y_i Y_j*, and of its phase alone.

    The phases leave out what a loud tone leaks into other bins, as no direction explains them.
    """

    def __init__(self, channels: int, band: tuple[float, float]) -> None:
        self.bins = in_band_above(LOWEST_FREQUENCY, band)
        self.frames = 0
        self.active_frames = 0  # those that were no pause
        self.breadth = 0.0  # the largest share of the bins that rose above the background at once

        shape = (len(BIN_FREQUENCIES), channels, channels)
        self.phases = PhaseSums(np.zeros(shape, complex), np.zeros(shape, complex))
        self._products = np.zeros(shape, complex)
        self._power = np.zeros(shape)  # of channel i, while channel j has sound

        self._last_level: np.ndarray | None = None  # each channel's in the last frame
        self._changes = np.zeros((channels, channels))  # the products of the changes in level

    def add(self, step: Step) -> np.ndarray:
        """Add a step. Returns the phases at each moment's onsets, (moments, 257, C, C)."""
        y = planar(step.spectra, np.float32)
        is_own_sound = step.power > step.power @ _LEAKAGE_WITH_MARGIN
        kept = is_own_sound & self.bins
        sums = sum_products(y, kept.astype(y.dtype), step.onsets.astype(y.dtype), MOMENT_FRAMES)
        sums = np.moveaxis(sums, -1, 1)  # (layers, 257, channels, channels)

        moment_phases = sums[FIRST_MOMENT:]
        self._products += sums[PRODUCTS]
        self.phases.everywhere[:] += sums[PHASES]
        self.phases.onsets[:] += moment_phases.sum(axis=0)

        power = y[:, :, REAL] ** 2 + y[:, :, IMAG] ** 2  # (frames, channels, 257)
        has_sound = power.any(axis=2).astype(y.dtype)
        self._power += np.tensordot(has_sound, power, axes=(0, 0)).T
        self._add_changes(power, np.flatnonzero(step.active.any(axis=1)))

        self.frames += len(y)
        active_shares = step.active[:, self.bins].mean(axis=1)
        self.breadth = max(self.breadth, float(active_shares.max()))
        return moment_phases

    def _add_changes(self, power: np.ndarray, active_frames: np.ndarray) -> None:
        """Add how the levels of `power` (frames, channels, 257) change in the `active_frames`."""
        level = np.log(power[..., self.bins] + TINY_POWER).mean(axis=2)
        level_before = level[:1] if self._last_level is None else self._last_level
        changes = np.diff(level, axis=0, prepend=level_before)[active_frames]

        self._changes += changes.T @ changes
        self.active_frames += len(changes)
        self._last_level = level[-1:]

    def has_sound(self) -> bool:
        """Whether some channel's level rises and falls by more than a steady noise's does."""
        return bool(np.diag(self._changes).max() > LEAST_CHANGE**2 * self.active_frames)

    def rise_together(self) -> np.ndarray:
        """Which channels' levels rise and fall with which others', frame by frame."""
        own_changes = np.diag(self._changes)
        mean_changes = np.add.outer(own_changes, own_changes) / 2
        are_alike = self._changes > SHARED_CHANGE * mean_changes
        return are_alike & off_diagonal(len(own_changes))

    def power(self) -> np.ndarray:
        """Each channel's power in the bins that are used, (bins, channels)."""
        return np.einsum("kii->ki", self._power[self.bins])

    def coherence(self) -> np.ndarray:
        """Complex coherence (257, channels, channels), over the time in which both have sound."""
        norms = np.sqrt(self._power * self._power.swapaxes(1, 2))
        return self._products / np.maximum(norms, _TINY_NORM)

    def agreement(self) -> PhaseSums:
        """The sums of phases, scaled so that chance gives them a size of 1."""
        return PhaseSums(_over_chance(self.phases.everywhere), _over_chance(self.phases.onsets))

    def related(self) -> np.ndarray:
        """Which channels hear something in common with which others: all along, or at onsets.

        In less than one moment that cannot show, so then all count as related.
        """
        agreement = self.agreement()
        mean_square = np.mean(np.abs(agreement.everywhere[self.bins]) ** 2, axis=0)
        agree_all_along = mean_square > CHANCE_AGREEMENT

        # A brief sound shows as a peak in the onsets' cross-correlation.
        peaks = np.abs(np.fft.irfft(agreement.onsets, axis=0)).max(axis=0)
        chance_deviation = np.sqrt(2 * np.count_nonzero(agreement.onsets, axis=0)) / FRAME
        agree_at_onsets = peaks > SIGNIFICANT * chance_deviation

        is_too_short = self.frames < MOMENT_FRAMES
        return (agree_all_along | agree_at_onsets | is_too_short) & off_diagonal(len(peaks))


def _over_chance(phases: np.ndarray) -> np.ndarray:
    """Sums of phases (257, C, C) over √n, the size that n random phases add up to."""
    counts = np.einsum("kii->ki", phases).real
    pair_counts = np.minimum(counts[:, :, None], counts[:, None, :])
    return phases / np.sqrt(pair_counts.clip(1))
