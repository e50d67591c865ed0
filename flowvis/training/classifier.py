"""Fit the regime classifier."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from scipy.cluster.vq import kmeans2
from scipy.spatial.distance import cdist
from torch import Tensor, nn
from torch.nn import functional

from flowvis.labels import REGIMES
from flowvis.regimes.classifier import Classifier, spread_features
from flowvis.training.common import Log, optimise, simulate_many
from flowvis.training.windows import measure_window

_HIDDEN = 24
_PROTOTYPES = 60
# Jitter on the standardised features keeps the boundaries soft, since no real rig is quite like a simulated one.
_JITTER = 0.15


def build_classifier(path: Path, segmenter_path: Path, count: int, steps: int, seed: int, log: Log) -> None:
    """Measure `count` simulated rigs, train on four fifths of them, and report on the rest."""
    windows = pd.DataFrame(simulate_many(partial(measure_window, segmenter_path), count, seed))
    held_out = windows.index % 5 == 0
    classifier = fit_classifier(windows[~held_out], steps, seed, log)
    classifier.save(path)
    tested = windows[held_out]
    for name, rows in (("50 bores of flow or more", tested[tested.bores_seen >= 50]), ("all", tested)):
        truth, found = np.array(REGIMES)[rows.regime], np.array(REGIMES)[classifier.probabilities(rows).argmax(axis=1)]
        matrix = pd.crosstab(truth, found, rownames=["simulated"], colnames=["found"])
        log(f"held-out rigs, {name}: {np.sum(truth == found)} of {len(rows)} right\n{matrix.to_string()}")


def fit_classifier(windows: pd.DataFrame, steps: int, seed: int, log: Log) -> Classifier:
    """Fit to a table of features with the columns `regime` (an index into `REGIMES`) and `doubt`."""
    values = spread_features(windows)
    centre, spread = values.mean(axis=0), values.std(axis=0) + 1e-6
    standard = (values - centre) / spread
    inputs, targets = torch.tensor(standard, dtype=torch.float32), torch.tensor(windows.regime.to_numpy())
    torch.manual_seed(seed)
    hidden, output = nn.Linear(inputs.shape[1], _HIDDEN), nn.Linear(_HIDDEN, len(REGIMES))
    network = nn.Sequential(hidden, nn.Tanh(), output)

    def next_loss() -> Tensor:
        return functional.cross_entropy(network(inputs + _JITTER * torch.randn_like(inputs)), targets)

    optimise(network, next_loss, steps, 1e-2, log)
    prototypes, _ = kmeans2(standard, min(_PROTOTYPES, len(standard) // 4), minit="++", seed=seed)
    weights = (array.detach().numpy() for layer in (hidden, output) for array in (layer.weight.T, layer.bias))
    distance_limit = np.percentile(cdist(standard, prototypes).min(axis=1), 99.5)
    return Classifier(centre, spread, *weights, prototypes, distance_limit, np.percentile(windows.doubt, 97))  # type: ignore[call-arg]
