"""Colours, units and image encoding, the same in every plot."""

import base64
import io
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from flowvis.analysis import Analysis
from flowvis.labels import UNCERTAIN
from flowvis.wording import choose_time_unit, choose_velocity_unit

# Okabe and Ito's palette with an indigo added, which colour-blind readers can tell apart.
REGIME_COLOURS = {
    "liquid": "#56B4E9",
    "bubbly": "#F0E442",
    "slug": "#0072B2",
    "churn": "#D55E00",
    "throat-annular": "#009E73",
    "annular": "#E69F00",
    "annular-rivulet": "#CC79A7",
    "stratified": "#332288",
    UNCERTAIN: "#BBBBBB",
}
REGIME_MARKERS = {
    "liquid": "v",
    "bubbly": "o",
    "slug": "s",
    "churn": "P",
    "throat-annular": "D",
    "annular": "^",
    "annular-rivulet": "p",
    "stratified": "h",
    UNCERTAIN: "X",
}
STATE_COLOURS = {"slug": "#CDE7F7", "film": "#FFFFFF", "dry": "#F9D9B8"}
NOSE_COLOUR, TAIL_COLOUR = "#D55E00", "#0072B2"


@dataclass(frozen=True)
class Units:
    """Factors from pixels and frames to what the axes show: SI units that suit the flow, where they are known."""

    length: float
    length_name: str
    time: float
    time_name: str
    velocity: float
    velocity_name: str

    @classmethod
    def of(cls, analysis: Analysis) -> "Units":
        pixel, fps = analysis.scale.pixel_size, analysis.settings.fps or np.nan
        length = (pixel * 1e3, "mm") if np.isfinite(pixel) else (1.0, "px")
        factor, name = choose_time_unit(analysis.frame_numbers[-1] / fps)
        time = (factor / fps, name) if np.isfinite(fps) else (1.0, "frames")
        factor, name = choose_velocity_unit(analysis.summary["median_velocity_m_s"])
        velocity = (factor * pixel * fps, name) if np.isfinite(pixel * fps) else (1.0, "px/frame")
        return cls(*length, *time, *velocity)


def data_uri(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def embed_figure(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    return data_uri(buffer.getvalue(), "png")
