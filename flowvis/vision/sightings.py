"""What some frames show, and seeing it with the network."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.vision.frame_state import describe_frames
from flowvis.vision.interfaces import measure_interfaces
from flowvis.vision.outlines import Outlines
from flowvis.vision.phase import PhaseMemory
from flowvis.vision.repeats import measure_changes
from flowvis.vision.segmentation import Segmenter


@dataclass(frozen=True)
class Sightings:
    """`frames` has a row per frame, and is indexed by the numbers that the outlines and their detections use.

    A detection's `previous` is the place of the same bubble among those of the frame before, or -1 for a new one. It
    means something only in a frame that is `linked`.
    """

    frames: pd.DataFrame
    detections: pd.DataFrame
    outlines: Outlines

    @classmethod
    def merge(cls, parts: Sequence[Self]) -> Self:
        """Put sightings of different frames together, in order of frame."""
        outlines = Outlines.join([part.outlines for part in parts])
        order = np.argsort(outlines.frame, kind="stable")
        detections = pd.concat([part.detections for part in parts]).iloc[order].reset_index(drop=True)
        return cls(pd.concat([part.frames for part in parts]).sort_index(), detections, outlines.take(order))

    def renumbered(self, numbers: Array) -> Self:
        """Give frame i, of frames that count from 0, the number `numbers[i]`."""
        frame = numbers[self.outlines.frame]
        parts = self.frames.set_axis(numbers), self.detections.assign(frame=frame), replace(self.outlines, frame=frame)
        return type(self)(*parts)


def sight(
    strips: Array, shifts: Array, segmenter: Segmenter, memory: PhaseMemory | None, before: Array | None = None
) -> Sightings:
    """Segment and measure full-resolution strips. `before` is the strip that came before the first."""
    prepared = segmenter.prepare(strips)
    log_odds, wall = segmenter.judge(prepared)
    if memory:
        log_odds = memory.steady(log_odds, prepared)
    outlines, found = measure_interfaces(log_odds, segmenter.flatten(strips), segmenter.channel)
    changes = measure_changes(prepared, None if before is None else segmenter.prepare(before[None])[0])
    state = describe_frames(outlines, found, log_odds, wall, segmenter.channel)
    return Sightings(
        state.assign(shift=shifts, **changes, followed=False, linked=False), found.assign(previous=-1), outlines
    )
