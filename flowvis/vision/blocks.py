"""Survey a long recording a block at a time, on every core, reading only the part of each frame that holds the tube."""

from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import cycle

import numpy as np

from flowvis.arrays import Array
from flowvis.vision.following.block import follow_block
from flowvis.vision.following.view import Viewer
from flowvis.vision.runtime import thread_count
from flowvis.vision.segmentation import Segmenter
from flowvis.vision.shake import HALF_HEIGHT_BORES, ShakeGauge
from flowvis.vision.sightings import Sightings, sight
from flowvis.vision.survey import chunk_size

# Puts some rows and columns of a run of frames into an array.
ReadBlock = Callable[[range, slice, slice, Array], None]

_BLOCK_PIXELS = 48_000_000
_LONGEST_BLOCK = 1024
# Each has a block in memory, and Python's share of the work leaves little for more to gain.
_MOST_THREADS = 4


def survey_blocks(
    read: ReadBlock, times: Array, example: Array, segmenter: Segmenter, gauge: ShakeGauge | None
) -> Generator[Sightings]:
    """Give each block's sightings in turn. Blocks know nothing of each other, so the threads change no result.

    `example` is any one frame.
    """
    channel = segmenter.channel
    corners = channel.to_picture(
        np.array([[0], [channel.length]]), (HALF_HEIGHT_BORES * channel.bore + 3) * np.array([-1, 1])
    )
    origin = np.maximum(np.floor(corners.min(axis=(0, 1))) - 2, 0).astype(int)
    end = np.minimum(np.ceil(corners.max(axis=(0, 1))) + 3, example.shape[::-1]).astype(int)
    columns, rows = map(slice, origin.tolist(), end.tolist())
    cropped = replace(channel, start=tuple((channel.start - origin).tolist()))
    viewer, gauge = Viewer(segmenter, cropped), gauge and gauge.cropped_at(origin)

    def survey(frames: Array, numbers: range, before: Array | None) -> Sightings:
        memory = segmenter.phase_memory()

        def straighten(frame: Array) -> tuple[Array, float]:
            shift = gauge.shift(frame) if gauge else 0.0
            return cropped.straighten(frame, shift), shift

        def look(chosen: Array) -> Sightings:
            parts = []
            for some in np.array_split(chosen, -(-len(chosen) // chunk_size(channel))):
                strips, shifts = (np.array(each) for each in zip(*map(straighten, frames[some]), strict=True))
                earlier = frames[some[0] - 1] if some[0] else before
                last = None if earlier is None else straighten(earlier)[0]
                parts.append(sight(strips, shifts, segmenter, memory, last).renumbered(some))
            return parts[0] if len(parts) == 1 else Sightings.merge(parts)

        return follow_block(frames, times[numbers.start : numbers.stop].astype(float), viewer, cropped, look)

    length = int(np.clip(_BLOCK_PIXELS // np.prod(end - origin), 8, _LONGEST_BLOCK))
    threads, before = min(thread_count(), _MOST_THREADS), None
    # Fresh memory would cost more than the reading does.
    buffers = cycle(np.empty((threads + 1, length, *(end - origin)[::-1]), example.dtype))
    waiting: deque[Future[Sightings]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for start in range(0, len(times), length):
            numbers = range(start, min(start + length, len(times)))
            frames = next(buffers)[: len(numbers)]
            read(numbers, rows, columns, frames)
            waiting.append(pool.submit(survey, frames, numbers, before))
            before = frames[-1].copy()
            if len(waiting) > threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
