"""The segmenter's architecture."""

from pathlib import Path
from typing import Any, Self

import onnx
import torch
from torch import Tensor, nn
from torch.nn import functional

from flowvis.vision.network_input import STRIP_ROWS

_FOLDED_ROWS = STRIP_ROWS // 4


def _convolve(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, size, stride, padding=1, bias=False), nn.BatchNorm2d(outputs), nn.ReLU()
    )


def _along_axis(channels: int, dilation: int) -> nn.Sequential:
    convolution = nn.Conv2d(channels, channels, (1, 3), padding=(0, dilation), dilation=(1, dilation), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(channels), nn.ReLU())


class StripNetwork(nn.Module):
    """A small U-Net whose middle works along the tube's axis only.

    The inside of a long bubble can look like liquid, so each column has to hear of the nearest cap. Folding
    the rows into channels makes that long reach cheap.
    """

    def __init__(self, fine: int = 16, coarse: int = 32, axial: int = 64) -> None:
        super().__init__()
        self.to_half = nn.Sequential(_convolve(3, fine, 4, 2), _convolve(fine, fine))
        self.to_quarter = nn.Sequential(_convolve(fine, coarse, 4, 2), _convolve(coarse, coarse))
        self.fold = nn.Sequential(
            nn.Conv2d(coarse, axial, (_FOLDED_ROWS, 1), bias=False), nn.BatchNorm2d(axial), nn.ReLU()
        )
        self.near = nn.ModuleList(_along_axis(axial, dilation) for dilation in (1, 2, 4, 8))
        self.whole_view = nn.Conv2d(2 * axial, axial, 1)
        self.far = nn.ModuleList(_along_axis(axial, dilation) for dilation in (16, 6, 1))
        self.wall = nn.Conv2d(axial, 2, 1)
        self.unfold = nn.Conv2d(axial, coarse * _FOLDED_ROWS, 1)
        self.at_quarter = nn.Sequential(_convolve(coarse, coarse), nn.Conv2d(coarse, fine, 1))
        self.at_half = nn.Sequential(_convolve(fine, fine), nn.Conv2d(fine, 4, 3, padding=1))

    def forward(self, strips: Tensor) -> tuple[Tensor, Tensor]:
        """Give the logits of vapour (frame, row, column), and of froth and dry wall (frame, 2, column / 4)."""
        half = self.to_half(strips)
        quarter = self.to_quarter(half)
        line = self.fold(quarter)
        for layer in self.near:
            line = line + layer(line)
        line = line + self.whole_view(torch.cat([line.mean(3, keepdim=True), line.amax(3, keepdim=True)], 1))
        for layer in self.far:
            line = line + layer(line)
        quarter = self.at_quarter(quarter + self.unfold(line).reshape(quarter.shape))
        half = self.at_half(half + functional.interpolate(quarter, scale_factor=2.0))
        return functional.pixel_shuffle(half, 2)[:, 0], self.wall(line)[:, :, 0]


class AdaptableNetwork(StripNetwork):
    """A trained network, read back from its ONNX file, where each normalisation is folded into its convolution."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        graph = onnx.load(path).graph
        stored = {each.name: torch.tensor(onnx.numpy_helper.to_array(each)) for each in graph.initializer}
        layers = self._layers_in_running_order()
        convolutions = [index for index, layer in enumerate(layers) if isinstance(layer, nn.Conv2d)]
        nodes = [node for node in graph.node if node.op_type == "Conv"]
        for index, node in zip(convolutions, nodes, strict=True):
            convolution = layers[index]
            convolution.weight.data = stored[node.input[1]]
            biased = layers[index + 1] if convolution.bias is None else convolution
            biased.bias.data = stored[node.input[2]]

    def train(self, mode: bool = True) -> Self:
        """Keep the normalisations as they are: a few frames cannot give their statistics."""
        return super().train(False)

    def _layers_in_running_order(self) -> list[Any]:
        layers: list[nn.Module] = []
        weighted = (layer for layer in self.modules() if isinstance(layer, nn.Conv2d | nn.BatchNorm2d))
        hooks = [layer.register_forward_hook(lambda layer, *_: layers.append(layer)) for layer in weighted]
        self.eval()(torch.zeros(1, 3, STRIP_ROWS, 8))
        for hook in hooks:
            hook.remove()
        return layers
