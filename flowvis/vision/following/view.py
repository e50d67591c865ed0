"""Lay a block of frames out as the kernels want it."""

import cv2
import numpy as np

from flowvis.arrays import Array
from flowvis.vision.channel import Channel
from flowvis.vision.edges import edge_blurs, edge_reach, edge_tolerance
from flowvis.vision.following.kernels import PADDING, View
from flowvis.vision.segmentation import Segmenter

# A tube that is tilted by more than this, in radians, has its frames turned first.
_STEEPEST = 0.02


class Viewer:
    """`channel` is where the tube lies in the frames that will be given."""

    def __init__(self, segmenter: Segmenter, channel: Channel) -> None:
        self._channel, self._turns = channel, abs(channel.angle) > _STEEPEST
        column, row = (0.0, 0.0) if self._turns else channel.corner().tolist()
        shape = channel.rows, channel.length
        liquid, gain = (np.ascontiguousarray(np.broadcast_to(each, shape), np.float32) for each in segmenter.flat_field)
        narrow, wide = map(_gaussian, edge_blurs(channel.bore))

        def for_caps(field: Array) -> Array:
            return np.pad(cv2.sepFilter2D(field, -1, narrow, wide), ((0, 0), (PADDING, PADDING)), "edge")

        def for_sides(field: Array) -> Array:
            return np.ascontiguousarray(cv2.blur(field, (4, 1)).T)

        self.view = View(
            column=column,
            row=row,
            slope=0.0 if self._turns else float(np.tan(channel.angle)),
            bore=channel.bore,
            column_width=channel.column_width,
            reach=edge_reach(channel.bore),
            tolerance=edge_tolerance(channel.bore),
            liquid=for_caps(liquid),
            gain=for_caps(gain),
            side_liquid=for_sides(liquid),
            side_gain=for_sides(gain),
            narrow=narrow,
            wide=wide,
        )

    def lines(self, frame: Array) -> Array:
        """Give the brightness along the tube in a few bands across it, from a frame that is laid out."""
        view, channel = self.view, self._channel
        top, left = (
            round(view.row + view.slope * channel.length / 2 + (channel.rows - channel.bore) / 2),
            round(view.column),
        )
        bore = frame[max(top, 0) : top + round(channel.bore), max(left, 0) : left + channel.length].astype(np.float32)
        return cv2.blur(cv2.resize(bore, (bore.shape[1], 8), interpolation=cv2.INTER_AREA), (5, 1))

    def lay_out(self, frames: Array) -> Array:
        if self._turns:
            return np.array([self._channel.straighten(frame) for frame in frames])
        # Each type of pixel has its own compiled code, so the rare ones share one.
        return np.ascontiguousarray(frames, frames.dtype if frames.dtype in (np.uint8, np.uint16) else np.float32)


def _gaussian(sigma: float) -> Array:
    return np.pad(cv2.getGaussianKernel(2 * max(round(2.5 * sigma), 1) + 1, sigma, cv2.CV_32F).ravel(), 1)
