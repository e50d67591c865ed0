"""What the command line shows while it works and when it is done."""

import logging
import signal
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

import pandas as pd
import typer
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from flowvis.batch.notices import SETTINGS_LOG
from flowvis.batch.running import WAITING, StaleSummaryError
from flowvis.wording import WARNING_SEPARATOR, format_length, format_number, format_velocity


def show_batch(run: Callable[..., pd.DataFrame], results: Path) -> None:
    """Run a batch, which takes `on_progress`, and show how it went. Exit with 1 if an input failed."""
    try:
        with show_progress() as on_progress:
            summary = run(on_progress=on_progress)
    except StaleSummaryError as error:
        _show_summary(error.summary)
        raise
    _show_summary(summary)
    typer.echo(f"Results: {results}")
    if (summary.status != "ok").any():
        raise typer.Exit(1)


@contextmanager
def show_progress() -> Iterator[Callable[[str, float], None]]:
    """Show a bar on standard error, and give the function that moves it."""
    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    progress, told = Progress(*columns, console=console, transient=True, disable=not console.is_terminal), set()
    task = progress.add_task("Starting", total=1.0)

    def move(name: str, share: float) -> None:
        progress.update(task, description=name[-44:], completed=share)
        if name.startswith(WAITING) and name not in told and not console.is_terminal:
            told.add(name)
            typer.echo(name, err=True)

    # A batch system ends a job with SIGTERM, which then stops it as tidily as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with progress if console.is_terminal else nullcontext(), _showing_settings_files():
            yield move
    except KeyboardInterrupt:
        typer.echo("Stopped. What was finished is kept; run the same command to go on.", err=True)
        raise typer.Exit(130) from None


@contextmanager
def _showing_settings_files() -> Iterator[None]:
    # While the bar shows, `sys.stdout` prints above it.
    handler = logging.StreamHandler(sys.stdout)
    SETTINGS_LOG.addHandler(handler)
    SETTINGS_LOG.setLevel(logging.INFO)
    SETTINGS_LOG.propagate = False
    try:
        yield
    finally:
        SETTINGS_LOG.removeHandler(handler)
        SETTINGS_LOG.propagate = True


def _recording_cells(row: pd.Series) -> dict[str, str]:
    return {
        "regime": row.regime,
        "bubbles": str(row.bubble_count),
        "length": format_length(row.median_length_m, row.median_length_px),
        "velocity": format_velocity(row.median_velocity_m_s, row.median_velocity_px_frame),
        "void": format_number(row.void_fraction, 2),
    }


def _trace_cells(row: pd.Series) -> dict[str, str]:
    return {
        "films": str(row.event_count),
        "frequency": format_number(row.frequency_hz, unit="Hz"),
        "initial film": format_length(row.median_initial_thickness_m, None),
        "dry": format_number(row.dryout_fraction, 2, "%", 100),
        "h": format_number(row.h_average_w_m2_k, 4, "W/m2K"),
    }


def _show_summary(summary: pd.DataFrame) -> None:
    """Print a row per input, then each warning once, then a line per failure."""
    kind = summary.columns[0]
    describe = _recording_cells if kind == "recording" else _trace_cells
    rows = [row for _, row in summary.iterrows()]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column(kind, overflow="fold")
    for heading in describe(rows[0]):
        table.add_column(heading, justify="left" if heading == "regime" else "right", no_wrap=True)
    warned = defaultdict(list)
    for row in rows:
        tube = row.get("channel")
        name = row[kind] if pd.isna(tube) or tube == 1 else f"{row[kind]} (tube {tube})"
        if row.status != "ok":
            table.add_row(Text(name), Text("failed", "red"))
            continue
        table.add_row(Text(name), *describe(row).values())
        for warning in filter(None, row.warnings.split(WARNING_SEPARATOR)):
            warned[warning].append(name)

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200  # A log file has no edge to wrap at.
    errors = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    console.print(table)
    for warning, names in warned.items():
        others = f" and {len(names) - 1} more" if len(names) > 1 else ""
        errors.print(f"warning: {names[0]}{others}: {warning}", style="yellow")
    for error in summary.error[summary.status != "ok"]:
        errors.print(f"error: {error}", style="red")
    if unchanged := summary.attrs["unchanged"]:
        console.print(f"{unchanged} already up to date, and skipped; --force redoes them.")
