"""Single stills, and folders of numbered frames."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import cv2
import numpy as np

from flowvis.arrays import Array
from flowvis.errors import InputError
from flowvis.io.recording import Recording
from flowvis.io.tiff import TIFF_SUFFIXES, TiffStack

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".pgm", *TIFF_SUFFIXES)
_LAST_NUMBER = re.compile(r"(.*?)([0-9]{1,18})([^0-9]*)")


class ImageFiles(Recording):
    """One frame per file. The last number in each name is the frame's place in time."""

    def __init__(self, path: Path, files: Sequence[Path]) -> None:
        self._files = sorted(files, key=_frame_number)
        super().__init__(path, np.array([_frame_number(file) for file in self._files], np.int64))
        for index in np.flatnonzero(np.diff(self.frame_numbers) == 0):
            twins = " and ".join(file.name for file in self._files[index : index + 2])
            raise InputError(f"{path}: {twins} have the same frame number")

    @property
    def files(self) -> Sequence[Path]:
        return self._files

    def _locate(self, index: int) -> str:
        return f"{self._files[index]}: the picture"

    def _read(self, index: int) -> Array:
        file = self._files[index]
        if file.suffix.lower() in TIFF_SUFFIXES:
            with TiffStack(file) as stack:
                return stack[0]
        # OpenCV cannot open non-ASCII paths on Windows, so it gets the bytes.
        encoded = np.fromfile(file, np.uint8)
        picture = cv2.imdecode(encoded, cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR) if encoded.size else None
        if picture is None:
            raise ValueError("it is damaged, or not an image")
        return picture if picture.ndim == 2 else picture[..., 2::-1]


def _frame_number(file: Path) -> int:
    match = _LAST_NUMBER.fullmatch(file.stem)
    return int(match[2]) if match else 0


def group_frames(files: Iterable[Path]) -> dict[str, list[Path]]:
    """Pick out the runs of single images whose names differ only in their last number, keyed as `frame_#.png`."""
    groups = defaultdict(list)
    for file in files:
        if file.suffix.lower() in IMAGE_SUFFIXES and (match := _LAST_NUMBER.fullmatch(file.stem)):
            groups[f"{match[1]}#{match[3]}{file.suffix.lower()}"].append(file)
    return {name: run for name, run in groups.items() if len(run) > 1 and not any(map(_is_stack, run[:3]))}


def _is_stack(file: Path) -> bool:
    if file.suffix.lower() not in TIFF_SUFFIXES:
        return False
    try:
        with TiffStack(file) as stack:
            return len(stack) > 1
    except Exception:  # The fault is reported when the file is read.
        return False
