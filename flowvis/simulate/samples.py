"""The sample set: one simulated rig, R134a at 8 bar in a 1 mm glass tube, in each regime."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from flowvis.simulate.bubbles import Bubble, BubbleFlow, Motion, Shape
from flowvis.simulate.camera import Camera
from flowvis.simulate.clip import Clip
from flowvis.simulate.patterns import random_flow
from flowvis.simulate.rig import Rig
from flowvis.simulate.scene import Flow
from flowvis.simulate.traced import TracedOptics

_FPS, _FRAMES, _BORE_M, _BORE_PX = 5000, 240, 1e-3, 40.0
_OPTICS = TracedOptics(liquid_index=1.23, outer_diameter=1.6, lamp_half_angle=0.7)
_ANGLES = {"horizontal": 0.3, "upward": 270.5, "downward": 89.6}
# Saturated at 8 bar, in kg/m3. They set each clip's velocity, as if both phases moved together.
_LIQUID_DENSITY, _VAPOUR_DENSITY = 1182.0, 39.0

_SETTINGS = f"""\
# These recordings are simulated. The settings here apply to all of them; conditions.csv has a row for each.
fps = {_FPS}
pixel_size = "{_BORE_M / _BORE_PX * 1e6:g} um"
diameter = "{_BORE_M * 1e3:g} mm"
outer_diameter = "{_BORE_M * _OPTICS.outer_diameter * 1e3:g} mm"
liquid_index = {_OPTICS.liquid_index}
fluid = "R134a"
pressure = "8 bar"
"""
_README = """\
# Sample recordings

**All of these are simulated**, by `flowvis simulate FOLDER --samples`. None is real footage, and their conditions are
illustrations, not measurements. Each file's name holds the regime that was simulated.

The videos play at 30 frames/s; the capture rate is in `flowvis.toml`.
"""


@dataclass(frozen=True)
class _Sample:
    regime: str
    orientation: str
    mass_flux: float
    quality: float
    seed: int

    @property
    def name(self) -> str:
        return f"simulated-{self.regime}-{self.orientation}.mp4"

    def clip(self) -> Clip:
        vertical = self.orientation != "horizontal"
        rig = Rig((512, 96) if vertical else (96, 512), _BORE_PX, _ANGLES[self.orientation], 0, _OPTICS, Camera(seed=1))
        return Clip(self._flow(rig.view, vertical), rig, _FRAMES, self.seed)

    def _flow(self, view: float, vertical: bool) -> Flow:
        velocity = self.mass_flux * (self.quality / _VAPOUR_DENSITY + (1 - self.quality) / _LIQUID_DENSITY)
        # Waves on a film are much slower than the vapour.
        speed = velocity / _FPS / _BORE_M * (0.35 if self.regime.startswith("annular") else 1)
        rng = np.random.default_rng(self.seed)
        if self.regime == "slug" and not vertical:
            noses = 11 - np.cumsum(rng.uniform(3.5, 5, 9))
            bubbles = [Bubble(nose - rng.uniform(1.8, 3), nose, Shape(radius=0.465)) for nose in noses + 4]
            return BubbleFlow(bubbles, Motion(speed, expansion=0.001))
        return random_flow(self.regime, rng, view=view, frames=_FRAMES, speed=speed, vertical=vertical)


_SAMPLES = (
    _Sample("liquid", "horizontal", 500, 0.0, 1),
    _Sample("bubbly", "upward", 820, 0.003, 2),
    _Sample("slug", "horizontal", 250, 0.05, 3),
    _Sample("slug", "upward", 350, 0.06, 4),
    _Sample("throat-annular", "horizontal", 350, 0.15, 5),
    _Sample("churn", "downward", 600, 0.1, 6),
    _Sample("annular", "horizontal", 500, 0.4, 7),
    _Sample("annular-rivulet", "horizontal", 350, 0.75, 8),
)


def write_samples(folder: Path) -> None:
    """Write the recordings, `flowvis.toml`, `conditions.csv` and a note that all are simulated."""
    for sample in _SAMPLES:
        sample.clip().write(folder / sample.name)
    rows = [(s.name, s.orientation, s.mass_flux, 40, s.quality, f"simulated {s.regime} flow") for s in _SAMPLES]
    headings = ["recording", "orientation", "mass_flux [kg/m2s]", "heat_flux [kW/m2]", "quality", "notes"]
    pd.DataFrame(rows, columns=headings).to_csv(folder / "conditions.csv", index=False, lineterminator="\n")
    (folder / "flowvis.toml").write_text(_SETTINGS, encoding="utf-8")
    (folder / "README.md").write_text(_README, encoding="utf-8")
