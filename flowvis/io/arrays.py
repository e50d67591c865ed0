"""Write the per-frame arrays: interfaces and masks. Both are streamed."""

import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tifffile
from isal import isal_zlib

from flowvis.analysis import Analysis
from flowvis.arrays import Array
from flowvis.filters import convert_floats
from flowvis.vision.masks import MaskPainter
from flowvis.vision.tracks import to_downstream


def write_interfaces(analysis: Analysis, path: Path) -> None:
    """Write the outermost interfaces per frame and position, in pixels as seen, with the factors to metres."""
    channel, sign, frames = analysis.survey.channel, analysis.sign, len(analysis.survey.frames)
    x = (np.arange(channel.columns) + 0.5) * channel.column_width
    small = {
        "x_px": to_downstream(x, channel, sign)[::sign],
        "along_m_per_px": np.array(analysis.scale.pixel_size),
        "across_m_per_px": np.array(analysis.scale.pixel_across),
        "repeat": analysis.survey.frames.repeat.to_numpy(),
    }
    header = {"descr": "<f2", "fortran_order": False, "shape": (frames, channel.columns)}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, values in small.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, values)
        for side, name in enumerate(("upper_px", "lower_px")[:: channel.across_sign]):
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                # Zipfile has no way to ask for a quicker deflater than zlib, which is five times slower.
                member._compressor = isal_zlib.compressobj(1, wbits=-15)  # type: ignore[attr-defined]
                np.lib.format.write_array_header_1_0(member, header)
                for chunk in analysis.survey.outlines:
                    interface = chunk.outlines.envelope(len(chunk.frames), channel.columns)[side][:, ::sign]
                    halves = convert_floats(interface if channel.across_sign > 0 else -interface, np.float16)
                    member.write(halves.astype("<f2", copy=False).tobytes())


def write_masks(analysis: Analysis, shape: tuple[int, int], path: Path) -> None:
    """Write a label image per input frame, in which each bubble's pixels hold its number."""
    dtype = np.uint16 if analysis.bubble_numbers.max(initial=0) < 2**16 else np.uint32
    painter, repeats = MaskPainter(analysis.survey.channel, shape), analysis.survey.frames.repeat.to_numpy()

    def masks() -> Iterator[Array]:
        for chunk in analysis.survey.outlines:
            for frame in chunk.frames:
                if not repeats[frame]:
                    mask = painter.paint(analysis.polygons(frame, chunk), dtype)
                yield mask

    with tifffile.TiffWriter(path, bigtiff=len(repeats) * shape[0] * shape[1] > 2**34) as writer:
        writer.write(masks(), shape=(len(repeats), *shape), dtype=dtype, photometric="minisblack", compression="zlib")
