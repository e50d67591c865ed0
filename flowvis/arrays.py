"""The array type used in annotations, and a helper that several subjects share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def find_runs(mask: Array) -> list[tuple[int, int]]:
    """Give the start and the stop of each run of True."""
    bounds = np.flatnonzero(np.diff(np.pad(mask, 1)))
    return list(zip(bounds[::2].tolist(), bounds[1::2].tolist(), strict=True))
