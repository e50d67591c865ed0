"""AVI, MP4 and MOV files, through FFmpeg."""

from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np

from flowvis.arrays import Array
from flowvis.errors import InputError
from flowvis.io.recording import Recording

VIDEO_SUFFIXES = (".avi", ".mp4", ".mov", ".m4v", ".mkv")
# Naming the container keeps FFmpeg from taking a file for a playlist and opening what that lists.
_CONTAINERS = "avi,mov,mp4,matroska,webm"


class Video(Recording):
    """A video file. Frames are counted and found by their time stamps, since headers and seeks are inexact."""

    def __init__(self, path: Path) -> None:
        self._container = av.open(str(path.absolute()), options={"format_whitelist": _CONTAINERS})
        try:
            if not self._container.streams.video:
                raise InputError(f"{path}: holds no video")
            self._stream = self._container.streams.video[0]
            self._index_packets()
            steps = np.diff(self._stamps)
            periods = np.maximum(np.rint(steps / max(np.median(steps), 1)), 1) if len(steps) else steps
            super().__init__(path, np.cumsum([0, *periods], dtype=np.int64)[: len(self._stamps)])
        except Exception:
            self._container.close()
            raise
        promised = self._stream.frames - self._discarded
        if self.frame_numbers[-1] + 1 < promised:
            self.warnings.append(f"The file is cut short: only {len(self)} of its {promised} frames were found.")
        self._decoded: Iterator[av.VideoFrame] = iter(())
        self._next = len(self)

    def _index_packets(self) -> None:
        stamps: list[int] = []
        keys, self._discarded = [], 0
        # AVI stores no presentation times, so with reordered frames only the order of decoding can be trusted.
        self._stamped = not (self._container.format.name == "avi" and self._stream.codec_context.has_b_frames)
        for packet in self._container.demux(self._stream):
            if not packet.size or packet.is_corrupt:
                continue
            if packet.is_discard:
                self._discarded += 1
                continue
            self._stamped &= packet.pts is not None
            stamps.append((packet.pts or 0) if self._stamped else len(stamps))
            if packet.is_keyframe:
                keys.append(stamps[-1])
        self._stamps = np.sort(stamps) if self._stamped else np.arange(len(stamps))
        self._keys = np.union1d([0], np.searchsorted(self._stamps, keys if self._stamped else []))

    def _read(self, index: int) -> Array:
        key = int(self._keys[np.searchsorted(self._keys, index, "right") - 1])
        if not key <= self._next <= index:
            self._container.seek(int(self._stamps[key]) if self._stamped else 0, stream=self._stream)
            self._decoded, self._next = self._container.decode(self._stream), key
        position, self._next = self._next, len(self)
        for frame in self._decoded:
            if self._stamped:
                position = int(np.searchsorted(self._stamps, frame.pts or 0))
            if position == index:
                self._next = index + 1
                return _to_counts(frame)
            if position > index:
                break
            position += 1
        raise ValueError("the decoder gave no such frame")

    def close(self) -> None:
        self._container.close()


def _to_counts(frame: av.VideoFrame) -> Array:
    bits = max(component.bits for component in frame.format.components)
    if not (frame.format.is_rgb or frame.format.has_palette):
        return frame.to_ndarray(format="gray" if bits <= 8 else f"gray{bits}le")
    if bits <= 8:
        return frame.to_ndarray(format="rgb24")
    return np.right_shift(frame.to_ndarray(format="rgb48le"), 16 - bits)
