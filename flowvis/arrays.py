"""The array type used in annotations, and the numerics that several subjects share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# Standard errors to the half width of a 95 % interval.
COVERAGE_FACTOR = 1.96


def find_runs(mask: Array) -> list[tuple[int, int]]:
    """Give the start and the stop of each run of True."""
    bounds = np.flatnonzero(np.diff(np.pad(mask, 1)))
    return list(zip(bounds[::2].tolist(), bounds[1::2].tolist(), strict=True))
