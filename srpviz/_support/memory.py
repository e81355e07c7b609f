"""When freed memory goes back to the system. On Linux, the C library glibc decides that."""

import ctypes
import sys

import numpy as np

# Twice this holds the work arrays of a default scenario. More gains no time, and every thread may
# keep that much.
LARGE_BLOCK_BYTES = 8_000_000


def reuse_freed_memory() -> None:
    """Spare a loop the cost of getting fresh memory for its work arrays in every round.

    glibc keeps twice as much free memory as the largest block that it has ever freed. So this frees
    a large block. It is never written to, and takes no memory itself.
    """
    np.empty(LARGE_BLOCK_BYTES, np.uint8)


def release_memory() -> None:
    """Hand freed memory back to the system, where glibc would hold on to it."""
    if sys.platform == "linux":
        c_library = ctypes.CDLL(None)
        if hasattr(c_library, "malloc_trim"):  # other C libraries than glibc lack it
            c_library.malloc_trim(0)
