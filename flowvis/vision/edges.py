"""Place an interface to a fraction of a pixel, from the brightness across it."""

import numpy as np

from flowvis.arrays import Array

# An edge is halfway from the liquid's grey to the outline's, where blur does not move it.
EDGE_LEVEL = 0.5
# In units of the recording's strongest outlines.
FAINTEST_EDGE = 0.08


def edge_reach(bore: float) -> int:
    """Give how many pixels on each side of an edge are looked at."""
    return max(4, round(0.13 * bore))


def edge_tolerance(bore: float) -> float:
    return 1 + 0.05 * bore


def edge_blurs(bore: float) -> tuple[float, float]:
    """Give the standard deviations, in pixels, of the blur across an edge and along it."""
    return max(bore / 120, 0.3), max(bore / 60, 0.7)


def locate_edges(profiles: Array, guesses: Array, tolerance: float) -> tuple[Array, Array]:
    """Find where each profile passes from the outline to the liquid.

    Parameters
    ----------
    profiles
        (edge, sample): brightness at steps of one pixel, from inside the vapour outward, with the edge near
        the middle. Outlines may be darker or brighter than the liquid.
    guesses
        Where the network put each edge, in samples.
    tolerance
        How far from its guess an edge may be.

    Returns
    -------
    The edge's position in samples, or NaN where none is clear, and its contrast.
    """
    middle = profiles.shape[1] // 2
    inner, outer = profiles[:, : middle + 2], np.sort(profiles[:, middle + 1 :], axis=1)
    typical = outer[:, outer.shape[1] // 2]
    bright = inner.max(axis=1) - typical > 1.5 * (outer[:, -1] - inner.min(axis=1))
    # The second brightest sample is still liquid when a neighbouring bubble fills most of the window.
    liquid = np.where(bright, outer[:, 1], outer[:, -2])
    depth = np.where(bright, 1, -1).astype(np.float32)[:, None] * (profiles - liquid[:, None])
    contrast = depth[:, : middle + 2].max(axis=1)
    # Blur makes a thin outline fainter and wider, so a level set by its own contrast would lie outside it.
    above = depth - np.clip(EDGE_LEVEL, EDGE_LEVEL * contrast, 0.85 * contrast)[:, None]
    before, after = above[:, :-1], above[:, 1:]
    crossings = np.arange(before.shape[1]) + before / np.maximum(before - after, 1e-9)
    distance = np.where((before > 0) & (after <= 0), np.abs(crossings - guesses[:, None]), np.inf)
    each, nearest = np.arange(len(profiles)), distance.argmin(axis=1)
    clear = (distance[each, nearest] <= tolerance) & (contrast > FAINTEST_EDGE)
    return np.where(clear, crossings[each, nearest], np.nan), contrast


def refine_edges(
    pictures: Array, frames: Array, lines: Array, guesses: Array, outward: int, bore: float
) -> tuple[Array, Array]:
    """Refine edges that lie along the last axis of `pictures`, with the liquid on their `outward` side.

    Positions are in pixels from the start of that axis, so pixel j is at j + 0.5.
    """
    reach = edge_reach(bore)
    centres = np.floor(guesses).astype(int)
    window = np.clip(centres[:, None] + outward * np.arange(-reach, reach + 1), 0, pictures.shape[2] - 1)
    profiles = pictures[frames[:, None], lines[:, None], window]
    found, contrast = locate_edges(profiles, reach + outward * (guesses - centres - 0.5), edge_tolerance(bore))
    return centres + 0.5 + outward * (found - reach), contrast
