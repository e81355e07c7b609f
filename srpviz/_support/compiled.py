"""How inner loops are compiled. Each `*_kernel.py` lies beside the equations that it computes.

Kernels release the GIL and are spread over threads by their callers: numba's own `parallel=True`
can abort the process when two threads enter it at once.
"""

from collections.abc import Callable
from typing import Any

from numba import njit


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` on its first use, and keep the result on disk where that is possible."""
    options = {"nogil": True, "fastmath": True, "error_model": "numpy"}
    try:
        return njit(cache=True, **options)(function)  # type: ignore[call-overload]
    except RuntimeError:  # neither the installation nor the home folder can be written to
        return njit(**options)(function)  # type: ignore[call-overload]
