"""Everything measured in one tube of one recording."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.settings import Settings
from flowvis.vision.masks import Polygon
from flowvis.vision.outlines import outline_polygon
from flowvis.vision.scale import Scale
from flowvis.vision.spool import Chunk
from flowvis.vision.survey import Survey


@dataclass(frozen=True)
class FilmAnalysis:
    """What a film-thickness trace gave. `samples` and `events` are `film_trace.csv` and `film_events.csv`."""

    samples: pd.DataFrame
    events: pd.DataFrame
    summary: dict[str, Any]
    warnings: list[str]


@dataclass(frozen=True)
class Analysis:
    """The result tables, and the outlines behind them."""

    settings: Settings
    survey: Survey
    scale: Scale
    # 1 if downstream is along the strip, -1 if against it.
    sign: int
    # The bubble number of each of the survey's detections; 0 for dirt, and in a repeated frame.
    bubble_numbers: Array
    tracks: pd.DataFrame
    bubbles: pd.DataFrame
    regimes: pd.DataFrame
    summary: dict[str, Any]
    warnings: list[str]
    # The tracks of the bubbles that fill the tube, in pixels and frames, and the time of each frame that has tracks.
    slug_tracks: pd.DataFrame
    measured_times: Array
    film: FilmAnalysis | None = None
    # Why there is no `film` although a trace was given.
    film_error: str = ""
    # A trace like `film.samples`, predicted from the video alone.
    predicted_film: pd.DataFrame | None = None

    def original_frames(self) -> Array:
        """Give, for each frame, itself or the earlier one that it repeats."""
        repeats = self.survey.frames.repeat.to_numpy()
        return np.maximum.accumulate(np.where(repeats, 0, np.arange(len(repeats))))

    def polygons(self, frame: int, chunk: Chunk | None = None) -> list[Polygon]:
        """Give the outlines in a frame that is no repeat, largest first, in the channel's x and y."""
        if chunk is None or frame not in chunk.frames:
            chunk = self.survey.outlines.chunk_with(frame)
        outlines, shift = chunk.outlines, self.survey.frames["shift"].iat[frame]
        ends, cut = self._ends
        polygons = []
        in_frame = np.flatnonzero(outlines.frame == frame - chunk.frames.start)
        for index in in_frame[np.argsort(-outlines.count[in_frame])]:
            row, start = chunk.first_row + index, outlines.starts[index]
            entries = slice(start, start + outlines.count[index])
            x, y = outline_polygon(outlines.upper[entries], outlines.lower[entries], ends[row], cut[row])
            polygons.append((int(self.bubble_numbers[row]), x, y + shift))
        return [polygon for polygon in polygons if polygon[0]]

    @cached_property
    def _ends(self) -> tuple[Array, Array]:
        detections = self.survey.detections
        return detections[["low", "high"]].to_numpy(), detections[["low_cut", "high_cut"]].to_numpy()
