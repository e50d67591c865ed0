"""Fill in the HTML pages. The templates escape all text."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from flowvis.analysis import Analysis
from flowvis.io.recording import Recording
from flowvis.report import overlays, plots
from flowvis.report.style import REGIME_COLOURS, embed_figure
from flowvis.version import __version__
from flowvis.wording import WARNING_SEPARATOR, format_length, format_number, format_velocity, is_known

_LISTED_BUBBLES = 30


def _render(template: str, path: Path, **values: Any) -> None:
    environment = Environment(loader=PackageLoader("flowvis.report"), autoescape=True, undefined=StrictUndefined)
    helpers = {"number": format_number, "length": format_length, "velocity": format_velocity, "known": is_known}
    page = environment.get_template(template).render(version=__version__, colours=REGIME_COLOURS, **helpers, **values)
    path.write_text(page, encoding="utf-8", errors="replace")


def write_report(name: str, analysis: Analysis, recording: Recording, sources: Mapping[str, str], path: Path) -> None:
    """Write one recording's report."""
    frames = overlays.choose_frames(analysis)
    figures = {}
    if len(recording) > 1:
        figures["Space and time"] = plots.plot_space_time(analysis, recording)
        if analysis.summary["bubble_count"]:
            figures["Velocity and length"] = plots.plot_motion(analysis, recording)
        figures["Regime"] = plots.plot_regimes(analysis, recording)
    settings = analysis.settings.model_dump(mode="json", exclude_none=True)
    _render(
        "report.html",
        path,
        name=name,
        summary=analysis.summary,
        warnings=analysis.warnings,
        overview=overlays.draw_overview(analysis, recording, frames[0]),
        strips=list(zip(frames, overlays.draw_strips(analysis, recording, frames), strict=True)),
        least_sure=int(analysis.original_frames()[analysis.survey.frames.doubt.to_numpy().argmax()]),
        figures={title: embed_figure(figure) for title, figure in figures.items()},
        bubbles=analysis.bubbles.nlargest(_LISTED_BUBBLES, "frames").sort_index().to_dict("records"),
        all_bubbles=len(analysis.bubbles),
        channel=",".join(
            f"{value:g}" for value in (*analysis.survey.channel.line, round(analysis.survey.channel.bore, 1))
        ),
        settings=[(key, value, sources.get(key, "default")) for key, value in settings.items()],
    )


def write_index(summary: pd.DataFrame, path: Path) -> None:
    """Write the page that lists a batch's recordings."""
    rows = summary.astype(object).where(summary.notna(), None).to_dict("records")
    for row in rows:
        row["warnings"] = row["warnings"].split(WARNING_SEPARATOR) if row["warnings"] else []
        row["has_report"] = bool(row["folder"]) and (path.parent / row["folder"] / "report.html").exists()
    _render("index.html", path, rows=rows, failed=int((summary.status != "ok").sum()))
