"""Fit the segmenter to strips."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from flowvis.training.common import Log, export_onnx, optimise, simulate_many
from flowvis.training.network import AdaptableNetwork, StripNetwork
from flowvis.training.strips import STRIP_COLUMNS, Example, make_example
from flowvis.vision.network_input import STRIP_ROWS, stack_input

BATCH_SIZE = 24


def build_segmenter(path: Path, count: int, steps: int, seed: int, log: Log, resume: bool = False) -> None:
    """Simulate `count` strips, train a new network on them or with `resume` the one at `path`, and write it."""
    examples = Example(*(np.empty((count, *part.shape), part.dtype) for part in make_example((seed, 0))))
    for index, example in enumerate(simulate_many(make_example, count, seed)):
        for whole, part in zip(examples, example, strict=True):
            whole[index] = part
    torch.manual_seed(seed)
    network, rate = (AdaptableNetwork(path), 5e-4) if resume else (StripNetwork(), 5e-3)
    fit_segmenter(network, [(examples, BATCH_SIZE)], steps, rate, seed, log, path)


def fit_segmenter(
    network: StripNetwork,
    pools: Sequence[tuple[Example, int]],
    steps: int,
    rate: float,
    seed: int,
    log: Log,
    path: Path,
) -> None:
    """Train on batches that take so many strips from each pool, and write the network."""
    rng = np.random.default_rng(seed)
    network = network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    # Half precision is much faster on processors that have it, and crawls on the others.
    half_precision = bool(torch.cpu._is_avx512_bf16_supported())

    def next_loss() -> Tensor:
        inputs, vapour, emphasis, wall = _draw_batch(pools, rng)
        with torch.autocast("cpu", torch.bfloat16, enabled=half_precision):
            vapour_logits, wall_logits = network(inputs.contiguous(memory_format=torch.channels_last))
        loss = functional.binary_cross_entropy_with_logits(vapour_logits.float(), vapour, 1 + 4 * emphasis)
        return loss + 0.2 * functional.binary_cross_entropy_with_logits(wall_logits.float(), wall)

    optimise(network, next_loss, steps, rate, log)
    write_segmenter(network, path)


def write_segmenter(network: StripNetwork, path: Path) -> None:
    free = {"strips": {0: "frame", 3: "column"}, "vapour": {0: "frame", 2: "column"}, "wall": {0: "frame", 2: "place"}}
    export_onnx(network.for_export(), torch.zeros(2, 3, STRIP_ROWS, STRIP_COLUMNS), free, path)


def _draw_batch(pools: Sequence[tuple[Example, int]], rng: Generator) -> tuple[Tensor, ...]:
    # Varied widths keep the network from counting on a distance to the picture's edge.
    width = int(rng.choice([96, 160, STRIP_COLUMNS], p=(0.15, 0.25, 0.6)))
    rows = []
    for examples, index in [
        (pool, index) for pool, size in pools for index in rng.integers(len(pool.strip), size=size)
    ]:
        start = rng.integers(STRIP_COLUMNS - width + 1)
        along, across = rng.choice([-1, 1], 2)
        pictures = examples.strip, examples.reference, examples.vapour, examples.emphasis, examples.wall
        strip, reference, vapour, emphasis, wall = (
            part[index, :, start : start + width][:, ::along] for part in pictures
        )
        gain, offset = rng.lognormal(0, 0.25), rng.normal(0, 0.15)
        strip, reference = (picture[::across].astype(np.float32) * gain + offset for picture in (strip, reference))
        has_reference = rng.random() < 0.62 and not np.isnan(reference[0, 0])
        inputs = stack_input(strip[None], reference if has_reference else None, examples.shows_liquid[index])[0]
        rows.append((inputs, vapour[::across] / np.float32(255), emphasis[::across] / np.float32(255), wall[:, 2::4]))
    return tuple(torch.from_numpy(np.array(part, np.float32)) for part in zip(*rows, strict=True))
