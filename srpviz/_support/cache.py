"""Remembering a function's arrays, within a limit on their memory."""

import threading
from collections.abc import Callable, Hashable
from typing import ParamSpec, TypeVar

import numpy as np
from cachetools import LRUCache, cached
from cachetools.keys import hashkey

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result", bound=np.ndarray | tuple[np.ndarray, ...])


def array_cache(
    max_bytes: float, key: Callable[..., Hashable] = hashkey
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """A decorator for a function that returns an array, or a tuple of them.

    It keeps the latest results that fit into `max_bytes`, so a caller must not change one. `key`
    gets the function's arguments, and says which calls count as the same. Any thread may call.
    """
    return cached(LRUCache(max_bytes, getsizeof=_size_in_bytes), key=key, lock=threading.Lock())


def _size_in_bytes(result: np.ndarray | tuple[np.ndarray, ...]) -> int:
    if isinstance(result, tuple):
        return sum(part.nbytes for part in result)
    return result.nbytes
