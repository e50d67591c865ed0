"""The output folder of a batch, and what running any batch involves."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from flowvis.errors import InputError, describe
from flowvis.io.folder_names import FolderNames
from flowvis.io.results import read_run
from flowvis.io.settings_files import SettingsFiles
from flowvis.io.sources import Source
from flowvis.io.tables import write_table
from flowvis.physics.fluids import find_fluid, saturated_liquid
from flowvis.pipeline.summary import FILM_SUMMARY_COLUMNS, SUMMARY_COLUMNS
from flowvis.settings import Settings
from flowvis.wording import WARNING_SEPARATOR

PathLike = str | os.PathLike[str]
Progress = Callable[[float], None]
# An input's rows, keyed by the summary that each belongs to.
Rows = dict[str, dict[str, Any]]

SUMMARY, FILM_SUMMARY = "summary", "film_summary"
INDEX_FILE = "index.html"
_COLUMNS = {SUMMARY: SUMMARY_COLUMNS, FILM_SUMMARY: FILM_SUMMARY_COLUMNS}
_COUNTS = ("channel", "frames", "repeated_frames", "bubble_count", "event_count", "periods", "matched_events")


def existing_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    for path in given:
        if not Path(path).exists():
            raise InputError(f"{path}: no such file or folder")
    return [Path(os.path.abspath(path)) for path in given]  # noqa: PTH100 - `resolve` would rename a linked file.


def outcome_columns(folder: str, warnings: list[str], error: str = "") -> dict[str, str]:
    status = "failed" if error else "ok"
    return {"folder": folder, "status": status, "error": error, "warnings": WARNING_SEPARATOR.join(warnings)}


class Batch:
    """One run into an output folder. Results that the folder holds for other inputs are kept."""

    def __init__(self, out: PathLike, settings: Settings | None, report: bool) -> None:
        self.out, self.report, self.files = Path(out), report, SettingsFiles()
        self.settings = (settings or Settings()).located_in(Path.cwd())
        # What is wrong here would fail every input, so it is refused at once.
        if self.settings.fluid and self.settings.pressure:
            saturated_liquid(self.settings.fluid, self.settings.pressure)
        elif self.settings.fluid:
            find_fluid(self.settings.fluid)
        existing_paths(filter(None, (self.settings.trace, self.settings.pressure_trace)))

    def run(
        self,
        kind: str,
        inputs: Sequence[tuple[str, Source]],
        work: Callable[[str, Source, Progress], Iterator[Rows]],
        on_progress: Callable[[str, float], None] | None,
    ) -> pd.DataFrame:
        """Work through the named inputs, rewrite the summaries, and give this run's rows of the one of `kind`."""
        try:
            self.out.mkdir(parents=True, exist_ok=True)
            earlier = {folder.name: run for folder in sorted(self.out.iterdir()) if (run := read_run(folder))}
            owners = {folder: run["input"]["path"] for folder, run in earlier.items()}
            self.folders = FolderNames(self.out, owners, (INDEX_FILE, *(f"{name}.csv" for name in _COLUMNS)))
            done: list[Rows] = []
            for index, (name, source) in enumerate(inputs):

                def advance(share: float, name: str = name, index: int = index) -> None:
                    if on_progress:
                        on_progress(name, (index + share) / len(inputs))

                advance(0.0)
                done += _attempt(kind, name, source, work(name, source, advance))
                advance(1.0)
            redone = {str(source.path) for _, source in inputs}
            kept = [
                {name: run[name] | {"folder": folder} for name in _COLUMNS if name in run}
                for folder, run in earlier.items()
                if owners[folder] not in redone
            ]
            self._write_summaries(done + kept)
        except OSError as error:
            raise InputError(f"{self.out}: cannot be written ({describe(error)})") from None
        return _tabulate(kind, done)

    def _write_summaries(self, results: list[Rows]) -> None:
        tables = {kind: _tabulate(kind, results) for kind in _COLUMNS}
        for kind, table in tables.items():
            path, partial = self.out / f"{kind}.csv", self.out / f".{kind}.partial"
            if len(table) or path.exists():
                write_table(table, partial)
                partial.replace(path)
        if self.report or (self.out / INDEX_FILE).exists():
            from flowvis.report import write_index  # Matplotlib is slow to import.

            write_index(tables[SUMMARY], tables[FILM_SUMMARY], self.out / INDEX_FILE)


def _attempt(kind: str, name: str, source: Source, work: Iterator[Rows]) -> Iterator[Rows]:
    try:
        yield from work
    except Exception as error:  # Whatever goes wrong with one input, the batch goes on.
        yield {kind: {_COLUMNS[kind][0]: name, "status": "failed", "error": _explain(error, source)}}


def _explain(error: Exception, source: Source) -> str:
    if isinstance(error, InputError):
        return describe(error)
    if isinstance(error, OSError):
        return f"{source.path}: its results cannot be written ({describe(error)})"
    return f"{source.path}: the analysis stopped on a fault in flowvis ({type(error).__name__}: {describe(error)})"


def _tabulate(kind: str, results: list[Rows]) -> pd.DataFrame:
    table = pd.DataFrame([rows[kind] for rows in results if kind in rows], columns=list(_COLUMNS[kind]))
    return table.astype({name: "Int64" for name in table.columns if name in _COUNTS or name.endswith("samples")})
