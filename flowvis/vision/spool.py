"""Keep a recording's outlines on disk, so that memory does not grow with its length."""

import tempfile
import weakref
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flowvis.vision.outlines import Outlines


@dataclass(frozen=True)
class Chunk:
    """A run of frames. Its outlines count frames from `frames.start`, and are the detections from `first_row` on."""

    frames: range
    first_row: int
    outlines: Outlines


class OutlineSpool:
    """Chunks of outlines in a temporary file, which goes when this object does."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the spool.
        weakref.finalize(self, self._file.close)
        self._index: list[tuple[range, int, int]] = []
        self._rows = 0

    def append(self, frames: range, outlines: Outlines) -> None:
        self._index.append((frames, self._rows, self._file.seek(0, 2)))
        self._rows += len(outlines.count)
        np.save(self._file, np.array([outlines.frame, outlines.first, outlines.count], np.int32))
        np.save(self._file, np.array([outlines.upper, outlines.lower], np.float32))

    def chunk_with(self, frame: int) -> Chunk:
        frames, first_row, offset = self._index[bisect_right(self._index, frame, key=lambda entry: entry[0].start) - 1]
        self._file.seek(offset)
        return Chunk(frames, first_row, Outlines(*np.load(self._file), *np.load(self._file)))

    def __iter__(self) -> Iterator[Chunk]:
        return (self.chunk_with(frames.start) for frames, _, _ in self._index)
