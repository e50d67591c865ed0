"""`flowvis map`."""

from pathlib import Path
from typing import Annotated

import typer

from flowvis.cli import options
from flowvis.cli.options import settings_from, with_settings

_GROUPS = "orientation|fluid|bore"
_DEFAULTS = {
    name: (options.TUBE_AND_FLUID | options.HEATING)[name] for name in ("fluid", "pressure", "diameter", "heat_flux")
}


@with_settings(_DEFAULTS)
def command(
    inputs: Annotated[
        list[Path], typer.Argument(metavar="RESULTS_OR_TABLE...", help="Result folders, or tables of labels.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .png, .svg or .pdf file.", show_default=False)],
    axes: Annotated[
        str, typer.Option(metavar="quality|superficial", help="Mass flux and quality, or superficial velocities.")
    ] = "quality",
    panels: Annotated[str | None, typer.Option(metavar=_GROUPS, help="Draw a panel for each.")] = None,
    overlay: Annotated[str | None, typer.Option(metavar=_GROUPS, help="Fill the markers differently for each.")] = None,
    fit: Annotated[bool, typer.Option("--fit", help="Fit boundaries to the labels.")] = False,
    **given: str | None,
) -> None:
    """Draw a flow-pattern map. The fluid, pressure, diameter and heat flux given here fill cells that are empty."""
    from flowvis.batch.maps import write_map

    drawn = write_map(inputs, out, settings_from(given), axes=axes, panels=panels, overlay=overlay, fit=fit)
    for warning in drawn.warnings:
        typer.echo(f"warning: {warning}", err=True)
    typer.echo(f"{drawn.agreement}\nMap of {len(drawn.points)} points: {out}".strip())
