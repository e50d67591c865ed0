"""Turn the network's verdict on a run of frames into measured outlines."""

from dataclasses import replace

import cv2
import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.vision.caps import Caps, measure_caps
from flowvis.vision.channel import Channel
from flowvis.vision.edges import edge_blurs, refine_edges
from flowvis.vision.outlines import Outlines, trace_outlines


def measure_interfaces(log_odds: Array, pictures: Array, channel: Channel) -> tuple[Outlines, pd.DataFrame]:
    """Outline the vapour, refine the outlines on the flattened full-resolution strips, and measure each.

    The table has a row per outline, in pixels as seen. Its ends are `low` and `high` along the strip, since
    which is the nose is known only once the bubbles have been followed.
    """
    outlines, labels = trace_outlines(log_odds, channel)
    along, across = edge_blurs(channel.bore)
    for_caps, for_sides = _smooth(pictures, (along, across)), _smooth(pictures, (across, along))
    low, high = (measure_caps(outlines, labels, log_odds, for_caps, channel, outward) for outward in (-1, 1))
    outlines = _refine_sides(outlines, for_sides, channel)
    return outlines, tabulate_outlines(outlines, low, high, channel)


def tabulate_outlines(outlines: Outlines, low: Caps, high: Caps, channel: Channel) -> pd.DataFrame:
    """Give a row of detections for each outline."""
    table = {"frame": outlines.frame} | _measure_bodies(outlines, low, high, channel)
    for end, caps in (("low", low), ("high", high)):
        table |= {end: caps.position, f"{end}_curvature": caps.curvature.astype(np.float32)}
        table[f"{end}_cut"] = caps.cut
    return pd.DataFrame(table)


def _smooth(pictures: Array, sigma: tuple[float, float]) -> Array:
    return np.array([cv2.GaussianBlur(picture, (0, 0), sigma[0], sigmaY=sigma[1]) for picture in pictures])


def _refine_sides(outlines: Outlines, pictures: Array, channel: Channel) -> Outlines:
    """Take the fine detail of each side from the picture, and its mean level from the network.

    Along the sides the tube's own lens bends light back into the camera, so the dark outline starts well
    inside the vapour. The network has learnt that offset from ray tracing; a grey level cannot know it.
    """
    frames, owner = outlines.frame[outlines.owner], outlines.owner
    lines = ((outlines.column + 0.5) * channel.column_width).astype(int)
    sides = []
    for side, outward in ((outlines.upper, -1), (outlines.lower, 1)):
        guesses = side + channel.rows / 2
        found, contrast = refine_edges(pictures.transpose(0, 2, 1), frames, lines, guesses, outward, channel.bore)
        shift = np.nan_to_num(found - guesses)
        trust = np.isfinite(found) * np.minimum(contrast / 0.3, 1)
        mean_shift = outlines.total(trust * shift) / np.maximum(outlines.total(trust), 1e-9)
        # An edge that is found only here and there would add steps, not detail.
        mostly_found = outlines.total(np.isfinite(found)) > 0.7 * outlines.count
        sides.append(side + trust * (shift - mean_shift[owner]) * mostly_found[owner])
    return replace(outlines, upper=sides[0], lower=np.maximum(sides[1], sides[0] + 0.1))


def _measure_bodies(outlines: Outlines, low: Caps, high: Caps, channel: Channel) -> dict[str, Array]:
    owner, length = outlines.owner, np.maximum(high.position - low.position, 0.5)
    radius, centre = (outlines.lower - outlines.upper) / 2, (outlines.lower + outlines.upper) / 2
    share_along = (outlines.column - outlines.first[owner] + 0.5) / outlines.count[owner]
    widest = np.maximum.reduceat(radius, outlines.starts)
    cap_share = np.minimum(1.3 * widest / length, 0.4)
    in_body = (share_along >= (cap_share * ~low.cut)[owner]) & (1 - share_along >= (cap_share * ~high.cut)[owner])
    weights = in_body + 1e-6
    squares = outlines.total(radius**2)
    values = {
        "radius": outlines.total(weights * radius) / outlines.total(weights),
        "widest": widest,
        "offset": outlines.total(weights * centre) / outlines.total(weights),
        "area": 2 * outlines.total(radius) * length / outlines.count,
        "volume": np.pi * squares * length / outlines.count,
        "centroid_share": outlines.total(radius**2 * share_along) / squares,
    }
    return {name: value.astype(np.float32) for name, value in values.items()}
