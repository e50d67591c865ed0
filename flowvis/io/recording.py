"""What every kind of recording has in common."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Self

import cv2
import numpy as np

from flowvis.arrays import Array
from flowvis.errors import InputError, describe
from flowvis.io.blame import is_fault_of_file

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)


class Recording(ABC):
    """A lazy sequence of grey frames, in the camera's own counts and with row 0 on top.

    Attributes
    ----------
    path
        The file or folder.
    frame_numbers
        Each stored frame's place in time, counted in frame periods from the first. It jumps where frames
        are missing, and has fractions where the rate varies.
    fps
        Frames per second of real time, or None where the file does not say. It is never a playback rate.
    trigger_time
        Seconds from the first frame to the camera's trigger, or None. It is negative if the trigger came first.
    files
        Every file that the frames and their header come from.
    details
        What else the file says of itself, as text.
    warnings
        What was found wrong with the file, short of making it unreadable.
    """

    def __init__(self, path: Path, frame_numbers: Array, fps: float | None = None) -> None:
        if not len(frame_numbers):
            raise InputError(f"{path}: holds no frames")
        self.path = path
        self.frame_numbers = frame_numbers - frame_numbers[0]
        self.fps = fps
        self.trigger_time: float | None = None
        self.files: Sequence[Path] = [path]
        self.details: dict[str, str] = {}
        self.warnings: list[str] = []
        self._shape: tuple[int, ...] | None = None

    @property
    def times(self) -> Array | None:
        """Seconds from the first frame, or None without a frame rate."""
        return None if self.fps is None else self.frame_numbers / self.fps

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and columns of a frame."""
        rows, columns = self._shape or self[0].shape
        return rows, columns

    def __len__(self) -> int:
        return len(self.frame_numbers)

    def __getitem__(self, index: int) -> Array:
        index = range(len(self))[operator.index(index)]
        try:
            frame = np.ascontiguousarray(to_grey(self._read(index)))
        except InputError:
            raise
        except Exception as error:
            if not is_fault_of_file(error):
                raise
            raise InputError(f"{self._locate(index)} cannot be read ({describe(error)})") from error
        self._shape = self._shape or frame.shape
        if frame.shape != self._shape:
            sizes = [f"{columns} x {rows}" for rows, columns in (frame.shape, self._shape)]
            raise InputError(f"{self._locate(index)} is {sizes[0]} pixels, but others are {sizes[1]}")
        return frame

    def read_block(self, frames: range, rows: slice, columns: slice, block: Array) -> Array:
        """Give a part of each of a run of frames, in `block` or else as a view of the file. This is not public."""
        for frame, target in zip(frames, block, strict=True):
            target[:] = self[frame][rows, columns]
        return block

    def quick_frames(self, wanted: Array) -> Array:
        """Give frames near these that are quicker to read, for a sample. This is not public."""
        return wanted

    def __iter__(self) -> Iterator[Array]:
        return (self[index] for index in range(len(self)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:  # noqa: B027 - a recording that holds no file open has nothing to do.
        """Let go of the file."""

    def warn_cut_short(self, promised: int) -> None:
        """Say that frames are missing at the end. `promised` is 0 where their number is not known."""
        of_all = f" of its {promised}" if promised > len(self) else ""
        self.warnings.append(f"The recording is cut short: only the first {len(self)}{of_all} frames can be read.")

    def warn_rate_varies(self) -> None:
        self.warnings.append("The frame rate varies. Each frame has its own time, and fps is the usual rate.")

    def _fill(self, block: Array, file: Path, offsets: Sequence[int], frames: range) -> None:
        """Read each frame of a block straight from its place in a file."""
        frame = frames.start
        try:
            with file.open("rb", buffering=0) as stream:
                stream.seek(offsets[0])
                lie_end_to_end = (np.diff(offsets) == block[0].nbytes).all()
                if lie_end_to_end and stream.readinto(block.data.cast("B")) == block.nbytes:
                    return
                for frame, target, offset in zip(frames, block, offsets, strict=True):  # noqa: B007 - for the message.
                    stream.seek(offset)
                    if stream.readinto(target.data.cast("B")) < target.nbytes:
                        raise OSError("the file ends there")
        except OSError as error:
            raise InputError(f"{self._locate(frame)} cannot be read ({describe(error)})") from error

    def _locate(self, index: int) -> str:
        return f"{self.path}: frame {index}"

    @abstractmethod
    def _read(self, index: int) -> Array:
        """Decode one frame, as grey or as RGB along the last axis."""


def blend_mosaic(picture: Array) -> Array:
    """Give (R + 2G + B) / 4 at each pixel of a Bayer mosaic. It holds for every order of colours, and moves no edge."""
    return cv2.GaussianBlur(np.ascontiguousarray(picture), (3, 3), 0, borderType=cv2.BORDER_REFLECT_101)


def to_grey(picture: Array) -> Array:
    """Give the luma of an RGB picture in its own type, and ignore any alpha."""
    if picture.ndim == 2:
        return picture
    if picture.shape[-1] < 3:
        return picture[..., 0]
    luma = picture[..., :3].astype(np.float32) @ _LUMA
    return (np.rint(luma) if picture.dtype.kind in "iu" else luma).astype(picture.dtype)
