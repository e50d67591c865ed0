"""A batch of film-thickness traces."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import pandas as pd

from flowvis.batch.output import FILM_SUMMARY, Batch, PathLike, Progress, Rows, existing_paths, outcome_columns
from flowvis.io.results import REPORT_FILE, replace_results, write_film_results
from flowvis.io.sources import Source
from flowvis.settings import Settings, merge_settings


def analyze_film(
    traces: PathLike | Iterable[PathLike],
    out: PathLike,
    settings: Settings | None = None,
    *,
    report: bool = True,
    on_progress: Callable[[str, float], None] | None = None,
) -> pd.DataFrame:
    """Analyse laser film-thickness traces, and write a result folder for each, `film_summary.csv` and `index.html`.

    The arguments, the errors and the returned rows of the summary are as for `analyze`.
    """
    named = [(path.name, Source(path)) for path in dict.fromkeys(existing_paths(traces))]
    batch = Batch(out, settings, report)
    return batch.run(FILM_SUMMARY, named, partial(_analyse, batch), on_progress)


def _analyse(batch: Batch, name: str, source: Source, on_progress: Progress) -> Iterator[Rows]:
    from flowvis.pipeline.traces import analyze_trace  # The wall solver is compiled, and slow to import.

    layers, warnings = batch.files.layers(source.path, is_trace=True)
    settings, sources = merge_settings([("arguments", batch.settings), *layers])
    film = analyze_trace(source.path, settings, settings.diameter)
    film.warnings[:0] = warnings
    on_progress(0.5)
    folder = batch.folders.claim(name, source, 1)
    rows = {FILM_SUMMARY: {"trace": name} | film.summary | outcome_columns(folder, film.warnings)}
    with replace_results(batch.out / folder) as staging:
        write_film_results(film, source.path, settings, sources, rows, staging)
        if batch.report:
            from flowvis.report import write_film_report  # Matplotlib is slow to import.

            write_film_report(name, film, settings, sources, staging / REPORT_FILE)
    yield rows
