"""What the fitting of every model shares: simulating on all cores, the optimiser's loop, and export."""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

import cv2
import numpy as np
import torch
from torch import Tensor, nn

T = TypeVar("T")
Log = Callable[[str], None]


def simulate_many(make: Callable[[tuple[int, int]], T], count: int, seed: int) -> Iterator[T]:
    """Make `count` examples, each from its own seed, so that the number of cores changes nothing."""
    with ProcessPoolExecutor(mp_context=get_context("spawn"), initializer=cv2.setNumThreads, initargs=(1,)) as pool:
        yield from pool.map(make, ((seed, index) for index in range(count)), chunksize=max(1, count // 200))


def optimise(network: nn.Module, next_loss: Callable[[], Tensor], steps: int, rate: float, log: Log) -> None:
    """Train with AdamW and a learning rate that rises once and falls."""
    optimiser = torch.optim.AdamW(network.parameters(), rate, weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimiser, lambda step: min((step + 1) / (0.05 * steps), 0.5 + 0.5 * np.cos(np.pi * step / steps))
    )
    losses = []
    network.train()
    for step in range(1, steps + 1):
        loss = next_loss()
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if step % 1000 == 0 or step == steps:
            log(f"step {step} of {steps}, loss {np.mean(losses[-1000:]):.4f}")
    network.eval()


def export_onnx(network: nn.Module, example: Tensor, free_axes: dict[str, dict[int, str]], path: Path) -> None:
    """Write a network for ONNX Runtime. `free_axes` names its input, then its outputs."""
    with warnings.catch_warnings():
        # The tracing exporter is deprecated, but its successor writes this computer's paths into the file.
        warnings.simplefilter("ignore")
        source, *results = free_axes
        torch.onnx.export(
            network,
            (example,),
            path,
            input_names=[source],
            output_names=results,
            dynamic_axes=free_axes,
            opset_version=17,
            dynamo=False,
        )
