"""The one pass over a recording's frames: segment each, and measure what is in it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.vision.channel import Channel
from flowvis.vision.frame_state import describe_frames
from flowvis.vision.interfaces import measure_interfaces
from flowvis.vision.masks import Polygon
from flowvis.vision.outlines import outline_polygon
from flowvis.vision.repeats import find_repeats, measure_changes
from flowvis.vision.segmentation import Segmenter
from flowvis.vision.shake import ShakeGauge
from flowvis.vision.spool import Chunk, Chunks, OutlineSpool

_CHUNK_PIXELS = 2_000_000


@dataclass(frozen=True)
class Survey:
    """What was seen, in pixels: a row per frame, a row per outline, and the outlines themselves."""

    frames: pd.DataFrame
    detections: pd.DataFrame
    outlines: Chunks
    channel: Channel
    # As the segmenter found them.
    bright_outlines: bool
    looks_dry: bool

    @cached_property
    def original_frames(self) -> Array:
        """For each frame, itself or the earlier one that it repeats."""
        repeats = self.frames.repeat.to_numpy()
        return np.maximum.accumulate(np.where(repeats, 0, np.arange(len(repeats))))

    def polygons(self, frame: int, numbers: Array, chunk: Chunk | None = None) -> list[Polygon]:
        """Give a frame's outlines, largest first, in the channel's x and y. Those whose number is 0 are left out."""
        if chunk is None or frame not in chunk.frames:
            chunk = self.outlines.chunk_with(frame)
        outlines, (ends, cut, shift) = chunk.outlines, self._geometry
        polygons = []
        in_frame = np.flatnonzero(outlines.frame == frame - chunk.frames.start)
        for index in in_frame[np.argsort(-outlines.count[in_frame])]:
            if number := int(numbers[row := chunk.first_row + index]):
                x, y = outline_polygon(*outlines.sides(index), ends[row], cut[row])
                polygons.append((number, x, y + shift[frame]))
        return polygons

    @cached_property
    def _geometry(self) -> tuple[Array, Array, Array]:
        ends, cut = (self.detections[[f"low{part}", f"high{part}"]].to_numpy() for part in ("", "_cut"))
        return ends, cut, self.frames["shift"].to_numpy()

    def with_true_bore(self, bore_px: float) -> "Survey":
        """Refer the void fractions to a bore that is known better than the channel's."""
        ratio = self.channel.bore / bore_px
        voids = {
            "projected_void": self.frames.projected_void * ratio,
            "volumetric_void": self.frames.volumetric_void * ratio**2,
        }
        return replace(self, frames=self.frames.assign(**voids))


def survey_frames(
    frames: Iterable[Array],
    segmenter: Segmenter,
    gauge: ShakeGauge | None = None,
    on_frames: Callable[[int], None] | None = None,
) -> Survey:
    """Stream frames through the segmenter, a chunk at a time. `on_frames` is told how many are done."""
    channel, memory, spool = segmenter.channel, segmenter.phase_memory(), OutlineSpool()
    chunk_size = int(np.clip(_CHUNK_PIXELS // (channel.rows * channel.length), 1, 64))
    straightened = (straighten_steadily(frame, channel, gauge) for frame in frames)
    states, detections = [], []
    done, previous = 0, None
    while chunk := list(islice(straightened, chunk_size)):
        strips, shifts = (np.array(part) for part in zip(*chunk, strict=True))
        prepared = segmenter.prepare(strips)
        log_odds, wall = segmenter.judge(prepared)
        if memory:
            log_odds = memory.steady(log_odds, prepared)
        outlines, found = measure_interfaces(log_odds, segmenter.flatten(strips), channel)
        state = describe_frames(outlines, found, log_odds, wall, channel)
        states.append(state.assign(shift=shifts, **measure_changes(prepared, previous)))
        detections.append(found.assign(frame=found.frame + done))
        spool.append(range(done, done + len(chunk)), outlines)
        done, previous = done + len(chunk), prepared[-1]
        if on_frames:
            on_frames(done)
    per_frame = pd.concat(states, ignore_index=True)
    per_frame["repeat"] = find_repeats(
        per_frame.change.to_numpy(), per_frame.grain.to_numpy(), (per_frame.caps > 0).to_numpy()
    )
    found = pd.concat(detections, ignore_index=True)
    return Survey(per_frame, found, spool, channel, segmenter.bright_outlines, segmenter.looks_dry)


def straighten_steadily(frame: Array, channel: Channel, gauge: ShakeGauge | None) -> tuple[Array, float]:
    """Cut the strip from where the tube is in this frame, and say how far that is from its usual place."""
    shift = gauge.shift(frame) if gauge else 0.0
    return channel.straighten(frame, shift), shift
