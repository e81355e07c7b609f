"""How inner loops are compiled. Each `*_kernel.py` lies beside the equations that it computes.

Kernels release the GIL and are spread over threads by their callers: numba's own `parallel=True`
can abort the process when two threads enter it at once.
"""

from numba import njit

kernel = njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
