"""`flowvis train`: from a lab's labelled footage to a model folder."""

import json
import shutil
import uuid
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import torch

from flowvis.errors import InputError, describe
from flowvis.support.refusals import is_write_fault, rename, retry
from flowvis.training.adapt_regimes import adapt_regimes
from flowvis.training.adapt_segmenter import adapt_segmenter
from flowvis.training.common import Log
from flowvis.training.gather import gather_lessons
from flowvis.training.lessons import Lessons, Line
from flowvis.training.validation import Validation
from flowvis.version import __version__
from flowvis.weights import (
    CARD_FILE,
    CLASSIFIER_FILE,
    MODEL_FORMAT_VERSION,
    SEGMENTER_FILE,
    Model,
    file_version,
    find_model,
)

_FILES = (SEGMENTER_FILE, CLASSIFIER_FILE)


def adapt_model(
    paths: Sequence[Path],
    out: Path,
    *,
    labels: Sequence[Path] = (),
    channels: Sequence[Line] = (),
    stills: bool = False,
    base: Path | None = None,
    effort: float = 1.0,
    seed: int = 0,
    log: Log = print,
) -> tuple[list[Validation], list[str]]:
    """Adapt whichever parts the paths have labels for. Give what that gained, and any warning."""
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out}: exists already, and results may have been made with it; give the model a new name")
    # The networks are too small to gain from more threads, and crawl on them when the cores are busy.
    torch.set_num_threads(1)
    start, lessons = find_model(base), gather_lessons(paths, labels, channels, stills)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        folder = out.parent / f".model-{uuid.uuid4().hex[:8]}"
        folder.mkdir()
        try:
            validations = _fill(folder, lessons, start, effort, seed, log)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
    except OSError as error:
        if not is_write_fault(error, out.parent):
            raise
        raise InputError(f"{out}: cannot be written ({describe(error)})") from None
    _put_in_place(folder, out)
    worse = [f"The {each.part} did worse than before on what was held out." for each in validations if each.got_worse]
    return validations, lessons.warnings + worse


def _put_in_place(folder: Path, out: Path) -> None:
    """Training takes long, so the model is kept whatever is refused."""
    try:
        if out.exists():
            retry(out.rmdir)
        rename(folder, out)
    except OSError as error:
        raise InputError(
            f"{out}: cannot be written ({describe(error)}). The trained model is kept in {folder}; rename that folder"
        ) from None


def _fill(folder: Path, lessons: Lessons, start: Model, effort: float, seed: int, log: Log) -> list[Validation]:
    # Both files are always there, so that a later flowvis cannot pair one with a partner that it was not fitted to.
    for name in _FILES:
        shutil.copyfile(start.folder / name, folder / name)
    validations = []
    if lessons.outlines:
        validations.append(
            adapt_segmenter(lessons.outlines, start.segmenter, folder / SEGMENTER_FILE, effort, seed, log)
        )
    if lessons.regimes:
        adapted = replace(start, folder=folder, versions={SEGMENTER_FILE: file_version(folder / SEGMENTER_FILE)})
        validations.append(adapt_regimes(lessons.regimes, start, adapted, folder / CLASSIFIER_FILE, seed, log))
    card = {
        "format_version": MODEL_FORMAT_VERSION,
        "flowvis_version": __version__,
        "files": {name: file_version(folder / name) for name in _FILES},
        "started_from": {"model": start.name, "files": start.versions},
        "recordings": lessons.recordings(),
        "effort": effort,
        "seed": seed,
        "validation": [asdict(each) for each in validations],
    }
    (folder / CARD_FILE).write_text(json.dumps(card, indent=1), encoding="utf-8")
    return validations
