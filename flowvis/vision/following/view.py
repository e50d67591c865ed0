"""Lay a block of frames out as the kernels want it."""

import cv2
import numpy as np

from flowvis.arrays import Array
from flowvis.vision.channel import Channel
from flowvis.vision.edges import edge_blurs, edge_reach, edge_tolerance
from flowvis.vision.following.kernels import View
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
        self.view = View(
            column,
            row,
            0.0 if self._turns else float(np.tan(channel.angle)),
            channel.bore,
            channel.column_width,
            edge_reach(channel.bore),
            edge_tolerance(channel.bore),
            liquid,
            gain,
            *(np.ascontiguousarray(cv2.blur(each, (4, 1)).T) for each in (liquid, gain)),
            *(_gaussian(sigma) for sigma in edge_blurs(channel.bore)),
        )

    def lay_out(self, frames: Array) -> Array:
        if self._turns:
            return np.array([self._channel.straighten(frame) for frame in frames])
        # Each type of pixel has its own compiled code, so the rare ones share one.
        return np.ascontiguousarray(frames, frames.dtype if frames.dtype in (np.uint8, np.uint16) else np.float32)


def _gaussian(sigma: float) -> Array:
    return cv2.getGaussianKernel(2 * max(round(2.8 * sigma), 1) + 1, sigma, cv2.CV_32F).ravel()
