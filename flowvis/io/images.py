"""Single stills, and folders of numbered frames."""

import re
import struct
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import cv2
import numpy as np

from flowvis.arrays import Array
from flowvis.errors import InputError
from flowvis.io import limits
from flowvis.io.blame import is_fault_of_file
from flowvis.io.recording import Recording
from flowvis.io.tiff import TIFF_SUFFIXES, TiffStack

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".pgm", *TIFF_SUFFIXES)
_LAST_NUMBER = re.compile(r"(.*?)([0-9]{1,18})([^0-9]*)", re.DOTALL)
_PGM_SIZE = re.compile(rb"P[1-6](?:\s|#.*\n)+(\d{1,18})(?:\s|#.*\n)+(\d{1,18})")
_JPEG_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
# A copy that is broken off may leave a few files unfinished.
_MOST_UNFINISHED = 8

# Faults reach the user as errors that name the file.
_LOG_LEVEL_SILENT = 0
getattr(cv2.utils, "logging", cv2).setLogLevel(_LOG_LEVEL_SILENT)  # It moved to `utils.logging` in OpenCV 4.13.


class ImageFiles(Recording):
    """One frame per file. The last number in each name is the frame's place in time."""

    def __init__(self, path: Path, files: Sequence[Path]) -> None:
        numbered = sorted(zip(_number_frames(files), files, strict=True))
        self._frames = [file for _, file in numbered]
        super().__init__(path, np.array([number for number, _ in numbered], np.int64))
        for index in np.flatnonzero(np.diff(self.frame_numbers) == 0):
            twins = " and ".join(file.name for file in self._frames[index : index + 2])
            raise InputError(f"{path}: {twins} have the same frame number")
        self.files = self._frames
        self.details = {"format": f"{files[0].suffix[1:].upper()} {'files' if len(files) > 1 else 'still'}"}
        if len(files) > 1:
            self.details["files"] = f"{self._frames[0].name} to {self._frames[-1].name}"
            self._drop_unfinished()

    def _drop_unfinished(self) -> None:
        last = next(filter(self._is_readable, range(len(self))[: -_MOST_UNFINISHED - 2 : -1]), len(self) - 1)
        if last < len(self) - 1:
            self.frame_numbers = self.frame_numbers[: last + 1]
            self.warn_cut_short(len(self._frames))

    def _is_readable(self, index: int) -> bool:
        try:
            self._read(index)
        except Exception as error:
            if not is_fault_of_file(error):
                raise
            return False
        return True

    def _locate(self, index: int) -> str:
        return f"{self._frames[index]}: the picture"

    def _read(self, index: int) -> Array:
        file = self._frames[index]
        if file.suffix.lower() in TIFF_SUFFIXES:
            with TiffStack(file) as stack:
                if len(stack) > 1:
                    raise ValueError(f"it is a stack of {len(stack)} frames among single ones")
                return stack[0]
        limits.check_bytes(file, file.stat().st_size, limits.IMAGE_BYTES)
        # OpenCV cannot open non-ASCII paths on Windows, so it gets the bytes.
        encoded = file.read_bytes()
        limits.check_frame_size(file, *_claimed_shape(encoded))
        picture = cv2.imdecode(np.frombuffer(encoded, np.uint8), cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR)
        if picture is None:
            raise ValueError("it is damaged")
        return picture if picture.ndim == 2 else picture[..., 2::-1]


def _claimed_shape(data: bytes) -> tuple[int, int]:
    """Read the rows and columns from the header, before a decoder allocates them."""
    if data.startswith(b"\x89PNG") and len(data) > 24:
        if b"IEND" not in data[-4096:]:
            raise ValueError("it is cut short")
        return struct.unpack_from(">II", data, 16)[::-1]
    if data.startswith(b"BM") and len(data) > 26:
        columns, rows = struct.unpack_from("<HH" if data[14] == 12 else "<ii", data, 18)
        return abs(rows), columns
    if match := _PGM_SIZE.match(data):
        return int(match[2]), int(match[1])
    position = 2 if data.startswith(b"\xff\xd8") else len(data)
    while position + 9 < len(data) and data[position] == 0xFF:
        marker, length, _, rows, columns = struct.unpack_from(">BHBHH", data, position + 1)
        if marker in _JPEG_FRAME_MARKERS:
            if data.rfind(b"\xff\xd9") < position:  # A decoder would paint the rest grey.
                raise ValueError("it is cut short")
            return rows, columns
        position += 1 if marker == 0xFF else 2 + length
    raise ValueError("it is damaged, or not an image")


def _number_frames(files: Sequence[Path]) -> list[int]:
    """A hyphen before the number is a minus sign if only some of the names have it."""
    matches = [_LAST_NUMBER.fullmatch(file.stem) for file in files]
    signs = [-1 if match and match[1].endswith("-") else 1 for match in matches]
    signs = signs if 1 in signs else [1] * len(files)
    return [sign * int(match[2]) if match else 0 for sign, match in zip(signs, matches, strict=True)]


def group_frames(files: Iterable[Path]) -> dict[str, list[Path]]:
    """Pick out the runs of single images whose names differ only in their last number, keyed as `frame_#.png`."""
    groups = defaultdict(list)
    for file in files:
        if file.suffix.lower() in IMAGE_SUFFIXES and (match := _LAST_NUMBER.fullmatch(file.stem)):
            groups[match[1], match[3] + file.suffix.lower()].append(file)
    # Cameras count the frames before the trigger down to -1, and go on from 0.
    for before, after in list(groups):
        early, late = groups.get((f"{before}-", after)), groups.get((before, after))
        if early and late and (min(_number_frames(early)), min(_number_frames(late))) == (1, 0):
            late += groups.pop((f"{before}-", after))
    return {"#".join(ends): run for ends, run in groups.items() if len(run) > 1 and not any(map(_is_stack, run[:3]))}


def _is_stack(file: Path) -> bool:
    if file.suffix.lower() not in TIFF_SUFFIXES:
        return False
    try:
        with TiffStack(file) as stack:
            return len(stack) > 1
    except Exception:  # The fault is reported when the file is read.
        return False
