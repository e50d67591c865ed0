"""Simulated stretches of flow, measured by the real segmenter, for training the regime classifier."""

from functools import cache
from pathlib import Path

import numpy as np

from flowvis.labels import REGIMES
from flowvis.regimes.classifier import MOST_BORES_SEEN
from flowvis.regimes.features import window_features
from flowvis.simulate.clip import Clip
from flowvis.simulate.noise import log_uniform
from flowvis.simulate.patterns import random_flow
from flowvis.simulate.rig import Rig
from flowvis.vision.calibration import calibrate
from flowvis.vision.channel import Channel
from flowvis.vision.segmentation import Network
from flowvis.vision.survey import survey_frames

# The features are means over frames, so a few frames spread over the travel stand for them all.
_FRAMES = 9


@cache
def _network(path: Path) -> Network:
    return Network(path).on_one_thread


def measure_window(segmenter_path: Path, seed: tuple[int, int]) -> dict[str, float]:
    """Film one regime on a rig of its own. Give the features, the segmenter's doubt and the regime's index."""
    rng = np.random.default_rng(seed)
    regime, vertical = seed[1] % len(REGIMES), rng.random() < 0.4
    rig = Rig.random(rng, vertical=vertical, view=log_uniform(rng, 5, 14))
    frames = 1 if rng.random() < 0.2 else _FRAMES
    speed = log_uniform(rng, 4, 1.5 * MOST_BORES_SEEN) / (_FRAMES - 1)
    flow = random_flow(REGIMES[regime], rng, view=rig.view, frames=frames, speed=speed, vertical=vertical)
    pictures = list(Clip(flow, rig, frames, seed[1]))
    channel = Channel.through(*rig.axis, rig.visible_bore_px * rng.normal(1, 0.035), rig.shape)
    segmenter = calibrate(_network(segmenter_path), channel, np.array([channel.straighten(p) for p in pictures]))
    states = survey_frames(pictures, segmenter).frames
    bores_seen = (channel.length + speed * (frames - 1) * rig.bore_px) / channel.bore
    features = window_features(states, np.array([0, len(states)]), np.array([bores_seen]))
    return features.iloc[0].to_dict() | {"regime": regime}
