"""A key frame, as following needs it, and how far the flow moves between two."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from flowvis.arrays import Array
from flowvis.vision.caps import probe_lines
from flowvis.vision.channel import Channel
from flowvis.vision.outlines import Outlines
from flowvis.vision.sightings import Sightings


@dataclass(frozen=True)
class Key:
    """Each array has a row per outline, and then the low and the high end."""

    channel: Channel
    outlines: Outlines
    ends: Array
    cut: Array
    curvatures: Array
    # The rows at which each cap is probed, their places in radii, and that radius.
    lines: Array
    across: Array
    radii: Array
    # Whether anything speaks against following from here: shake, froth, a dry wall or doubt.
    is_unruly: bool

    @cached_property
    def heights(self) -> Array:
        upper, lower = self.outlines.envelope(1, self.channel.columns)
        return np.nan_to_num(lower - upper)[0]


def split_keys(seen: Sightings, channel: Channel) -> dict[int, Key]:
    """Give each frame's key, by its number."""
    table, frames = seen.detections, seen.frames
    pairs = [table[[f"low{part}", f"high{part}"]].to_numpy() for part in ("", "_cut", "_curvature")]
    probes = [
        np.stack(parts, axis=1)
        for parts in zip(*(probe_lines(seen.outlines, channel, side) for side in (-1, 1)), strict=True)
    ]
    unruly = (frames["shift"] != 0) | (frames.froth + frames.dry > 0.03) | (frames.doubt > 0.03)
    keys = {}
    for frame, is_unruly in unruly.items():
        rows = np.arange(*np.searchsorted(seen.outlines.frame, (frame, frame + 1)))
        own = seen.outlines.take(rows)
        own.frame[:] = 0
        keys[frame] = Key(channel, own, *(each[rows] for each in (*pairs, *probes)), is_unruly)
    return keys


def match_heights(first: Key, second: Key, expected: float, reach: float) -> tuple[float, float]:
    """Give the shift in pixels, within `reach` of that expected, that best lays one key's vapour on another's.

    Also give their correlation there. Where either shows no shape at all, that is 0.
    """
    width, columns = first.channel.column_width, first.channel.columns
    lags = round((expected - reach) / width), round((expected + reach) / width) + 1
    start, stop = max(-lags[0], 0), min(columns - lags[1], columns)
    pattern, field = first.heights[start:stop], second.heights[start + lags[0] : stop + lags[1]]
    if stop - start < columns / 8 or min(pattern.std(), field.std()) < 0.02:
        return expected, 0.0
    scores = cv2.matchTemplate(field[None], pattern[None], cv2.TM_CCOEFF_NORMED)[0]
    best = int(scores.argmax())
    if not 0 < best < len(scores) - 1:
        return expected, 0.0
    before, here, after = scores[best - 1 : best + 2].tolist()
    return (lags[0] + best + 0.5 * (after - before) / max(2 * here - before - after, 1e-9)) * width, here
