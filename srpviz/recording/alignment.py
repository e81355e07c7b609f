"""How late the auxiliary signal is. A delay cancels in (8) only while the frames still overlap."""

import math
from collections.abc import Generator
from contextlib import ExitStack, closing
from dataclasses import dataclass

import numpy as np

from .._support.parallel import prefetch
from ..doa.stft import FRAME, FS
from ..io.audio import at_16_khz
from .lags import CERTAIN, CLEAR, FADE
from .matching import SWAY, Match, find_match, measure_drift
from .rig import Channel, Rig
from .streams import BLOCK, Stream, Watcher, open_stream
from .trace import Trace

_FIRST_LOOK = 30 * FS  # each further look reads four times as far
_STEADY = 100 * FS  # two files that keep step for so long are taken to share a clock
_LONG = 300 * FS  # drift is measured over at least this, and a quarter of the take
_SHORTEST = 10 * FS  # a shorter match cannot show that there is no drift


@dataclass(frozen=True)
class Alignment:
    """How the auxiliary signal lies against the array's."""

    offset: float = 0.0  # seconds by which it is late, where the array's recording starts
    drift_ppm: float | None = None  # by how much its clock is fast; None if that is not known
    warnings: tuple[str, ...] = ()  # to be shown if the signal turns out to be usable


def align(rig: Rig) -> Alignment:
    """Find how the rig's auxiliary signal lies against its array's; in step, without a match."""
    if not rig.aux or not (match := _search(rig, rig.aux)):
        return Alignment()
    offset, ppm, warnings = (match.lag - match.drift * match.at) / FS, 1e6 * match.drift, []
    if abs(offset) > FRAME / FS:
        side = "late" if offset > 0 else "early"
        warnings += [f"the auxiliary signal is {abs(offset):.3f} s {side}; this offset was removed"]
    if ppm:
        warnings += [
            f"the auxiliary recorder's clock is {abs(ppm):.1f} parts per million "
            f"{'fast' if ppm > 0 else 'slow'}; this drift was corrected"
        ]
    return Alignment(offset, ppm if ppm or match.span >= _SHORTEST else None, tuple(warnings))


def aligned_blocks(
    rig: Rig, alignment: Alignment | None, watch: Watcher | None = None
) -> Generator[np.ndarray, None, None]:
    """The array's samples in blocks, read on another thread.

    With an alignment, the auxiliary signal is a last row, which is zero where it did not record.
    """
    blocks = open_stream(rig.array, watch).blocks(BLOCK // 2)
    if rig.aux and alignment:
        pace = 1 + (alignment.drift_ppm or 0) / 1e6
        aux = Stream(at_16_khz(open_stream([rig.aux], watch).blocks(), pace * FS, 1), 1)
        aux.advance(round(alignment.offset * FS / pace))

        def with_aux(block: np.ndarray) -> np.ndarray:
            row = aux.take(block.shape[1])
            return np.vstack([block, np.pad(row, ((0, 0), (0, block.shape[1] - row.shape[1])))])

        blocks = map(with_aux, blocks)
    return prefetch(blocks, 3)


def _search(rig: Rig, auxiliary: Channel) -> Match | None:
    """Read ever further until the two match, and then as far as it takes to measure the drift."""
    references = rig.array[:4]  # several, as one may be dead
    enough = max(_LONG, (rig.length or math.inf) / 4)
    with ExitStack() as stack:

        def trace(channels: list[Channel]) -> Trace:
            return stack.enter_context(closing(Trace(open_stream(channels))))

        array, aux, length = trace(references), trace([auxiliary]), _FIRST_LOOK
        match = Match(0.0, 0.0)
        while match.clarity < CERTAIN and not (array.ended and aux.ended):
            array.extend(length)
            aux.extend(length)
            match, length = max(match, find_match(array, aux)), 4 * length
        if match.clarity < CLEAR or min(len(array), len(aux)) < FADE:
            return None

        line = measure_drift(array, aux, match)
        one_file = auxiliary.file is references[0].file
        if one_file and not line.drift and line.span >= _SHORTEST:
            return line
        if not array.ended:  # one channel is enough from here on
            array, match = trace([references[match.row]]), match._replace(row=0)
        for end in (match.at + 1.5 * _STEADY, match.at + 1.1 * enough, math.inf):
            while len(array) < (min(end, len(aux) - match.lag) if aux.ended else end):
                array.extend(len(array) + _FIRST_LOOK)
                aux.extend(len(array) + match.lag)
                if array.ended:
                    break
            line = measure_drift(array, aux, match)
            if array.ended or line.span >= (enough if line.drift else _STEADY):
                break
    if one_file and abs(line.drift) * line.span < SWAY:  # a talker who moved is more likely
        return match._replace(drift=0.0, span=line.span)
    return line
