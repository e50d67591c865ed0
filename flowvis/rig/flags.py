"""Put masks into words, a cell for each row."""

from collections.abc import Mapping

import numpy as np

from flowvis.arrays import Array


def name_masks(masks: Mapping[str, Array], shape: tuple[int, ...], separator: str = "; ") -> Array:
    """Give, for each place, the names of the masks that hold there."""
    masks = {name: mask for name, mask in masks.items() if np.any(mask)}
    if not masks:
        return np.full(shape, "", object)
    stacked = np.stack([np.broadcast_to(mask, shape).ravel() for mask in masks.values()], axis=1)
    packed = np.packbits(stacked, axis=1)
    # Rows are many and their patterns few, so each pattern is spelled once.
    codes = packed.view(f"V{packed.shape[1]}") if packed.shape[1] > 1 else packed
    _, first, back = np.unique(codes.ravel(), return_index=True, return_inverse=True)
    names = np.array(list(masks), object)
    return np.array([separator.join(names[row]) for row in stacked[first]], object)[back].reshape(shape)
