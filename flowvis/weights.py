"""Where the shipped models are."""

import hashlib
from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries the models inside the package; a checkout has them beside it.
MODEL_FOLDER = _PACKAGE / "_models" if (_PACKAGE / "_models").is_dir() else _PACKAGE.parent / "models"
SEGMENTER_FILE = "segmenter.onnx"
FINDER_FILE = "tube-finder.onnx"
CLASSIFIER_FILE = "regimes.npz"


def model_versions() -> dict[str, str]:
    """Name each model by the start of its SHA-256."""
    return {
        name: hashlib.sha256((MODEL_FOLDER / name).read_bytes()).hexdigest()[:16]
        for name in (FINDER_FILE, SEGMENTER_FILE, CLASSIFIER_FILE)
    }
