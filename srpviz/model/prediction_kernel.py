"""Equation (11) for many positions of the auxiliary microphone."""

import numpy as np

from .._support.compiled import kernel


@kernel
def _phasors(step: float, cos: np.ndarray, sin: np.ndarray) -> None:
    """cos and sin of n·step. Each pass turns all values so far, which doubles their number."""
    cos[0], sin[0] = 1, 0
    turn = complex(np.cos(step), np.sin(step))
    known = 1
    while known < len(cos):
        c, s = np.float32(turn.real), np.float32(turn.imag)
        next_cos, next_sin = cos[known : 2 * known], sin[known : 2 * known]
        for n in range(len(next_cos)):
            next_cos[n], next_sin[n] = cos[n] * c - sin[n] * s, cos[n] * s + sin[n] * c
        turn *= turn
        known *= 2


@kernel
def aux_spectra(
    sinc_steps: np.ndarray,
    delay_steps: np.ndarray,
    g: np.ndarray,
    growth: np.ndarray,
    out: np.ndarray,
) -> None:
    """ψ^A_ij for all pairs i > j, as the product of ψ_mA = unit(exp(−jωτ_mA) + g s_m).

    The steps (positions, M) are the phases by which s_m and the delay advance from one frequency
    to the next. At each frequency, g is `growth` times as large.
    `out` is float32 (positions, pairs, real or imaginary, frequencies).
    """
    mics, count = sinc_steps.shape[1], out.shape[3]
    unit = np.empty((mics, 2, count), np.float32)
    cos, sin, inverse = np.empty(count, np.float32), np.empty(count, np.float32), unit[0, 0].copy()
    for n in range(count):
        inverse[n] = growth[n] / max(n, 1)
    for p in range(len(g)):
        for m in range(mics):
            step = max(sinc_steps[p, m], 1e-9)  # sinc is 0/0 on a microphone
            _phasors(step, cos, sin)
            sin[0] = step  # and at 0 Hz
            real, imag = unit[m, 0], unit[m, 1]
            _phasors(delay_steps[p, m], real, imag)
            weight = np.float32(g[p] / step)
            for n in range(count):
                x, y = real[n] + weight * sin[n] * inverse[n], imag[n]
                norm = np.float32(1) / np.sqrt(x * x + y * y + np.float32(1e-30))
                real[n], imag[n] = x * norm, y * norm
        pair = 0
        for i in range(mics):
            for j in range(i):
                for n in range(count):
                    a, b, c, d = unit[i, 0, n], unit[i, 1, n], unit[j, 0, n], unit[j, 1, n]
                    out[p, pair, 0, n], out[p, pair, 1, n] = a * c + b * d, b * c - a * d
                pair += 1
