"""Marks on the vapour that come from the liquid on the near wall: froth and rivulets."""

import cv2
import numpy as np

from flowvis.arrays import Array
from flowvis.simulate.noise import random_clouds, smooth_step
from flowvis.simulate.scene import Scene
from flowvis.simulate.surface import Canvas

_TILE_BORES = 6.0


def shade_wall_liquid(scene: Scene, cover: Array, canvas: Canvas, seed: int) -> Array:
    """Give the factor by which froth and rivulets darken each pixel."""
    rng = np.random.default_rng(seed)
    strength = rng.uniform(0.4, 0.9)
    shadow = np.zeros(canvas.shape, np.float32)
    if scene.froth.max() > 0.02:
        shadow += _along(scene.froth, scene, canvas) * _froth(rng, scene.travel, canvas)
    for centre, half_width in scene.rivulets:
        across = (canvas.true_y[:, None] - _along(centre, scene, canvas)) / _along(half_width, scene, canvas)
        # A stream is a small lens: dark along its edges and bright along its middle.
        edges = smooth_step(5 * (1 - np.abs(across))) * (0.2 + 0.8 * np.minimum(across**2, 1))
        shadow += 1.3 * _along(scene.dry, scene, canvas) * edges
    return 1 - strength * cover * np.minimum(shadow, 1)


def _along(values: Array, scene: Scene, canvas: Canvas) -> Array:
    return np.interp(canvas.x, scene.x, values).astype(np.float32)


def _froth(rng: np.random.Generator, travel: float, canvas: Canvas) -> Array:
    """Draw a tangle of dark creases that moves with the flow and changes as it goes."""
    grain = rng.uniform(0.08, 0.2) / canvas.step
    tile_shape = (canvas.shape[0], int(_TILE_BORES / canvas.step))
    first, second, patches = (random_clouds(rng, tile_shape, (size, size)) for size in (grain, grain, 2 * grain))
    field = first * np.float32(np.cos(travel)) + second * np.float32(np.sin(travel))
    creases = np.exp(-((field / rng.uniform(0.25, 0.6)) ** 2)) * smooth_step(patches + rng.uniform(0, 1))
    shift = np.array([[1, 0, (travel - canvas.x[0]) / canvas.step % (2 * tile_shape[1])], [0, 1, 0]], np.float64)
    return cv2.warpAffine(creases, shift, canvas.shape[::-1], borderMode=cv2.BORDER_REFLECT)
