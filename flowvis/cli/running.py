"""The options that every batch has."""

from pathlib import Path
from typing import Annotated

import typer

Jobs = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Inputs to work on at once (default: one per core).")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this dask cluster, over shared storage.")
]
Force = Annotated[bool, typer.Option("--force", help="Redo results that are up to date.")]
Reduced = Annotated[
    Path | None, typer.Option(metavar="DIR", help="A folder from reduce, whose conditions are joined by name.")
]
