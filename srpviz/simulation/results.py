"""What a simulation returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..doa.errors import ByMethod, SampledErrors


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedErrors(SampledErrors):
    """Mean errors over the scenarios of a room simulation, and what the room really was."""

    no_estimate: ByMethod
    """In how many scenarios an estimator returned None. Each counts as an error of 90°."""
    heights: np.ndarray
    """How far above the array's centre the auxiliary microphone was."""
    orientations_deg: np.ndarray
    """The array's orientation in each scenario."""
    drr_db: float
    rsnr_db: float
    sur_db: float
    """What the obtained DRR and RSNR imply."""
    t60: float
    """Sabine's reverberation time, in seconds."""
    t60_measured: float
    """Extrapolated from the decay of the array's responses between −5 and −35 dB."""
    reflection: float
    """The walls' pressure reflection coefficient."""

    def table(self) -> dict[str, Any]:
        """One row for each position and estimator: `pandas.DataFrame(errors.table())`.

        `x`, `y` and `z` count from the array's centre.
        """
        z = np.tile(self.heights.ravel(), len(self.by_method))
        return {"x": None, "y": None, "z": z} | super().table()

    def _summary(self) -> dict[str, Any]:
        z = {"z": self.heights.ravel()} if self.heights.any() else {}
        return {"x": None, "y": None, **z} | super()._summary()

    def _heading(self) -> str:
        count = len(self.orientations_deg)
        silent = [
            f' "{name}" gave no estimate in {np.sum(missed):,} of '
            f"{np.size(missed) * count:,} runs, which count as 90°."
            for name, missed in self.no_estimate.by_method.items()
            if np.any(missed)
        ]
        return (
            f"{super()._heading()}.\n{count} scenario{'s' * (count != 1)} at "
            f"DRR {self.drr_db:z.1f} dB, RSNR {self.rsnr_db:z.1f} dB, SUR {self.sur_db:z.1f} dB, "
            f"T60 {self.t60:.2f} s by Sabine and {self.t60_measured:.2f} s measured."
        ) + "".join(silent)


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedSignals:
    """One scenario as sound, in the form that `estimate_doa` takes."""

    signals: np.ndarray
    """The array's signals, (M, N)."""
    aux: np.ndarray
    """The auxiliary microphone's signal, (N,)."""
    mics: np.ndarray
    """The array in room coordinates, (M, 3)."""
    fs: int
    azimuth_deg: float
    """The source's true direction."""

    def __repr__(self) -> str:
        return (
            f"SimulatedSignals: {len(self.aux) / self.fs:g} s at {self.fs} Hz from "
            f"{len(self.mics)} microphones (.signals, .mics) and A (.aux); "
            f"the source is at {self.azimuth_deg:g}°"
        )
