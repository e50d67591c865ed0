"""Draw a flow-pattern map from result folders or tables."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

import pandas as pd

from flowvis.batch.folders import catch_up
from flowvis.batch.output import PathLike, existing_paths
from flowvis.batch.summaries import SUMMARY
from flowvis.errors import InputError, describe
from flowvis.io.labelled import read_labelled, tell_left_out
from flowvis.io.property_table import fluid_of_points, read_property_table
from flowvis.io.rig_conditions import join_conditions
from flowvis.io.tables import write_table
from flowvis.maps.flow_map import compose_map
from flowvis.settings import Settings


def draw_map(
    inputs: PathLike | Iterable[PathLike],
    out: PathLike,
    settings: Settings | None = None,
    *,
    axes: str = "quality",
    panels: str | None = None,
    overlay: str | None = None,
    fit: bool = False,
    conditions: PathLike | None = None,
    properties: PathLike | None = None,
    include_poor: bool = False,
) -> pd.DataFrame:
    """Draw a flow-pattern map, and write its points and its lines beside it as CSV.

    Parameters
    ----------
    inputs
        Result folders, or tables of labels.
    out
        A `.png`, `.svg` or `.pdf` file.
    settings
        Values for the cells that are empty, and how to read the tables.
    axes
        `quality` for mass flux against quality, or `superficial` for the phases' superficial velocities.
    panels, overlay
        `orientation`, `fluid` or `bore`: a panel, or a fill of the markers, for each.
    fit
        Whether to fit boundaries to the labels.
    conditions
        A folder from `reduce`, or a table like `conditions.csv`. It is joined by recording name, and wins.
    properties
        A table of properties, which replace the built-in ones. It wins over that of `settings`, and over those
        that the results were analysed with.
    include_poor
        Whether to plot the results whose `trust` is `poor` too.

    Returns
    -------
    pandas.DataFrame
        The points that were plotted. `attrs["warnings"]` says what was not, and `attrs["agreement"]` how many points
        agree with Ong and Thome's map.

    Raises
    ------
    InputError
        If a file cannot be read or written, or no point can be plotted.
    """
    from flowvis.report.map_plot import FORMATS, render_map  # Matplotlib is slow to import.

    out, settings = Path(out), settings or Settings()
    properties = properties or settings.properties
    file_format, paths = out.suffix.lower().lstrip("."), existing_paths(inputs)
    if file_format not in FORMATS:
        raise InputError(f"{out}: a map's name must end in {', '.join('.' + name for name in FORMATS)}")
    points_file, lines_file = (out.with_suffix(f".{name}.csv") for name in ("points", "lines"))
    given = {path.resolve() for path in (*paths, *existing_paths(filter(None, (conditions, properties))))}
    for file in (points_file, lines_file):
        if file.resolve() in given:
            raise InputError(f"{file}: is an input, and would be overwritten; give the map another name")
    for path in paths:
        catch_up(path.parent if path.name == f"{SUMMARY}.csv" else path)
    labelled = pd.concat([read_labelled(path, settings) for path in paths])
    is_left_out = labelled.pop("is_poor") & (not include_poor)
    left_out = tell_left_out(labelled.recording[is_left_out])
    labelled = labelled[~is_left_out]
    names = ", ".join(map(str, paths))
    if left_out and labelled.empty:
        raise InputError(f"{names}: nothing can be mapped. {left_out[0]}")
    labelled, warnings = join_conditions(labelled, Path(conditions), settings) if conditions else (labelled, [])
    fluids = read_property_table(Path(properties) if properties else None, settings).check()
    find_fluid = fluids.fluid if properties else partial(fluid_of_points, points=labelled, settings=settings)
    try:
        flow_map = compose_map(labelled, axes, panels, overlay, fit, find_fluid)
    except InputError as error:
        raise InputError(f"{names}: {error}") from None
    warnings += [*left_out, *fluids.warnings_for(labelled.fluid.dropna().unique()), *flow_map.warnings]
    if not len(flow_map.points):
        raise InputError(f"{names}: nothing can be mapped. {'. '.join(warnings)}")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_bytes(render_map(flow_map, file_format))
        try:
            write_table(flow_map.points, points_file)
        finally:  # One table that is open in a spreadsheet does not hold up the other.
            write_table(flow_map.line_table(), lines_file)
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({describe(error)})") from None
    points = flow_map.points.reset_index(drop=True)
    points.attrs = {"warnings": warnings, "agreement": flow_map.agreement}
    return points
