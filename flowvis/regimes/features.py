"""The features of a stretch of time. Lengths are in visible bores."""

import numpy as np
import pandas as pd

FEATURES = {
    "core_share": "share of the tube's length that holds long bubbles or a core",
    "unbroken_share": "share of the time in which one core spans the view",
    "caps_per_bore": "noses and tails of long bubbles",
    "small_bubbles_per_bore": "bubbles that do not fill the tube",
    "necks_per_bore": "places where the core narrows by over a third without breaking",
    "core_width": "mean width of the long bubbles or the core",
    "waviness": "standard deviation of that width, away from caps and necks",
    "froth_share": "share of the core that is frothy",
    "dry_share": "share of the core whose wall is dry, with rivulets",
    "bores_seen": "length of flow that passed the camera, the view included",
}


def window_features(frames: pd.DataFrame, bores_seen: float) -> dict[str, float]:
    """Reduce the per-frame descriptions of a window to the classifier's features."""
    mean = frames.mean(numeric_only=True)
    # The floor keeps a stray speck of core from setting the shares.
    core = max(mean.core_share, 0.02)
    values = (
        mean.core_share,
        mean.unbroken,
        mean.caps,
        mean.small_bubbles,
        mean.necks,
        mean.core_width / core,
        np.sqrt(mean.wave_power / max(mean.plain_share, 0.02)),
        mean.froth / core,
        mean.dry / core,
        bores_seen,
    )
    return dict(zip(FEATURES, map(float, values), strict=True))
