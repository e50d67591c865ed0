"""A batch of recordings."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from flowvis.analysis import Analysis
from flowvis.batch.output import FILM_SUMMARY, SUMMARY, Batch, PathLike, Progress, Rows, existing_paths, outcome_columns
from flowvis.errors import InputError
from flowvis.io.arrays import write_masks
from flowvis.io.results import MASKS_FILE, REPORT_FILE, replace_results, write_results
from flowvis.io.sources import Source, find_sources
from flowvis.pipeline import analyze_recording
from flowvis.settings import Settings, merge_settings


def analyze(
    paths: PathLike | Iterable[PathLike],
    out: PathLike,
    settings: Settings | None = None,
    *,
    stills: bool = False,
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
    stills
        Whether numbered images are separate pictures, instead of the frames of one recording.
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
    named = _name_sources(existing_paths(paths), Path(out), stills)
    batch = Batch(out, settings, report)
    return batch.run(SUMMARY, named, partial(_analyse, batch, masks), on_progress)


def _name_sources(roots: list[Path], out: Path, stills: bool) -> list[tuple[str, Source]]:
    """Find each recording once, and name it by its path from the folder that was given."""
    named: dict[Path, tuple[str, Source]] = {}
    for root in roots:
        sources = list(find_sources(root, leave_out=out))
        if stills:
            sources = [each for source in sources for each in list(map(Source, source.frames)) or [source]]
        if not sources:
            raise InputError(f"{root}: holds no recording that flowvis reads")
        for source in sources:
            name = root.name if source.path == root else source.path.relative_to(root).as_posix()
            named.setdefault(source.path, (name, source))
    return list(named.values())


def _analyse(batch: Batch, masks: bool, name: str, source: Source, on_progress: Progress) -> Iterator[Rows]:
    layers, warnings = batch.files.layers(source.path)
    with source.open() as recording:
        recording.warnings += warnings
        header = ("file header", Settings(fps=recording.fps))
        settings, sources = merge_settings([("arguments", batch.settings), *layers, header])
        for channel, analysis in enumerate(analyze_recording(recording, settings, on_progress), 1):
            folder = batch.folders.claim(name, source, channel)
            rows = _summary_rows(analysis, name, channel, folder)
            with replace_results(batch.out / folder) as staging:
                write_results(analysis, recording, sources, rows, staging)
                if masks:
                    write_masks(analysis, recording.shape, staging / MASKS_FILE)
                if batch.report:
                    from flowvis.report import write_report  # Matplotlib is slow to import.

                    write_report(name, analysis, recording, sources, staging / REPORT_FILE)
            yield rows


def _summary_rows(analysis: Analysis, name: str, channel: int, folder: str) -> Rows:
    outcome = outcome_columns(folder, analysis.warnings, analysis.film_error)
    rows = {SUMMARY: {"recording": name, "channel": channel} | analysis.summary | outcome}
    if (trace := analysis.settings.trace) and (analysis.film or analysis.film_error):
        measured, warnings = (analysis.film.summary, analysis.film.warnings) if analysis.film else ({}, [])
        outcome = outcome_columns(folder, warnings, analysis.film_error)
        rows[FILM_SUMMARY] = {"trace": trace.name, "recording": name} | measured | outcome
    return rows
