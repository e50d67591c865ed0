"""What every kind of recording has in common."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Self

import numpy as np

from flowvis.arrays import Array
from flowvis.errors import InputError, describe

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)


class Recording(ABC):
    """A lazy sequence of grey frames, in the camera's own counts and with row 0 on top.

    Attributes
    ----------
    path
        The file or folder.
    frame_numbers
        Each stored frame's place in time, counted in frame periods from the first. It jumps where frames
        are missing.
    fps
        Frames per second of real time, or None where the file does not say. It is never a playback rate.
    warnings
        What was found wrong with the file, short of making it unreadable.
    """

    def __init__(self, path: Path, frame_numbers: Array, fps: float | None = None) -> None:
        if not len(frame_numbers):
            raise InputError(f"{path}: holds no frames")
        self.path = path
        self.frame_numbers = frame_numbers - frame_numbers[0]
        self.fps = fps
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

    @property
    def files(self) -> Sequence[Path]:
        """The files that hold the frames."""
        return [self.path]

    def __len__(self) -> int:
        return len(self.frame_numbers)

    def __getitem__(self, index: int) -> Array:
        index = range(len(self))[operator.index(index)]
        try:
            frame = to_grey(self._read(index))
        except InputError:
            raise
        except Exception as error:  # Each decoder has error types of its own.
            raise InputError(f"{self._locate(index)} cannot be read ({describe(error)})") from error
        self._shape = self._shape or frame.shape
        if frame.shape != self._shape:
            sizes = [f"{columns} x {rows}" for rows, columns in (frame.shape, self._shape)]
            raise InputError(f"{self._locate(index)} is {sizes[0]} pixels, but others are {sizes[1]}")
        return frame

    def __iter__(self) -> Iterator[Array]:
        return (self[index] for index in range(len(self)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:  # noqa: B027 - a recording that holds no file open has nothing to do.
        """Let go of the file."""

    def _locate(self, index: int) -> str:
        return f"{self.path}: frame {index}"

    @abstractmethod
    def _read(self, index: int) -> Array:
        """Decode one frame, as grey or as RGB along the last axis."""


def to_grey(picture: Array) -> Array:
    """Give the luma of an RGB picture in its own type, and ignore any alpha."""
    if picture.ndim == 2:
        return picture
    if picture.shape[-1] < 3:
        return picture[..., 0]
    luma = picture[..., :3].astype(np.float32) @ _LUMA
    return (np.rint(luma) if picture.dtype.kind in "iu" else luma).astype(picture.dtype)
