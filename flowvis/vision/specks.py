"""Tell dirt and noise from small bubbles, by how they move."""

import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.vision.tracking import Links

# In bores, as a half width.
_LARGEST_SPECK = 0.11


def drop_specks(links: Links, detections: pd.DataFrame, times: Array, bore: float) -> Links:
    """Unnumber what is tiny and either never moves or shows only for a moment, and renumber the rest.

    In a still, or between frames far apart, a real bubble shows only for a moment too, so nothing is dropped.
    """
    if len(times) < 8 or np.median(np.diff(times)) > 1:
        return links
    by_bubble = detections.assign(middle=(detections.low + detections.high) / 2).groupby(links.bubble)
    travel = by_bubble.middle.max() - by_bubble.middle.min()
    inside = ~(by_bubble.low_cut.any() | by_bubble.high_cut.any())
    fleeting = (by_bubble.size() <= 2) & inside
    is_speck = (by_bubble.widest.max() < _LARGEST_SPECK * bore) & (fleeting | (travel < 0.05 * bore + 1))
    kept = is_speck.index[~is_speck].difference([0])
    numbers = np.zeros(links.bubble.max(initial=0) + 1, int)
    numbers[kept] = np.arange(1, len(kept) + 1)
    parents = {
        int(numbers[child]): tuple(int(numbers[parent]) for parent in some if numbers[parent])
        for child, some in links.parents.items()
        if numbers[child]
    }
    return Links(numbers[links.bubble], parents)
