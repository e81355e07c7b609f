"""How inner loops are compiled. Each `*_kernel.py` lies beside the equations that it computes.

Kernels release Python's global lock and are spread over threads by their callers: numba's own
`parallel=True` can abort the process when two threads enter it at once.
"""

from collections.abc import Callable
from typing import Any

from numba import njit

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": True,  # sums may be reordered, so that the processor can add several terms at once
    "error_model": "numpy",  # a division by zero gives infinity, and costs no check
}


def kernel(function: Callable[..., object]) -> Any:
    """Compile `function` on its first use, and keep the result on disk where that is possible."""
    try:
        return njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the installation nor the home folder can be written to
        return njit(**_OPTIONS)(function)
