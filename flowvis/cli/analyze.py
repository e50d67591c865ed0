"""`flowvis analyze`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from flowvis.errors import InputError


def _option(placeholder: str, text: str) -> Any:
    return typer.Option(metavar=placeholder, help=text, show_default=False)


def analyze(
    context: typer.Context,
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="PATH...", readable=False, help="Recordings, stills, folders of numbered frames, or trees of those."
        ),
    ],
    out: Annotated[Path, _option("DIR", "Where the results go.")],
    fps: Annotated[str | None, _option("N", "Capture rate, in frames per second.")] = None,
    pixel_size: Annotated[str | None, _option("20um", "Length that one pixel covers.")] = None,
    diameter: Annotated[
        str | None, _option("1mm", "The bore; of a rectangular channel, its width in the picture.")
    ] = None,
    outer_diameter: Annotated[str | None, _option("1.6mm", "The tube's outer diameter.")] = None,
    cross_section: Annotated[str | None, _option("round|rectangular", "The channel's shape (default: round).")] = None,
    depth: Annotated[str | None, _option("0.5mm", "A rectangular channel's depth along the line of sight.")] = None,
    liquid_index: Annotated[str | None, _option("N", "Refractive index of the liquid.")] = None,
    surround_index: Annotated[str | None, _option("N", "Refractive index round the tube (default: 1, air).")] = None,
    fluid: Annotated[str | None, _option("R134a", "The fluid, for film predictions.")] = None,
    pressure: Annotated[str | None, _option("8bar", "Absolute saturation pressure.")] = None,
    critical_reynolds: Annotated[
        str | None, _option("N", "Where the Han-Shikazono film stops growing (default: 2000).")
    ] = None,
    channel: Annotated[
        str | None, _option("X0,Y0,X1,Y1,BORE", "The tube's centre line and visible bore, in pixels.")
    ] = None,
    direction: Annotated[str | None, _option("right|left|up|down", "The way the flow goes in the picture.")] = None,
    window: Annotated[str | None, _option("50ms", "Length of a regime window (default: from the flow).")] = None,
    masks: Annotated[bool, typer.Option("--masks", help="Also write masks.tif.")] = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no HTML reports.")] = False,
) -> None:
    """Measure the bubbles in recordings, name their regimes and predict their films.

    Settings come from these options, then conditions.csv, then the nearest flowvis.toml, then the file's header.
    """
    from flowvis import batch
    from flowvis.cli.terminal import print_outcome, show_progress
    from flowvis.settings import Settings, validate_settings

    given = {key: value for key, value in context.params.items() if key in Settings.model_fields and value is not None}
    try:
        settings = validate_settings(given, "")
    except InputError as error:
        key, colon, cause = str(error).removeprefix(": ").partition(":")
        raise InputError(f"--{key.replace('_', '-')}{colon}{cause}" if key in given else key + colon + cause) from None
    with show_progress() as on_progress:
        summary = batch.analyze(paths, out, settings, masks=masks, report=not no_report, on_progress=on_progress)
    print_outcome(summary, out / (batch.SUMMARY_FILE if no_report else batch.INDEX_FILE))
    if (summary.status != "ok").any():
        raise typer.Exit(1)
