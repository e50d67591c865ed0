"""Draw a flow-pattern map from result folders or tables."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from flowvis.batch.output import PathLike, existing_paths
from flowvis.errors import InputError, describe
from flowvis.io.labelled import read_labelled
from flowvis.io.tables import write_table
from flowvis.maps.flow_map import FlowMap, compose_map
from flowvis.report.map_plot import FORMATS, render_map
from flowvis.settings import Settings


def write_map(
    inputs: Iterable[PathLike],
    out: Path,
    defaults: Settings,
    *,
    axes: str,
    panels: str | None,
    overlay: str | None,
    fit: bool,
) -> FlowMap:
    """Write the map, and beside it its points and its lines as CSV."""
    file_format, paths = out.suffix.lower().lstrip("."), existing_paths(inputs)
    if file_format not in FORMATS:
        raise InputError(f"{out}: a map's name must end in {', '.join('.' + name for name in FORMATS)}")
    points_file, lines_file = (out.with_suffix(f".{name}.csv") for name in ("points", "lines"))
    if any(points_file.resolve() == path.resolve() for path in paths):
        raise InputError(f"{points_file}: is an input, and would be overwritten; give the map another name")
    labelled = pd.concat([read_labelled(path, defaults) for path in paths])
    names = ", ".join(map(str, paths))
    try:
        flow_map = compose_map(labelled, axes, panels, overlay, fit)
    except InputError as error:
        raise InputError(f"{names}: {error}") from None
    if not len(flow_map.points):
        raise InputError(f"{names}: nothing can be mapped. {'. '.join(flow_map.warnings)}")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_bytes(render_map(flow_map, file_format))
        write_table(flow_map.points, points_file)
        write_table(flow_map.line_table(), lines_file)
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({describe(error)})") from None
    return flow_map
