"""The reading and the tracking that both scripts share. Their user has cropped the frames to the tube's rows."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd
import trackpy

# Darker than this share of the liquid is vapour. The smallest bubble is in pixels, and so is the search range.
LEVEL, SMALLEST, SEARCH_RANGE = 0.6, 30, 25
MRAW_SIDE = 1024


def read_frames(path: str, rows: slice) -> Iterator[np.ndarray]:
    if path.endswith(".tif"):
        import tifffile

        yield from (frame[rows] for frame in tifffile.memmap(path, mode="r"))
    elif path.endswith(".mraw"):
        for packed in np.memmap(path, np.uint8, "r").reshape(-1, MRAW_SIDE, MRAW_SIDE // 2, 3):
            first, shared, last = np.moveaxis(packed[rows].astype(np.uint16), -1, 0)
            yield np.dstack([first << 4 | shared >> 4, (shared & 15) << 8 | last]).reshape(-1, MRAW_SIDE)
    else:
        import cv2

        video = cv2.VideoCapture(path)
        while (frame := video.read()[1]) is not None:
            yield cv2.cvtColor(frame[rows], cv2.COLOR_BGR2GRAY)


def liquid_picture(path: str, rows: slice) -> np.ndarray:
    return np.percentile(list(islice(read_frames(path, rows), 0, 200, 5)), 90, axis=0)


def track(found: list[tuple], out: str) -> None:
    trackpy.quiet()
    table = pd.DataFrame(found, columns=["frame", "x", "y", "tail", "nose", "area"])
    if len(table):
        table = trackpy.link(table, SEARCH_RANGE, memory=1, adaptive_stop=5, adaptive_step=0.8)
        table["velocity"] = table.groupby("particle").nose.diff()
    table.to_csv(out, index=False)
