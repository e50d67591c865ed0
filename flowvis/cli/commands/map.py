"""`flowvis map`."""

from pathlib import Path
from typing import Annotated

import typer

from flowvis.cli import options
from flowvis.cli.options import IncludePoor, settings_from, with_settings

_GROUPS = "orientation|fluid|bore"
_FILLING = ("fluid", "pressure", "temperature", "gas", "properties", "diameter", "heat_flux")
_DEFAULTS = {name: (options.TUBE_AND_FLUID | options.HEATING)[name] for name in _FILLING}


@with_settings(_DEFAULTS, options.TABLE)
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
    conditions: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder from reduce, or a table, to join by recording name.")
    ] = None,
    include_poor: IncludePoor = False,
    **given: str | None,
) -> None:
    """Draw a flow-pattern map. The conditions given here fill cells that are empty."""
    from flowvis.batch.maps import draw_map

    points = draw_map(
        inputs,
        out,
        settings_from(given),
        axes=axes,
        panels=panels,
        overlay=overlay,
        fit=fit,
        conditions=conditions,
        include_poor=include_poor,
    )
    for warning in points.attrs["warnings"]:
        typer.echo(f"warning: {warning}", err=True)
    typer.echo(f"{points.attrs['agreement']}\nMap of {len(points)} points: {out}".strip())
