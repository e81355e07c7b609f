"""Equations (12) and (13) for many positions at once.

Frequencies are evenly spaced, so each sinusoid steps from one to the next by a fixed rotation and
no sine is evaluated in the loops. The innermost loops run across positions, which vectorises.
"""

import numpy as np

from .._support.compiled import kernel

UNROLL = 4  # frequencies handled while a position's phasors sit in registers
LANES = 64  # positions side by side; a constant, so that the compiler knows every stride
BLOCK = 8 * LANES  # positions worth handing to a thread

# The rows of the kernel's work array. Each phasor has a real row and an imaginary one. The sincs
# s_i, s_j and the delays E_i, E_j are followed by the turns that advance them by one frequency.
SI_RE, SI_IM, SJ_RE, SJ_IM, EI_RE, EI_IM, EJ_RE, EJ_IM = range(0, 8 * LANES, LANES)
TURNS = 8 * LANES  # added to a phasor's row, it gives the row of its turn
G, SCALE, WINS, END = range(2 * TURNS, 2 * TURNS + 4 * LANES, LANES)
_NEAR = 1e-9  # stands in for a phase step of 0, where sinc is 0/0


def _lanes(values: np.ndarray) -> np.ndarray:
    """Regroup (..., n) values as float32 (groups, ..., LANES), padding the last group."""
    *shape, count = values.shape
    padded = np.ones((*shape, -(-count // LANES) * LANES), np.float32)
    padded[..., :count] = values
    return np.ascontiguousarray(np.moveaxis(padded.reshape(*shape, -1, LANES), -2, 0))


def _turns(phase_steps: np.ndarray) -> np.ndarray:
    return np.stack([np.cos(phase_steps), np.sin(phase_steps)], axis=-2)


def count_wins(
    sinc_steps: np.ndarray,
    delay_steps: np.ndarray,
    g: np.ndarray,
    growth: np.ndarray,
    scale: np.ndarray,
    bound: np.ndarray,
) -> np.ndarray:
    """Count, per position, the orientations and frequency steps n ≥ 1 at which |D^A| < |D|.

    The steps (orientations, 2, positions) are the phases by which s_i, s_j and the delay phasors
    E_i, E_j advance per frequency. With S = n·s, scale = (d_A/d_c)² and bound = (n sinc(k d_ij))²,
    the test is scale·|S_i E_j + S_j E_i + (g/n) S_i S_j|² < bound[n − 1]. Where the SUR
    depends on frequency, g is `growth`[n − 1] times as large at step n.
    """
    steps = _lanes(np.maximum(sinc_steps, _NEAR))
    lengths = 1 / steps  # so that a phasor's imaginary part is n·sinc(nδ) after n steps of δ
    turns = np.concatenate([_turns(steps), _turns(_lanes(delay_steps))], axis=2)
    inverse = (growth / np.arange(1, len(bound) + 1)).astype(np.float32)
    wins = np.empty((len(turns), LANES), np.float32)
    rows = len(sinc_steps), -1
    for turn, length, g_, scale_, out in zip(
        turns, lengths, _lanes(g), _lanes(scale), wins, strict=True
    ):
        _count_wins(turn.reshape(rows), length.reshape(rows), g_, scale_, bound, inverse, out)
    return wins.ravel()[: len(g)].astype(np.float64)


@kernel
def _count_wins(
    turns: np.ndarray,
    amplitudes: np.ndarray,
    g: np.ndarray,
    scale: np.ndarray,
    bound: np.ndarray,
    inverse: np.ndarray,
    wins: np.ndarray,
) -> None:
    # One flat array with constant offsets shows the compiler that its rows cannot overlap.
    w = np.empty(END, np.float32)
    for p in range(LANES):
        w[G + p] = g[p]
        w[SCALE + p] = scale[p]
        w[WINS + p] = 0
    for o in range(turns.shape[0]):
        for p in range(TURNS):
            w[p] = 0
            w[TURNS + p] = turns[o, p]
        for p in range(LANES):
            w[SI_RE + p] = amplitudes[o, p]
            w[SJ_RE + p] = amplitudes[o, LANES + p]
            w[EI_RE + p] = 1
            w[EJ_RE + p] = 1
        for first in range(len(bound) // UNROLL):
            for p in range(LANES):
                ci, si, cj, sj = w[SI_RE + p], w[SI_IM + p], w[SJ_RE + p], w[SJ_IM + p]
                xi, yi = w[EI_RE + p], w[EI_IM + p]
                xj, yj = w[EJ_RE + p], w[EJ_IM + p]
                count = w[WINS + p]
                for step in range(UNROLL):
                    c, s = w[TURNS + SI_RE + p], w[TURNS + SI_IM + p]
                    ci, si = ci * c - si * s, ci * s + si * c
                    c, s = w[TURNS + SJ_RE + p], w[TURNS + SJ_IM + p]
                    cj, sj = cj * c - sj * s, cj * s + sj * c
                    c, s = w[TURNS + EI_RE + p], w[TURNS + EI_IM + p]
                    xi, yi = xi * c - yi * s, xi * s + yi * c
                    c, s = w[TURNS + EJ_RE + p], w[TURNS + EJ_IM + p]
                    xj, yj = xj * c - yj * s, xj * s + yj * c
                    n = np.uint64(first * UNROLL + step)
                    real = si * (xj + w[G + p] * inverse[n] * sj) + sj * xi
                    imag = si * yj + sj * yi
                    power = (real * real + imag * imag) * w[SCALE + p]
                    count += np.float32(1) if power < bound[n] else np.float32(0)
                w[SI_RE + p], w[SI_IM + p], w[SJ_RE + p], w[SJ_IM + p] = ci, si, cj, sj
                w[EI_RE + p], w[EI_IM + p] = xi, yi
                w[EJ_RE + p], w[EJ_IM + p] = xj, yj
                w[WINS + p] = count
    for p in range(LANES):
        wins[p] = w[WINS + p]
