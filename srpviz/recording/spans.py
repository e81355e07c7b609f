"""The estimators' evidence over successive spans of time, which merge as a recording grows."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ..doa.estimators import applicable
from ..doa.stft import FS, HOP
from ..doa.sums import Accumulators, Sums
from .activity import Step

MAX_SPANS = 128
MAX_BYTES = 45e6
HEARD_WHOLE = 300 * FS // HOP  # frames; after five minutes of sound, more of it adds little
SAMPLED = 4  # from then on, one step stands for this many


@dataclass(eq=False)
class Span:
    start: float
    end: float
    evidence: dict[bool, Sums] = field(default_factory=dict)  # by whether A was recording

    def absorb(self, later: "Span") -> "Span":
        self.end = later.end
        for key, new in later.evidence.items():
            self.evidence[key] = self.evidence[key] + new if key in self.evidence else new
        return self


class Spans(list[Span]):
    """Hears what is active in each step with every estimator that applies."""

    def __init__(self, mics: int, channels: int) -> None:
        self._listener = Accumulators(applicable(channels > mics), mics, channels)
        self._mics, self._steps, self._steps_each = mics, 0, 1
        nothing = self._listener(np.zeros((channels, 0, HOP + 1), np.complex64))
        size = sum(sums.nbytes for sums in nothing.matrices.values())
        self._most = 2 * max(1, min(MAX_SPANS, MAX_BYTES // size) // 2)
        self.frames, self._sounding = 0, 0

    def add(self, step: Step, pauses_too: bool = False) -> None:
        chosen = np.logical_or(step.active.any(axis=1), pauses_too)
        new = Span(step.start, step.start + len(chosen) * HOP / FS)
        weight = SAMPLED if self.frames > HEARD_WHOLE else 1
        if self._steps % self._steps_each == 0:
            self._sounding = 0  # so that each span hears its first sound
        if chosen.any() and self._sounding % weight == 0:
            spectra = step.spectra if pauses_too else step.spectra * step.active
            with_aux = np.asarray(step.spectra[self._mics :].any(axis=(0, 2)))
            for key in np.unique(with_aux[chosen]).tolist():
                heard = self._listener(spectra[:, chosen & (with_aux == key)])
                new.evidence[key] = sum([heard] * (weight - 1), heard)
        if self._steps % self._steps_each:
            self[-1].absorb(new)
        else:
            if len(self) == self._most:
                self[:] = map(Span.absorb, self[::2], self[1::2])
                self._steps_each *= 2
            self.append(new)
        self._steps += 1
        self._sounding += bool(chosen.any())
        self.frames += int(chosen.sum())


def gather(spans: Iterable[Span], needs_aux: bool) -> Sums | None:
    """The evidence of some spans together; only from while A was recording, if that is needed."""
    parts = [e for span in spans for key, e in span.evidence.items() if key or not needs_aux]
    return sum(parts[1:], parts[0]) if parts else None
