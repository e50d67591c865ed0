"""Frames and masks as arrays that napari can slice, and that are made only when shown."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from flowvis.arrays import Array

_MOST_BYTES_AT_ONCE = 2**30


class LazyStack:
    """A (frame, row, column) array whose frames come from a function."""

    ndim = 3

    def __init__(self, fetch: Callable[[int], Array], shape: tuple[int, int, int], dtype: DTypeLike) -> None:
        self.shape, self.dtype, self.size = shape, np.dtype(dtype), int(np.prod(shape))
        # A decoder has one position, and napari may slice from several threads.
        self._fetch, self._lock = fetch, threading.Lock()

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Array:
        key = key if isinstance(key, tuple) else (key,)
        frames, *within = (slice(None), *key) if not key or key[0] is Ellipsis else key
        chosen = np.arange(len(self))[frames]
        if chosen.size * self.size // len(self) * self.dtype.itemsize > _MOST_BYTES_AT_ONCE:
            raise MemoryError("this recording is too long to be shown all at once; stay with one frame at a time")
        with self._lock:
            pictures = [self._fetch(int(frame))[tuple(within)] for frame in chosen.ravel()]
        return np.array(pictures, self.dtype) if chosen.ndim else pictures[0]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.asarray(self[:], dtype)
