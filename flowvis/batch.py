"""Analyse many recordings into one output folder. A recording that fails does not stop the others."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from flowvis.errors import InputError, describe
from flowvis.io.arrays import write_masks
from flowvis.io.folder_names import FolderNames
from flowvis.io.results import MASKS_FILE, REPORT_FILE, read_run, replace_results, write_results
from flowvis.io.settings_files import SettingsFiles
from flowvis.io.sources import Source, find_sources
from flowvis.io.tables import write_table
from flowvis.physics.fluids import find_fluid, saturated_liquid
from flowvis.pipeline import analyze_recording
from flowvis.pipeline.summary import SUMMARY_COLUMNS
from flowvis.settings import Settings, merge_settings
from flowvis.wording import WARNING_SEPARATOR

PathLike = str | os.PathLike[str]
SUMMARY_FILE = "summary.csv"
INDEX_FILE = "index.html"


def analyze(
    paths: PathLike | Iterable[PathLike],
    out: PathLike,
    settings: Settings | None = None,
    *,
    masks: bool = False,
    report: bool = True,
    on_progress: Callable[[str, float], None] | None = None,
) -> pd.DataFrame:
    """Analyse recordings, and write a result folder for each, `summary.csv` and `index.html`.

    Parameters
    ----------
    paths
        Recordings, stills, folders of numbered frames, or trees of those.
    out
        The output folder. Results that it holds for other recordings are kept, and stay in its summary.
    settings
        These win over `conditions.csv`, `flowvis.toml` and the files' headers.
    masks, report
        Whether to write `masks.tif`, and the HTML reports.
    on_progress
        Called with the current recording's name and the share of the whole batch that is done.

    Returns
    -------
    This call's rows of the summary. A recording that could not be analysed has the status `failed`.

    Raises
    ------
    InputError
        If the call itself is wrong: a path does not exist, there is no recording, or `out` cannot be written.
    """
    out, settings = Path(out), settings or Settings()
    named = _name_sources([paths] if isinstance(paths, str | os.PathLike) else paths, out)
    # A wrong fluid or pressure here would fail every recording, so it is refused at once.
    if settings.fluid and settings.pressure:
        saturated_liquid(settings.fluid, settings.pressure)
    elif settings.fluid:
        find_fluid(settings.fluid)
    try:
        out.mkdir(parents=True, exist_ok=True)
        earlier = {folder.name: run for folder in sorted(out.iterdir()) if (run := read_run(folder))}
        inputs = {folder: run["input"]["path"] for folder, run in earlier.items()}
        job = _Job(out, settings, masks, report, SettingsFiles(), FolderNames(out, inputs, (SUMMARY_FILE, INDEX_FILE)))
        rows: list[dict[str, Any]] = []
        for index, (name, source) in enumerate(named):
            rows += job.run(name, source, _progress_of(name, index, len(named), on_progress))
        redone = {str(source.path) for _, source in named}
        kept = [run["summary"] | {"folder": folder} for folder, run in earlier.items() if inputs[folder] not in redone]
        _write_summary(_tabulate(rows + kept), out, report)
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({describe(error)})") from None
    return _tabulate(rows)


def _progress_of(
    name: str, index: int, total: int, on_progress: Callable[[str, float], None] | None
) -> Callable[[float], None]:
    return lambda share: on_progress(name, (index + share) / total) if on_progress else None


def _name_sources(paths: Iterable[PathLike], out: Path) -> list[tuple[str, Source]]:
    """Find each recording once, and name it by its path from the folder that was given."""
    named: dict[Path, tuple[str, Source]] = {}
    for given in paths:
        root = Path(os.path.abspath(given))  # noqa: PTH100 - `resolve` would rename a linked recording.
        if not root.exists():
            raise InputError(f"{given}: no such file or folder")
        sources = list(find_sources(root, leave_out=out))
        if not sources:
            raise InputError(f"{given}: holds no recording that flowvis reads")
        for source in sources:
            name = root.name if source.path == root else source.path.relative_to(root).as_posix()
            named.setdefault(source.path, (name, source))
    return list(named.values())


@dataclass(frozen=True)
class _Job:
    out: Path
    settings: Settings
    masks: bool
    report: bool
    files: SettingsFiles
    folders: FolderNames

    def run(self, name: str, source: Source, on_progress: Callable[[float], None]) -> list[dict[str, Any]]:
        """Give a summary row for each tube in a recording, and a failed one if it goes wrong."""
        rows = []
        on_progress(0.0)
        try:
            for row in self._analyse(name, source, on_progress):
                rows.append(row)
        except Exception as error:  # Whatever goes wrong with one recording, the batch goes on.
            rows.append({"recording": name, "status": "failed", "error": _explain(error, source)})
        on_progress(1.0)
        return rows

    def _analyse(self, name: str, source: Source, on_progress: Callable[[float], None]) -> Iterator[dict[str, Any]]:
        layers, warnings = self.files.layers(source.path)
        with source.open() as recording:
            recording.warnings += warnings
            header = ("file header", Settings(fps=recording.fps))
            settings, sources = merge_settings([("arguments", self.settings), *layers, header])
            for channel, analysis in enumerate(analyze_recording(recording, settings, on_progress), 1):
                folder = self.folders.claim(name, source, channel)
                row = {"recording": name, "channel": channel, "folder": folder, "status": "ok", "error": ""}
                row |= analysis.summary | {"warnings": WARNING_SEPARATOR.join(analysis.warnings)}
                with replace_results(self.out / folder) as staging:
                    write_results(analysis, recording, sources, row, staging)
                    if self.masks:
                        write_masks(analysis, recording.shape, staging / MASKS_FILE)
                    if self.report:
                        from flowvis.report import write_report  # Matplotlib is slow to import.

                        write_report(name, analysis, recording, sources, staging / REPORT_FILE)
                yield row


def _explain(error: Exception, source: Source) -> str:
    if isinstance(error, InputError):
        return describe(error)
    if isinstance(error, OSError):
        return f"{source.path}: its results cannot be written ({describe(error)})"
    return f"{source.path}: the analysis stopped on a fault in flowvis ({type(error).__name__}: {describe(error)})"


def _tabulate(rows: list[dict[str, Any]]) -> pd.DataFrame:
    counts = ("channel", "frames", "repeated_frames", "bubble_count")
    return pd.DataFrame(rows, columns=list(SUMMARY_COLUMNS)).astype(dict.fromkeys(counts, "Int64"))


def _write_summary(summary: pd.DataFrame, out: Path, report: bool) -> None:
    partial = out / f".{SUMMARY_FILE}.partial"
    write_table(summary, partial)
    partial.replace(out / SUMMARY_FILE)
    if report or (out / INDEX_FILE).exists():
        from flowvis.report import write_index

        write_index(summary, out / INDEX_FILE)
