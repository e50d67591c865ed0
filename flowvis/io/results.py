"""Result folders."""

import hashlib
import json
import math
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from flowvis.analysis import Analysis, FilmAnalysis
from flowvis.io.arrays import write_interfaces
from flowvis.io.recording import Recording
from flowvis.io.sources import RUN_FILE
from flowvis.io.tables import write_table
from flowvis.settings import Settings
from flowvis.version import __version__
from flowvis.weights import model_versions

FORMAT_VERSION = 1
MASKS_FILE = "masks.tif"
REPORT_FILE = "report.html"
# `run.json` comes last: a folder that has it is complete.
_OWN_FILES = (
    *("tracks.csv", "bubbles.csv", "regimes.csv", "interfaces.npz", MASKS_FILE),
    *("film_events.csv", "film_trace.csv", "film_predicted.csv"),
    *(REPORT_FILE, RUN_FILE),
)
_FINGERPRINT_BYTES = 2**16


@contextmanager
def replace_results(folder: Path) -> Iterator[Path]:
    """Give a place to write, whose files replace a folder's results once all are written. Other files stay."""
    staging = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir(parents=True)
    try:
        yield staging
        folder.mkdir(exist_ok=True)
        (folder / RUN_FILE).unlink(missing_ok=True)
        for name in _OWN_FILES:
            if (staging / name).exists():
                (staging / name).replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def write_results(
    analysis: Analysis, recording: Recording, sources: Mapping[str, str], rows: Mapping[str, Any], folder: Path
) -> None:
    """Write a recording's tables, its interfaces and `run.json`. `rows` are its rows of the summaries."""
    for name, table in (("tracks", analysis.tracks), ("bubbles", analysis.bubbles), ("regimes", analysis.regimes)):
        write_table(table, folder / f"{name}.csv")
    write_interfaces(analysis, folder / "interfaces.npz")
    channel, scale, settings = analysis.survey.channel, analysis.scale, analysis.settings
    run = {
        "models": model_versions(),
        "input": _describe_input(recording.path, recording.files)
        | {"frames": len(recording), "shape": recording.shape},
        "channel": {"line_px": channel.line, "bore_px": channel.bore, "found": settings.channel is None},
        "scale": {
            "pixel_size_m": scale.pixel_size,
            "source": scale.source or None,
            "relative_standard_error": scale.relative_error,
            "magnification_across": scale.magnification,
        },
        "repeated_frames": np.flatnonzero(analysis.survey.frames.repeat).tolist(),
    }
    if analysis.predicted_film is not None:
        write_table(analysis.predicted_film, folder / "film_predicted.csv")
    if analysis.film and settings.trace:
        _write_film_tables(analysis.film, folder)
        run["trace"] = _describe_input(settings.trace, [settings.trace])
    _write_run(run | dict(rows) | {"warnings": analysis.warnings}, settings, sources, folder)


def write_film_results(
    film: FilmAnalysis,
    trace: Path,
    settings: Settings,
    sources: Mapping[str, str],
    rows: Mapping[str, Any],
    folder: Path,
) -> None:
    """Write the tables and `run.json` of a trace that was analysed alone."""
    _write_film_tables(film, folder)
    _write_run({"input": _describe_input(trace, [trace]), **rows, "warnings": film.warnings}, settings, sources, folder)


def _write_film_tables(film: FilmAnalysis, folder: Path) -> None:
    write_table(film.events, folder / "film_events.csv")
    write_table(film.samples, folder / "film_trace.csv")


def _write_run(details: dict[str, Any], settings: Settings, sources: Mapping[str, str], folder: Path) -> None:
    values = settings.model_dump(mode="json")
    run = {
        "format_version": FORMAT_VERSION,
        "flowvis_version": __version__,
        "settings": {key: {"value": value, "source": sources.get(key, "default")} for key, value in values.items()},
    }
    (folder / RUN_FILE).write_text(json.dumps(_plain(run | details), indent=1, allow_nan=False), encoding="utf-8")


def read_run(folder: Path) -> dict[str, Any] | None:
    """Give a result folder's `run.json`, or None if it has no readable one."""
    try:
        run = json.loads((folder / RUN_FILE).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    return run if isinstance(run, dict) and {"input", "format_version"} <= run.keys() else None


def _describe_input(path: Path, files: Sequence[Path]) -> dict[str, Any]:
    """Fingerprint the files by their names, their sizes, and samples of their bytes, since they can be huge."""
    digest = hashlib.sha256()
    sizes = [file.stat().st_size for file in files]
    digest.update(json.dumps([[file.name for file in files], sizes]).encode())
    for index in sorted({0, len(files) // 2, len(files) - 1}):
        with files[index].open("rb") as stream:
            for offset in np.linspace(0, max(sizes[index] - _FINGERPRINT_BYTES, 0), 8):
                stream.seek(int(offset))
                digest.update(stream.read(_FINGERPRINT_BYTES))
    return {"path": str(path), "bytes": sum(sizes), "fingerprint": digest.hexdigest()}


def _plain(value: Any) -> Any:
    """Turn NumPy's numbers into JSON's, and NaN into null."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
