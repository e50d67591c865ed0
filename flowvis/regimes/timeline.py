"""Cut a recording into windows, and label each and the whole."""

from itertools import pairwise

import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.labels import REGIMES, UNCERTAIN
from flowvis.regimes.classifier import Classifier
from flowvis.regimes.features import window_features
from flowvis.vision.survey import Survey

PROBABILITY_COLUMNS = [f"p_{regime.replace('-', '_')}" for regime in REGIMES]
_WINDOW_BORES = 50.0
# One frame inside a long bubble looks annular, so a window spans several bubbles.
_WINDOW_BUBBLES = 3.0
_LEAST_PROBABILITY = 0.6
_TOLD_BY_TEXTURE = ("churn", "annular-rivulet")
# Where nothing could be followed, as in plain liquid.
_ASSUMED_BORES_PER_FRAME = 0.15


def measure_travel(speed: Array | None, times: Array) -> Array:
    """Give how many bores the flow has moved, back or forth, by each frame."""
    per_frame = np.full(len(times), _ASSUMED_BORES_PER_FRAME) if speed is None else np.abs(speed)
    return np.cumsum(per_frame * np.diff(times, prepend=times[0]))


def cut_windows(times: Array, travel: Array, bubble_spacing: float, duration: float | None) -> Array:
    """Give the frames at which windows start, and the frame count last.

    Windows last `duration` frames or, without one, for equal amounts of travel.
    """
    if duration:
        marks = np.arange(0, times[-1] + 1 - duration / 2, max(duration, 1))
        starts = np.searchsorted(times, marks)
    else:
        count = max(1, int(travel[-1] / np.fmax(_WINDOW_BORES, _WINDOW_BUBBLES * bubble_spacing)))
        starts = np.searchsorted(travel, np.linspace(0, travel[-1], count, endpoint=False))
    return np.unique([0, *starts, len(times)])


def label_windows(survey: Survey, bounds: Array, travel: Array, times_s: Array, classifier: Classifier) -> pd.DataFrame:
    """Give `regimes.csv`. A window ends at, and includes, `end_frame`."""
    frames, view = survey.frames, survey.channel.length / survey.channel.bore
    windows = [slice(start, stop) for start, stop in pairwise(bounds)]
    features = pd.DataFrame(window_features(frames[window], view + np.ptp(travel[window])) for window in windows)
    probabilities = classifier.probabilities(features)
    likeliest = np.array(REGIMES)[probabilities.argmax(axis=1)]
    doubt = np.array([frames.doubt[window].mean() for window in windows])
    glinting = survey.segmenter.bright_outlines & np.isin(likeliest, _TOLD_BY_TEXTURE)
    objections = {
        "nothing moves, yet the tube looks full of vapour": np.full(len(windows), survey.segmenter.looks_dry),
        "unlike the training footage": classifier.is_unfamiliar(features, doubt),
        "in front light, glints on a film look like froth or rivulets": glinting,
    }
    reasons = np.select(list(objections.values()), list(objections), "")
    probabilities[reasons != ""] = np.nan
    reasons = np.where(probabilities.max(axis=1) < _LEAST_PROBABILITY, "too close to call", reasons)
    table = pd.DataFrame(
        {
            "start_frame": bounds[:-1],
            "end_frame": bounds[1:] - 1,
            "start_s": times_s[bounds[:-1]],
            "end_s": times_s[bounds[1:] - 1],
            "label": np.where(reasons == "", likeliest, UNCERTAIN),
            "confidence": probabilities.max(axis=1),
            "reason": reasons,
            "set_by": "model",
        }
    )
    table[PROBABILITY_COLUMNS] = probabilities.round(6)
    return table.join(features).assign(segmentation_doubt=doubt)


def label_recording(windows: pd.DataFrame) -> dict[str, str | float]:
    """Average the windows' probabilities by their lengths. An unfamiliar window supports no regime."""
    lengths = windows.end_frame - windows.start_frame + 1
    probabilities = np.average(windows[PROBABILITY_COLUMNS].fillna(0), axis=0, weights=lengths)
    if probabilities.sum() < 0.5:
        return {"regime": UNCERTAIN, **dict.fromkeys(["regime_confidence", *PROBABILITY_COLUMNS], np.nan)}
    best = int(probabilities.argmax())
    label = REGIMES[best] if probabilities[best] >= 0.5 and (windows.label == REGIMES[best]).any() else UNCERTAIN
    shares = dict(zip(PROBABILITY_COLUMNS, map(float, probabilities), strict=True))
    return {"regime": label, "regime_confidence": float(probabilities[best]), **shares}
