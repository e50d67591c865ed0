"""`flowvis predict`."""

from pathlib import Path
from typing import Annotated

import typer

from flowvis.cli import options
from flowvis.cli.options import settings_from, with_settings

_FILLING = (
    *("fluid", "pressure", "temperature", "gas", "properties", "diameter", "outer_diameter", "mass_flux"),
    *("heat_flux", "wall", "wall_conductivity"),
)


@with_settings({name: (options.TUBE_AND_FLUID | options.HEATING)[name] for name in _FILLING}, options.TABLE)
def command(
    states: Annotated[Path, typer.Argument(metavar="STATES.csv", readable=False, help="A table with a row per state.")],
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="Where the result goes.", show_default=False)],
    **given: str | None,
) -> None:
    """Add a column for each published correlation to a table of states.

    Its columns are fluid, pressure_pa, diameter_m, length_m, mass_flux_kg_m2_s, heat_flux_w_m2, quality, velocity_m_s,
    acceleration_m_s2 and orientation, or as many as are known. Other units go in the heading, as in "pressure [bar]".
    A liquid that is not saturated has a temperature too, and may have a gas. The quantities given here fill empty
    cells.
    """
    from flowvis.batch.states import predict

    table = predict(states, out, settings_from(given))
    for kind in ("warning", "error"):
        for message in table.attrs[f"{kind}s"]:
            typer.echo(f"{kind}: {message}", err=True)
    typer.echo(f"Predictions for {len(table)} states: {out}")
    if table.attrs["errors"]:
        raise typer.Exit(1)
