"""A continuous vapour core: annular flow, with throats, froth or dry patches."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flowvis.arrays import Array
from flowvis.simulate.noise import Ripple, smooth_step
from flowvis.simulate.scene import Body, Scene, axial_grid


@dataclass(frozen=True)
class Neck:
    """A narrowing of the core that travels with the waves: a throat if deep, a disturbance wave if not."""

    position: float
    depth: float
    width: float
    # 2 is a rounded waist; 1 is the sharp crease left where two caps have just joined.
    sharpness: float = 2.0
    froth: float = 0.0


@dataclass(frozen=True)
class CoreFlow:
    """A wavy core, in bores and frames. `wave_amplitude` is the standard deviation of its radius.

    The wall is dry for `dry_share` of every `dry_period` bores that the waves travel.
    """

    speed: float = 0.2
    radius: float = 0.43
    wave_amplitude: float = 0.012
    wavelength: float = 1.2
    offset: float = 0.0
    snaking: float = 0.0
    necks: Sequence[Neck] = ()
    dry_share: float = 0.0
    dry_period: float = 20.0
    seed: int = 0

    def scene(self, time: float, view: float) -> Scene:
        rng = np.random.default_rng(self.seed)
        x = axial_grid(view)
        travel = self.speed * time
        carried, age = x - travel, 0.1 * travel
        radius = self.radius + self.wave_amplitude * Ripple.random(rng, self.wavelength)(carried, age)
        centre = self.offset + self.snaking * Ripple.random(rng, self.wavelength)(carried, age)
        froth = np.zeros_like(x)
        for neck in self.necks:
            if carried[0] - 3 * neck.width < neck.position < carried[-1] + 3 * neck.width:
                closeness = np.exp(-(np.abs((carried - neck.position) / neck.width) ** neck.sharpness))
                radius = radius * (1 - neck.depth * closeness)
                froth = np.maximum(froth, neck.froth * np.minimum(2 * closeness, 1))
        radius = radius + 0.03 * froth * Ripple.random(rng, 0.45)(carried, 10 * age)
        centre = centre + 0.025 * froth * Ripple.random(rng, 0.6)(carried, 10 * age)

        dry = self._dryness(carried + rng.uniform(0, self.dry_period))
        radius = np.clip(radius + dry * (0.499 - radius), 0.03, 0.499)
        centre = np.clip(centre, radius - 0.5, 0.5 - radius)
        rivulets = [_meander(rng, x - 0.1 * travel, age) for _ in range(rng.integers(1, 4) if self.dry_share else 0)]
        return Scene(x, [Body(1, x, centre, radius**2)], froth, dry, travel, rivulets)

    def _dryness(self, carried: Array) -> Array:
        if not self.dry_share:
            return np.zeros_like(carried)
        from_patch_centre = np.abs(carried % self.dry_period - self.dry_period / 2)
        return smooth_step((self.dry_share * self.dry_period / 2 - from_patch_centre) / 0.35)


def _meander(rng: np.random.Generator, x: Array, age: float) -> tuple[Array, Array]:
    centre = rng.uniform(-0.27, 0.27) + rng.uniform(0.025, 0.08) * Ripple.random(rng, rng.uniform(1.5, 5))(x, age)
    half_width = rng.uniform(0.025, 0.07) * (1 + 0.3 * Ripple.random(rng, rng.uniform(0.7, 2))(x, age))
    return centre, np.maximum(half_width, 0.008)
