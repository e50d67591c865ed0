"""Bubble outlines, held as an upper and a lower interface at each column of the network's strip."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import cv2
import numpy as np

from flowvis.arrays import Array
from flowvis.vision.channel import Channel

_SMALLEST_AREA = 6


@dataclass(frozen=True)
class Outlines:
    """The outlines in a run of frames, laid end to end.

    `frame`, `first` (column) and `count` (of columns) have an entry per outline. `upper` and `lower` have an
    entry per column of each outline, in pixels from the tube's axis.
    """

    frame: Array
    first: Array
    count: Array
    upper: Array
    lower: Array

    @cached_property
    def starts(self) -> Array:
        """Where each outline's entries begin."""
        return np.cumsum(self.count) - self.count

    @cached_property
    def owner(self) -> Array:
        """The outline that each entry belongs to."""
        return np.repeat(np.arange(len(self.count)), self.count)

    @cached_property
    def column(self) -> Array:
        return np.arange(len(self.upper)) + (self.first - self.starts)[self.owner]

    def sides(self, index: int) -> tuple[Array, Array]:
        """Give one outline's upper and lower interface."""
        entries = slice(self.starts[index], self.starts[index] + self.count[index])
        return self.upper[entries], self.lower[entries]

    @classmethod
    def join(cls, parts: Sequence["Outlines"]) -> "Outlines":
        none = cls(*np.empty((3, 0), np.int64), *np.empty((2, 0), np.float32))
        return cls(*(np.concatenate([getattr(part, each.name) for part in (none, *parts)]) for each in fields(cls)))

    def take(self, indices: Array) -> "Outlines":
        """Give some of the outlines, in this order."""
        count = self.count[indices]
        entries = np.arange(count.sum()) + np.repeat(self.starts[indices] - (np.cumsum(count) - count), count)
        return Outlines(self.frame[indices], self.first[indices], count, self.upper[entries], self.lower[entries])

    def total(self, values: Array) -> Array:
        """Sum a value per entry over each outline."""
        return np.add.reduceat(values, self.starts, dtype=float)

    def envelope(self, frames: int, columns: int, only: Array | None = None) -> tuple[Array, Array]:
        """Give the outermost interfaces per (frame, column), of all outlines or `only` some; NaN where none is."""
        upper, lower = np.full((2, frames * columns), np.nan, np.float32)
        kept = slice(None) if only is None else np.repeat(only, self.count)
        places = (np.arange(len(self.upper)) + np.repeat(self.frame * columns + self.first - self.starts, self.count))[
            kept
        ]
        for envelope, side, keep in ((upper, self.upper, np.minimum), (lower, self.lower, np.maximum)):
            envelope[places] = values = side[kept].astype(np.float32)
            if (places[1:] <= places[:-1]).any():  # Outlines overlap.
                keep.at(envelope, places, values)
        return upper.reshape(frames, columns), lower.reshape(frames, columns)


def trace_outlines(log_odds: Array, channel: Channel) -> tuple[Outlines, Array]:
    """Outline each connected patch of vapour. Also give the patches' image, labelled from 1 in the same order."""
    frames, rows, columns = log_odds.shape
    # Blank rows between the frames let one call label them all.
    padded = np.pad(np.clip(log_odds, -4, 4), ((0, 0), (1, 1), (0, 0)), constant_values=-4).reshape(-1, columns)
    _, labels, stats, _ = cv2.connectedComponentsWithStats((padded > 0).astype(np.uint8), connectivity=4)
    kept = 1 + np.flatnonzero(stats[1:, cv2.CC_STAT_AREA] >= _SMALLEST_AREA)
    kept = kept[np.lexsort((stats[kept, cv2.CC_STAT_LEFT], stats[kept, cv2.CC_STAT_TOP] // (rows + 2)))]
    renumbered = np.zeros(len(stats), np.int32)
    renumbered[kept] = np.arange(1, len(kept) + 1)
    labels = np.take(renumbered, labels.astype(np.intp))
    first, top, count = stats[kept, :3].T.astype(np.int64)
    upper, lower = np.full(count.sum(), np.inf), np.full(count.sum(), -np.inf)
    outlines = Outlines(top // (rows + 2), first, count, upper, lower)
    for side, outward, keep in ((upper, -1, np.minimum), (lower, 1, np.maximum)):
        row, column = np.nonzero((labels > 0) & (np.roll(labels, -outward, axis=0) == 0))
        inside, outside = padded[row, column], padded[row + outward, column]
        position = row % (rows + 2) - 0.5 + outward * inside / (inside - outside)
        entry = (outlines.starts - first)[labels[row, column] - 1] + column
        keep.at(side, entry, (position - rows / 2) * channel.row_height)
    return outlines, labels.reshape(frames, rows + 2, columns)[:, 1:-1]


def outline_polygon(upper: Array, lower: Array, ends: Array, cut: Array) -> tuple[Array, Array]:
    """Give x and y round one outline, with its columns spread evenly between its measured ends."""
    x = np.linspace(ends[0], ends[1], 2 * len(upper) + 1)[1::2]
    x = np.concatenate([ends[:1], x, ends[1:]])
    # A cap narrows toward its tip; an end that the view cuts does not.
    narrowing = 0.35 * (lower - upper)[[0, -1]] * ~cut
    upper = np.concatenate([upper[:1] + narrowing[0], upper, upper[-1:] + narrowing[1]])
    lower = np.concatenate([lower[:1] - narrowing[0], lower, lower[-1:] - narrowing[1]])
    return np.concatenate([x, x[::-1]]), np.concatenate([upper, lower[::-1]])
