"""The estimators' sums over successive spans of time, which merge as a recording grows."""

from dataclasses import dataclass, field
from functools import reduce
from operator import add

import numpy as np

from ..doa.array import MicArray
from ..doa.estimate import DoaEstimate, pick_peak
from ..doa.estimators import ESTIMATORS, applicable
from ..doa.stft import FS, HOP
from ..doa.sums import Accumulators, Sums
from .activity import Step

MAX_SPANS, MAX_BYTES = 128, 45e6  # so that the track stays quick, and a large array fits in memory
SUMMED_WHOLE = 300 * FS // HOP  # frames; after five minutes, one step stands for four


@dataclass(eq=False)
class Span:
    start: float
    end: float
    sums: dict[bool, Sums] = field(default_factory=dict)  # by whether A was recording

    def absorb(self, later: "Span") -> "Span":
        self.end = later.end
        for key, new in later.sums.items():
            self.sums[key] = self.sums[key] + new if key in self.sums else new
        return self


class Spans(list[Span]):
    """Sums each step for every estimator that applies: all of it, or only what is active."""

    def __init__(
        self, mics: int, channels: int, band: tuple[float, float], background_too: bool
    ) -> None:
        self._accumulate = Accumulators(applicable(channels > mics), mics, channels)
        self._mics, self._band, self._background_too = mics, band, background_too
        size = 15e3 * channels**2 + 1  # the bytes of one span's sums
        self._most = 2 * max(1, min(MAX_SPANS, MAX_BYTES // size) // 2)
        self._steps, self._steps_each, self._frames, self._sounding = 0, 1, 0, 0

    def add(self, step: Step) -> None:
        kept = step.active | self._background_too
        chosen, weight = kept.any(axis=1), 4 if self._frames > SUMMED_WHOLE else 1
        new = Span(step.start, step.start + len(chosen) * HOP / FS)
        if self._steps % self._steps_each == 0:
            self._sounding = 0  # so that each span sums its first sound
        if self._sounding % weight == 0:
            with_aux = np.asarray(step.spectra[self._mics :].any(axis=(0, 2)))
            for key in np.unique(with_aux[chosen]).tolist():
                sums = self._accumulate((step.spectra * kept)[:, chosen & (with_aux == key)])
                new.sums[key] = sum([sums] * (weight - 1), sums)
        if self._steps % self._steps_each:
            self[-1].absorb(new)
        else:
            if len(self) == self._most:
                self[:] = map(Span.absorb, self[::2], self[1::2])
                self._steps_each *= 2
            self.append(new)
        self._steps += 1
        self._sounding += bool(chosen.any())
        self._frames += int(chosen.sum())

    def estimate(
        self, method: str, array: MicArray, spans: list[Span] | None = None
    ) -> DoaEstimate:
        """Over some spans or all; only from while A was recording, if the method needs it."""
        parts = self._sums(self if spans is None else spans, ESTIMATORS[method].needs_aux)
        srp = reduce(add, parts).response(method, array, self._band) if parts else np.zeros(360)
        return pick_peak(srp, array, method)

    def track(
        self, methods: list[str], array: MicArray, times: list[tuple[float, float]]
    ) -> dict[str, np.ndarray]:
        """Each method's azimuth in the spans that overlap some times, and NaN in the others."""
        shown = [[span] * any(a < span.end and b > span.start for a, b in times) for span in self]
        angles = {m: [self.estimate(m, array, s).azimuth_deg for s in shown] for m in methods}
        return {method: np.array(each, float) for method, each in angles.items()}

    def aux_share(self) -> float:
        """Of the frames that were summed, those in which A was recording."""
        with_aux, every = (sum(s.frames for s in self._sums(self, key)) for key in (True, False))
        return with_aux / max(every, 1)

    @staticmethod
    def _sums(spans: list[Span], needs_aux: bool) -> list[Sums]:
        return [sums for span in spans for key, sums in span.sums.items() if key or not needs_aux]
