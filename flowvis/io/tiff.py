"""TIFF stacks."""

import logging
from pathlib import Path

import numpy as np
import tifffile

from flowvis.arrays import Array
from flowvis.errors import InputError
from flowvis.io.recording import Recording

TIFF_SUFFIXES = (".tif", ".tiff")
_SECONDS_PER_UNIT = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "usec": 1e-6, "min": 60.0}

# Faults reach the user as errors and warnings that name the file; without a handler they would be printed too.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


class TiffStack(Recording):
    """A TIFF file with one page per frame, or an ImageJ stack whose frames follow its only page."""

    def __init__(self, path: Path) -> None:
        self._file = tifffile.TiffFile(path)
        try:
            self._first = self._file.pages.first
            self._pages = len(self._file.pages)
            imagej = self._file.imagej_metadata or {}
            # A plain stack is often saved as if each frame were a channel.
            if 1 < imagej.get("channels", 1) < imagej.get("images", 1):
                raise InputError(f"{path}: is a stack of {imagej['channels']} channels; save one of them alone")
            promised = int(imagej.get("images", self._pages))
            count = self._pages
            if promised > count == 1 and self._first.is_contiguous:
                count = min(promised, (path.stat().st_size - self._first.dataoffsets[0]) // self._first.nbytes)
            # ImageJ's "fps" is a playback rate; "finterval" is the time between frames.
            interval = float(imagej.get("finterval", 0)) * _SECONDS_PER_UNIT.get(imagej.get("tunit", "s"), 0)
            super().__init__(path, np.arange(count), 1 / interval if interval > 0 else None)
        except Exception:
            self._file.close()
            raise
        if count < promised or self._ends_early():
            self.warnings.append(f"The file is cut short: only its first {count} frames were found.")

    def _ends_early(self) -> bool:
        """Say whether the last readable page points on to another."""
        handle = self._file.filehandle
        handle.seek(self._file.pages.next_page_offset or 0)
        return any(handle.read(self._file.tiff.offsetsize))

    def _read(self, index: int) -> Array:
        first = self._first
        if index >= self._pages:
            self._file.filehandle.seek(first.dataoffsets[0] + index * first.nbytes)
            stored_type = np.dtype(first.dtype).newbyteorder(self._file.byteorder)
            picture = self._file.filehandle.read_array(stored_type, first.size).reshape(first.shape)
        else:
            picture = self._file.pages[index].asarray()
        if first.photometric == tifffile.PHOTOMETRIC.PALETTE and first.colormap is not None:
            return (first.colormap.T[picture] >> 8).astype(np.uint8)
        if first.photometric == tifffile.PHOTOMETRIC.MINISWHITE and picture.dtype.kind == "u":
            picture = 2**first.bitspersample - 1 - picture
        return np.moveaxis(picture, 0, -1) if first.axes.startswith("S") else picture

    def close(self) -> None:
        self._file.close()
