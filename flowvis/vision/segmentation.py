"""Decide what is vapour: a small network, told what this recording's tube looks like when full of liquid."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from scipy import ndimage
from scipy.special import expit

from flowvis.arrays import Array
from flowvis.vision.channel import Channel
from flowvis.vision.network_input import WIDTH_MULTIPLE, Exposure, stack_input
from flowvis.vision.runtime import open_session
from flowvis.weights import MODEL_FOLDER, SEGMENTER_FILE

_BATCH = 8


class Network:
    """The trained segmenter, run by ONNX Runtime."""

    def __init__(self, path: Path, threads: int = 0) -> None:
        self._session = open_session(path, threads)

    def __call__(self, strips: Array, reference: Array | None, shows_liquid: bool) -> tuple[Array, Array]:
        """Give the log odds of vapour (frame, row, column), and chances of froth and dry wall (frame, 2, column)."""
        starts = range(0, len(strips), _BATCH)
        batches = (stack_input(strips[first : first + _BATCH], reference, shows_liquid) for first in starts)
        vapour, wall = zip(*(self._session.run(None, {"strips": batch}) for batch in batches), strict=True)
        return np.concatenate(vapour), expit(np.concatenate(wall)).repeat(WIDTH_MULTIPLE, axis=2)


@cache
def shipped_network() -> Network:
    return Network(MODEL_FOLDER / SEGMENTER_FILE)


@dataclass(frozen=True)
class Segmenter:
    """The network together with what it has been shown of one tube."""

    network: Network
    channel: Channel
    exposure: Exposure
    # A full-resolution strip: of the liquid-filled tube where caps showed which that is, else the median.
    reference: Array | None = None
    shows_liquid: bool = False
    # How far the strongest outlines stand out from the liquid, as a share of the contrast.
    outline_depth: float = 1.0

    def segment(self, strips: Array) -> tuple[Array, Array]:
        """Run the network on a stack of full-resolution strips."""
        return self.judge(self.prepare(strips))

    def prepare(self, strips: Array) -> Array:
        """Bring full-resolution strips to the network's size and range of grey."""
        return self.exposure.normalise(self.channel.shrink(strips))

    def judge(self, prepared: Array) -> tuple[Array, Array]:
        reference = None if self.reference is None else self.prepare(self.reference[None])
        return self.network(prepared, reference, self.shows_liquid)

    def flatten(self, strips: Array) -> Array:
        """Divide out the dust and the uneven light. Liquid comes out near 0, and a full outline 1 away from it."""
        if self.reference is None or not self.shows_liquid:
            return (strips - np.float32(self.exposure.level)) / np.float32(self.exposure.contrast * self.outline_depth)
        floor = np.float32(0.1 * self.exposure.contrast - min(float(self.reference.min()), 0))
        gain = (self.exposure.level + floor) / (self.exposure.contrast * self.outline_depth) / (self.reference + floor)
        return (strips - self.reference) * gain.astype(np.float32)


class PhaseMemory:
    """Carries the phase of each column forward for as long as its picture does not change.

    Where the network cannot tell the inside of a long bubble from liquid, the last cap that passed decides.
    """

    # In log odds. A network that is surer than this overrules the memory.
    _WEIGHT = 2.5
    _STILL = 0.06

    def __init__(self) -> None:
        self._last: tuple[Array, Array] | None = None

    def steady(self, log_odds: Array, prepared: Array) -> Array:
        """Give the log odds of consecutive frames, with the doubtful ones settled by those before."""
        steadied = log_odds.copy()
        middle = slice(len(prepared[0]) // 2 - 3, len(prepared[0]) // 2 + 3)
        for current, picture in zip(steadied, prepared, strict=True):
            if self._last is not None:
                doubtful = ndimage.uniform_filter1d(np.abs(current[middle]).min(axis=0), 15) < self._WEIGHT
                if doubtful.any():
                    change = cv2.blur(picture - self._last[1], (5, 3)).std(axis=0)
                    unchanged = ndimage.maximum_filter1d(change, 15) < self._STILL
                    current += np.clip(self._last[0], -self._WEIGHT, self._WEIGHT) * (doubtful & unchanged)
            self._last = current, picture
        return steadied
