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
    # Whether anything speaks against following from here: shake, froth, a dry wall or doubt.
    is_unruly: bool
    ends: Array
    cut: Array
    curvatures: Array
    # The rows at which each cap is probed, their places in radii, and that radius.
    lines: Array
    across: Array
    radii: Array

    @cached_property
    def heights(self) -> Array:
        upper, lower = self.outlines.envelope(1, self.channel.columns)
        return np.nan_to_num(lower - upper)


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
        keys[frame] = Key(channel, own, is_unruly, *(each[rows] for each in (*pairs, *probes)))
    return keys


def best_shift(first: Array, second: Array, expected: float, reach: float) -> tuple[float, float]:
    """Give the shift along the rows, within `reach` of that expected, that best lays one picture on another.

    Also give their correlation there, which is 0 if there is no such shift.
    """
    columns, lags = first.shape[1], (round(expected - reach), round(expected + reach) + 1)
    start, stop = max(-lags[0], 0), min(columns - lags[1], columns)
    if stop - start < columns / 8:
        return expected, 0.0
    pattern, field = first[:, start:stop], second[:, start + lags[0] : stop + lags[1]]
    if not (np.ptp(pattern) and np.ptp(field)):
        return expected, 0.0
    scores = cv2.matchTemplate(field, pattern, cv2.TM_CCOEFF_NORMED)[0]
    best = int(scores.argmax())
    if not 0 < best < len(scores) - 1:
        return expected, 0.0
    before, here, after = scores[best - 1 : best + 2].tolist()
    return lags[0] + best + 0.5 * (after - before) / max(2 * here - before - after, 1e-9), here
