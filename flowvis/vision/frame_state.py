"""Describe the flow in each frame by a few numbers, in units of the visible bore."""

import numpy as np
import pandas as pd
from scipy import ndimage
from scipy.special import expit

from flowvis.arrays import Array
from flowvis.vision.channel import Channel
from flowvis.vision.outlines import Outlines

# A bubble wider than this share of the bore pushes a slug of liquid ahead of it.
TUBE_FILLING = 0.7
# The share of a strip that is undecided when its outlines begin to look wrong.
DOUBTFUL = 0.08
_NECK_DEPTH = 0.35


def is_tube_filling(detections: pd.DataFrame, bore: float) -> Array:
    """Mark the outlines that are slug bubbles or a core, as opposed to small bubbles in the liquid."""
    length, width = (detections.high - detections.low).to_numpy(), 2 * detections.widest.to_numpy()
    return (
        (width > 0.85 * bore) & (length > 0.6 * bore)
        | (width > TUBE_FILLING * bore) & (length > 0.9 * bore)
        | (length > 2 * bore)
    )


def describe_frames(
    outlines: Outlines, detections: pd.DataFrame, log_odds: Array, wall: Array, channel: Channel
) -> pd.DataFrame:
    """Give a row per frame. Counts are per bore of the view's length, and shares are of that length."""
    shapes, in_core = describe_shapes(outlines, detections, len(log_odds), channel)
    chance = expit(log_odds[:, ::2, ::2])
    return shapes.assign(
        froth=(wall[:, 0] * in_core).mean(axis=1),
        dry=(wall[:, 1] * in_core).mean(axis=1),
        # Pixels that the network could not decide, beyond those of a sharp outline.
        doubt=ndimage.binary_erosion(np.abs(chance - 0.5) < 0.35, np.ones((1, 2, 2))).mean(axis=(1, 2)),
    ).astype(np.float32)


def describe_shapes(
    outlines: Outlines, detections: pd.DataFrame, frames: int, channel: Channel
) -> tuple[pd.DataFrame, Array]:
    """Give the columns that follow from the outlines alone, and mark long bubbles and cores per (frame, column)."""
    upper, lower = outlines.envelope(frames, channel.columns, only=is_tube_filling(detections, channel.bore))
    height = np.nan_to_num(lower - upper) / channel.bore
    in_core = height > 0
    necks, plain = _find_necks(height, channel.bore / channel.column_width)
    smooth = ndimage.gaussian_filter1d(height, 0.6 * channel.bore / channel.column_width, axis=1)
    shapes = count_outlines(detections, frames, channel) | {
        "core_share": in_core.mean(axis=1),
        "core_width": height.mean(axis=1),
        "necks": necks * channel.bore / channel.length,
        "plain_share": plain.mean(axis=1),
        "wave_power": (np.square(height - smooth) * plain).mean(axis=1),
    }
    return pd.DataFrame(shapes, dtype=np.float32), in_core


def count_outlines(detections: pd.DataFrame, frames: int, channel: Channel) -> dict[str, Array]:
    """Give the columns that need only the table of detections."""
    view, large = channel.length / channel.bore, is_tube_filling(detections, channel.bore)
    ends = (~detections.low_cut).to_numpy().astype(int) + (~detections.high_cut).to_numpy()
    frame = detections.frame.to_numpy()

    def per_frame(values: Array) -> Array:
        return np.bincount(frame, values, frames)

    columns = {
        "projected_void": per_frame(detections.area.to_numpy()) / (channel.length * channel.bore),
        "volumetric_void": per_frame(detections.volume.to_numpy()) / (channel.length * np.pi * channel.bore**2 / 4),
        "unbroken": per_frame(large & (ends == 0)) > 0,
        "caps": per_frame(large * ends) / view,
        "small_bubbles": per_frame(~large & (ends == 2)) / view,
    }
    return {name: values.astype(np.float32) for name, values in columns.items()}


def _find_necks(height: Array, columns_per_bore: float) -> tuple[Array, Array]:
    """Count the deep narrowings of an unbroken core per frame, and mark the core that is clear of them and of caps."""
    closed = ndimage.grey_closing(height, size=(1, round(2.5 * columns_per_bore)), mode="nearest")
    narrow = height < (1 - _NECK_DEPTH) * closed
    groups, count = ndimage.label(narrow, structure=[[0, 0, 0], [1, 1, 1], [0, 0, 0]])
    # A narrowing that reaches the edge of the view may be a cap.
    broken = np.pad(height[:, 1:-1], ((0, 0), (1, 1))) == 0
    is_neck = np.bincount(groups.ravel(), broken.ravel(), count + 1) == 0
    starts = narrow & ~np.pad(narrow[:, :-1], ((0, 0), (1, 0)))
    plain = ~ndimage.maximum_filter1d(narrow | (height == 0), round(2.5 * columns_per_bore), axis=1)
    return (starts & is_neck[groups]).sum(axis=1), plain
