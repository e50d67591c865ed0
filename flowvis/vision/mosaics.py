"""Outline the vapour in short stretches of many frames at once.

The stretches are laid side by side in one strip, each at its own place along the tube, so that the picture of the
liquid still fits them all.
"""

import heapq
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flowvis.arrays import Array, Columns, join_columns
from flowvis.vision.channel import Channel
from flowvis.vision.outlines import Outlines
from flowvis.vision.segmentation import Segmenter
from flowvis.vision.sightings import outline_vapour
from flowvis.vision.survey import chunk_size

# The least columns of its own frame on each side of a window.
_CONTEXT = 6
_SURE_OF_LIQUID = -10


class Windows(NamedTuple):
    """Parts of frames: the frame, and the first and the stop column of each in the network's strip."""

    frame: Array
    first: Array
    stop: Array


def outline_windows(
    frames: Array, channel: Channel, segmenter: Segmenter, windows: Windows
) -> tuple[Outlines, Columns, Array]:
    """Give the outlines in the windows, their detections, and which of them a window cuts through.

    `channel` is where the tube lies in `frames`, which must not shake.
    """
    mosaics, size, outlines, detections, is_cut = _pack(windows), chunk_size(channel), [], [], []
    for start in range(0, len(mosaics), size):
        strips, sources = _assemble(frames, channel, windows, mosaics[start : start + size])
        prepared = segmenter.prepare(strips)
        log_odds = np.where(sources[:, None] >= 0, segmenter.judge(prepared)[0], np.float32(_SURE_OF_LIQUID))
        seen, found, _ = outline_vapour(strips, prepared, log_odds, segmenter)
        frame, is_outside = sources[seen.frame, seen.first], np.pad(sources < 0, ((0, 0), (1, 1)))
        outlines.append(replace(seen, frame=frame))
        detections.append(found | {"frame": frame})
        is_cut.append(is_outside[seen.frame, seen.first] | is_outside[seen.frame, seen.first + seen.count + 1])
    return Outlines.join(outlines), join_columns(detections), np.concatenate(is_cut)


def _pack(windows: Windows) -> list[list[int]]:
    """Share the windows out among as few mosaics as will hold them, each from its low end on."""
    mosaics: list[list[int]] = []
    filled_to: list[tuple[int, int]] = []
    for window in np.argsort(windows.first, kind="stable").tolist():
        has_room = bool(filled_to) and filled_to[0][0] + 2 * _CONTEXT <= windows.first[window]
        mosaic = heapq.heappop(filled_to)[1] if has_room else len(mosaics)
        mosaics += [] if has_room else [[]]
        mosaics[mosaic].append(window)
        heapq.heappush(filled_to, (int(windows.stop[window]), mosaic))
    return mosaics


def _assemble(frames: Array, channel: Channel, windows: Windows, mosaics: list[list[int]]) -> tuple[Array, Array]:
    """Give full-resolution strips, and per (strip, column) the frame of the window there, or -1."""
    strips = np.empty((len(mosaics), channel.rows, channel.length), np.float32)
    sources = np.full((len(mosaics), channel.columns), -1)
    for strip, source, members in zip(strips, sources, mosaics, strict=True):
        frame, first, stop = (each[members] for each in windows)
        seams = [0, *((stop[:-1] + first[1:]) / 2 * channel.column_width).astype(int).tolist(), channel.length]
        for index, (left, right) in enumerate(pairwise(seams)):
            strip[:, left:right] = channel.part(left, right).straighten(frames[frame[index]])
            source[first[index] : stop[index]] = frame[index]
    return strips, sources
