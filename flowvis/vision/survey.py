"""The one pass over a recording's frames: segment each, and measure what is in it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from flowvis.arrays import Array, find_runs, join_columns
from flowvis.vision.channel import Channel
from flowvis.vision.masks import Polygon
from flowvis.vision.outlines import outline_polygon
from flowvis.vision.repeats import find_repeats, measure_changes
from flowvis.vision.segmentation import Segmenter
from flowvis.vision.shake import ShakeGauge
from flowvis.vision.sightings import Sightings, sight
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
    # Where only some frames were analysed: the recording's frame in row 0, and how many follow the last row.
    # The tables here, and the methods below, count rows.
    first_frame: int = 0
    frames_after: int = 0

    @property
    def analysed(self) -> range:
        """The frames of the recording that the rows stand for."""
        return range(self.first_frame, self.first_frame + len(self.frames))

    @property
    def recording_length(self) -> int:
        return self.analysed.stop + self.frames_after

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
    """Stream every frame through the network, a chunk at a time. `on_frames` is told how many are done."""

    def chunks() -> Iterator[Sightings]:
        left, memory, before = iter(frames), segmenter.phase_memory(), None
        while True:
            strips, shifts = straighten_steadily(left, chunk_size(segmenter.channel), segmenter.channel, gauge)
            if not len(strips):
                return
            prepared = segmenter.prepare(strips)
            seen, _ = sight(strips, prepared, shifts, segmenter, memory)
            yield replace(seen, frames=seen.frames | measure_changes(prepared, before))
            before = prepared[-1]

    return collect_survey(chunks(), segmenter, on_frames)


def chunk_size(channel: Channel) -> int:
    return int(np.clip(_CHUNK_PIXELS // (channel.rows * channel.length), 1, 64))


def collect_survey(
    chunks: Iterable[Sightings], segmenter: Segmenter, on_frames: Callable[[int], None] | None = None
) -> Survey:
    """Put successive runs of frames together, each of which counts its own from 0."""
    states, detections, spool, done = [], [], OutlineSpool(), 0
    for chunk in chunks:
        states.append(chunk.frames)
        detections.append(chunk.detections | {"frame": chunk.outlines.frame + done})
        spool.append(range(done, done + len(chunk.numbers)), chunk.outlines)
        done += len(chunk.numbers)
        if on_frames:
            on_frames(done)
    frames = pd.DataFrame(join_columns(states))
    change, grain, repeats = frames.change.to_numpy(), frames.grain.to_numpy(), np.zeros(len(frames), bool)
    shows_ends = frames.caps.to_numpy() > 0
    # Following gives up at a repeat, so changes are measured only in the other stretches. A lone
    # pair of frames, where two blocks meet, says too little unless it shows a cap.
    for start, stop in find_runs(np.isfinite(change)):
        stretch = slice(max(start - 1, 0), stop)
        if stop - start > 1 or shows_ends[start] or not frames.followed.any():
            repeats[stretch] |= find_repeats(change[stretch], grain[stretch], shows_ends[stretch])
    frames["repeat"], found = repeats & ~frames.linked, pd.DataFrame(join_columns(detections))
    return Survey(frames, found, spool, segmenter.channel, segmenter.bright_outlines, segmenter.looks_dry)


def straighten_steadily(
    frames: Iterable[Array], most: int, channel: Channel, gauge: ShakeGauge | None
) -> tuple[Array, Array]:
    """Cut up to `most` strips from where the tube is in each frame, and say how far that is from its usual place."""
    strips, shifts = np.empty((most, channel.rows, channel.length), np.float32), []
    for strip, frame in zip(strips, frames, strict=False):
        shifts.append(gauge.shift(frame) if gauge else 0.0)
        channel.straighten(frame, shifts[-1], strip)
    return strips[: len(shifts)], np.array(shifts)
