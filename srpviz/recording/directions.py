"""Running the estimators on the channels that are fit for use."""

from collections.abc import Sequence

import numpy as np

from ..doa.array import MicArray
from ..doa.estimate import DoaEstimate, pick_peak
from ..doa.estimators import ESTIMATORS, applicable
from ..doa.sums import Sums
from .faults import Diagnosis
from .spans import Span, gather


class Directions:
    def __init__(self, mics: np.ndarray, found: Diagnosis, band: tuple[float, float]) -> None:
        self.found, self.mics, self._band = found, mics[found.usable], band
        self._methods = applicable(found.aux_usable)

    def estimate(self, spans: Sequence[Span], method: str) -> DoaEstimate:
        if (evidence := gather(spans, ESTIMATORS[method].needs_aux)) is None:
            return DoaEstimate(None, np.zeros(360), method)
        rows = self.found.rows
        signs, array = np.append(self.found.signs, 1)[rows], MicArray.at(self.mics)
        flips = np.outer(signs, signs)[..., None]
        kept = {key: value[:, rows][:, :, rows] * flips for key, value in evidence.matrices.items()}
        return pick_peak(
            Sums(evidence.frames, kept).response(method, array, self._band), array, method
        )

    def lead(self, spans: Sequence[Span]) -> DoaEstimate:
        """By the table's last method, which is its best; with A only if A heard nearly all."""
        frames = {True: 0.0, False: 0.0}
        for span in spans:
            for with_aux, evidence in span.evidence.items():
                frames[with_aux] += evidence.frames
        with_aux = self.found.aux_usable and frames[True] >= 4 * frames[False]
        return self.estimate(spans, applicable(with_aux)[-1])

    def each(self, spans: Sequence[Span]) -> dict[str, DoaEstimate]:
        return {method: self.estimate(spans, method) for method in self._methods}

    def track(self, spans: Sequence[Span], shown: Sequence[bool]) -> dict[str, np.ndarray]:
        """Each method's azimuth in each span that is shown, and NaN in the others."""
        each = [self.each([span] if show else []) for span, show in zip(spans, shown, strict=True)]
        return {m: np.array([row[m].azimuth_deg for row in each], float) for m in self._methods}
