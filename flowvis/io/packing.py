"""Read the bare bytes of cameras' own files."""

from typing import BinaryIO

import imagecodecs
import numpy as np

from flowvis.arrays import Array


def read_bytes(stream: BinaryIO, offset: int, count: int) -> Array:
    """Read into fresh memory, which the caller may keep and change."""
    data = np.empty(count, np.uint8)
    stream.seek(offset)
    if stream.readinto(data) != count:  # type: ignore[attr-defined]
        raise ValueError("the file ends too soon")
    return data


def unpack(data: Array, bits: int) -> Array:
    """Give the values in a run of bytes: 8 bit, little-endian 16 bit, or 10 or 12 bit with the high bits first."""
    if bits in (8, 16):
        return data.view("u1" if bits == 8 else "<u2")
    return imagecodecs.packints_decode(data, np.uint16, bits)  # type: ignore[arg-type]
