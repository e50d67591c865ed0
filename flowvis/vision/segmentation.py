"""Decide what is vapour: a small network, told what this recording's tube looks like when full of liquid."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from flowvis.arrays import Array, to_chance
from flowvis.vision.channel import Channel
from flowvis.vision.network_input import WIDTH_MULTIPLE, Exposure, stack_input
from flowvis.vision.phase import PhaseMemory, VapourLook
from flowvis.vision.runtime import map_on_threads, open_session
from flowvis.weights import SEGMENTER_FILE, Model

_BATCH = 4


class Network:
    """The trained segmenter, run by ONNX Runtime."""

    def __init__(self, path: Path) -> None:
        self._session, self._uses_threads = open_session(path), True

    @property
    def on_one_thread(self) -> "Network":
        """The same network, for callers that keep the cores busy themselves."""
        alone = copy(self)
        alone._uses_threads = False
        return alone

    def __call__(self, strips: Array, reference: Array | None, shows_liquid: bool) -> tuple[Array, Array]:
        """Give the log odds of vapour (frame, row, column), and chances of froth and dry wall (frame, 2, column)."""

        def run(first: int) -> list[Array]:
            some = slice(first, first + _BATCH)
            own = None if reference is None else np.broadcast_to(reference, strips.shape)[some]
            return list(self._session.run(None, {"strips": stack_input(strips[some], own, shows_liquid)}))

        starts = range(0, len(strips), _BATCH)
        vapour, wall = zip(*(map_on_threads(run, starts) if self._uses_threads else map(run, starts)), strict=True)
        return np.concatenate(vapour), to_chance(np.concatenate(wall)).repeat(WIDTH_MULTIPLE, axis=2)


def load_network(model: Model) -> Network:
    return _load_once(model.segmenter, model.versions[SEGMENTER_FILE])


@lru_cache(maxsize=2)
def _load_once(path: Path, version: str) -> Network:
    return Network(path)


@dataclass(frozen=True)
class Segmenter:
    """The network together with what it has been shown of one tube."""

    network: Network
    channel: Channel
    exposure: Exposure
    # A full-resolution strip: of the liquid-filled tube where caps showed which that is, else the median.
    # Strips that are pieced together have one each, in a stack.
    reference: Array | None = None
    shows_liquid: bool = False
    # How far the strongest outlines stand out from the liquid, as a share of the contrast.
    outline_depth: float = 1.0
    # Whether they are brighter than it, as in front light.
    bright_outlines: bool = False
    # Whether a tube in which nothing moves, and which is therefore taken for liquid, looks full of vapour.
    looks_dry: bool = False
    vapour: VapourLook | None = None

    def prepare(self, strips: Array) -> Array:
        """Bring full-resolution strips to the network's size and range of grey."""
        return self.exposure.normalise(self.channel.shrink(strips))

    def judge(self, prepared: Array) -> tuple[Array, Array]:
        """Run the network on a stack of prepared strips."""
        return self.network(prepared, self.prepared_reference, self.shows_liquid)

    @cached_property
    def prepared_reference(self) -> Array | None:
        """Always as a stack."""
        return None if self.reference is None else self.prepare(np.array(self.reference, copy=None, ndmin=3))

    def flatten(self, strips: Array) -> Array:
        """Divide out the dust and the uneven light, in place. Liquid comes out near 0, and a full outline 1 away."""
        liquid, gain = self.flat_field
        strips -= liquid
        strips *= gain
        return strips

    @cached_property
    def flat_field(self) -> tuple[Array, Array]:
        """What `flatten` takes away, and what it then multiplies by."""
        scale = self.exposure.contrast * self.outline_depth
        if self.reference is None or not self.shows_liquid:
            return np.array(self.exposure.level, np.float32), np.array(1 / scale, np.float32)
        floor = np.float32(0.1 * self.exposure.contrast - min(float(self.reference.min()), 0))
        return self.reference, np.divide(
            (self.exposure.level + floor) / scale, self.reference + floor, dtype=np.float32
        )

    @property
    def needs_every_frame(self) -> bool:
        """Whether vapour looks so like liquid that only the caps which passed before tell them apart."""
        return self.vapour is not None and self.vapour.is_like_liquid

    def phase_memory(self) -> PhaseMemory | None:
        """Start following the phase through the frames, if caps have shown what each looks like."""
        if self.prepared_reference is None or self.vapour is None:
            return None
        return PhaseMemory(self.prepared_reference[0], self.vapour, self.outline_depth)
