"""What the channels have in common, summed over a recording."""

import numpy as np

from ..doa.phat_kernel import planar
from ..doa.stft import BIN_FREQUENCIES, FRAME, in_band
from .activity import Step
from .cross_kernel import sum_products

MOMENT_FRAMES = 8  # an eighth of a second, so short that one of several talkers mostly has it alone
CHANCE_AGREEMENT = 1.45  # of phases, squared and in the mean; unrelated talkers give 1.0 to 1.3
SIGNIFICANT = 6.0  # standard deviations, which chance does not reach in thousands of tries
LEAST_CHANGE = 0.25  # in the logarithm of power, from frame to frame: twice a steady noise's
SHARED_CHANGE = 0.5  # of two levels' changes: midway from unrelated channels, 0, to equal ones, 1

# Ten times the power that the window leaks from one bin to another, three or more away.
_GAPS = np.abs(np.subtract.outer(*[np.arange(len(BIN_FREQUENCIES), dtype=np.float32)] * 2))
_LEAKAGE = (_GAPS > 2) / (4 * _GAPS**2 - 1) ** 2 * 10


class CrossSpectra:
    """Sums over the frames for all pairs of channels: of Y_i Y_j*, and of its phase alone.

    The phases leave out what a loud tone leaks into other bins, as no direction explains them.
    """

    def __init__(self, channels: int, band: tuple[float, float]) -> None:
        self.bins = in_band((max(band[0], 60), band[1]))  # below lie offsets and rumble
        self._plain = np.zeros((len(BIN_FREQUENCIES), channels, channels), complex)
        self._power = np.zeros(self._plain.shape)  # of channel i, while channel j has sound
        self.frames = 0
        self.breadth = 0.0  # the largest share of the bins that rose above the background at once
        self._level = np.empty((0, channels))  # each channel's in the last frame
        self._sounding = 0  # frames that were no pause
        self._changes = np.zeros((channels, channels))  # the products of the changes in level
        self.phases = np.zeros((2, *self._plain.shape), complex)  # everywhere, and at onsets

    def add(self, step: Step) -> np.ndarray:
        """Returns the phases at the onsets of each moment, (moments, 257, channels, channels)."""
        y = planar(step.spectra, np.float32)
        kept = (step.power > step.power @ _LEAKAGE) & self.bins
        sums = sum_products(y, kept.astype(y.dtype), step.onsets.astype(y.dtype), MOMENT_FRAMES)
        sums, power = np.moveaxis(sums, -1, 1), y[:, :, 0] ** 2 + y[:, :, 1] ** 2
        self.frames += len(y)
        self.breadth = max(self.breadth, float(step.active[:, self.bins].mean(axis=1).max()))
        self._add_changes(power, np.flatnonzero(step.active.any(axis=1)))
        self._plain += sums[0]
        self._power += np.tensordot(power.any(axis=2).astype(y.dtype), power, (0, 0)).T
        self.phases[0] += sums[1]
        self.phases[1] += sums[2:].sum(axis=0)
        return sums[2:]

    def _add_changes(self, power: np.ndarray, sounding: np.ndarray) -> None:
        """From the power (frames, channels, 257), in the frames `sounding`, which are no pause."""
        level = np.log(power[..., self.bins] + 1e-30).mean(axis=2)
        before = self._level if len(self._level) else level[:1]
        changes = np.diff(level, axis=0, prepend=before)[sounding]
        self._changes += changes.T @ changes
        self._sounding += len(changes)
        self._level = level[-1:]

    def has_sound(self) -> bool:
        """Whether some channel's level rises and falls by more than a steady noise's does."""
        return bool(np.diag(self._changes).max() > LEAST_CHANGE**2 * self._sounding)

    def rise_together(self) -> np.ndarray:
        """Which channels' levels rise and fall with which others', frame by frame."""
        own = np.diag(self._changes)
        alike = self._changes > SHARED_CHANGE * np.add.outer(own, own) / 2
        return alike & ~np.eye(len(own), dtype=bool)

    def power(self) -> np.ndarray:
        """Each channel's, in the bins, (bins, channels)."""
        return np.einsum("kii->ki", self._power[self.bins])

    def coherence(self) -> np.ndarray:
        """Complex coherence (257, channels, channels), over the time in which both have sound."""
        return self._plain / np.maximum(np.sqrt(self._power * self._power.swapaxes(1, 2)), 1e-300)

    def agreement(self) -> np.ndarray:
        """The sums of phases, scaled so that chance gives them a size of 1."""
        counts = np.einsum("nkii->nki", self.phases).real
        return self.phases / np.sqrt(np.minimum(counts[..., None], counts[..., None, :]).clip(1))

    def related(self) -> np.ndarray:
        """Which channels hear something in common with which others: all along, or at onsets."""
        everywhere, onsets = self.agreement()
        lasting = np.mean(np.abs(everywhere[self.bins]) ** 2, axis=0) > CHANCE_AGREEMENT
        chance = np.sqrt(2 * np.count_nonzero(onsets, axis=0)) / FRAME
        brief = np.abs(np.fft.irfft(onsets, axis=0)).max(axis=0) > SIGNIFICANT * chance
        too_short = self.frames < MOMENT_FRAMES
        return (lasting | brief | too_short) & ~np.eye(len(lasting), dtype=bool)
