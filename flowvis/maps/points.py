"""Place labelled conditions on a map's axes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.errors import InputError
from flowvis.physics import Flow, Fluid

MASS_FLUX, QUALITY = "mass_flux_kg_m2_s", "quality"
GAS_VELOCITY, LIQUID_VELOCITY = "vapour_superficial_velocity_m_s", "liquid_superficial_velocity_m_s"
GROUPINGS = {"orientation": "orientation", "fluid": "fluid", "bore": "diameter_m"}


@dataclass(frozen=True)
class Axes:
    """The columns along a map's x and y."""

    x: str
    y: str

    @property
    def superficial(self) -> bool:
        return self.x == GAS_VELOCITY


AXES = {"quality": Axes(QUALITY, MASS_FLUX), "superficial": Axes(GAS_VELOCITY, LIQUID_VELOCITY)}


def superficial_velocities(state: Flow, mass_flux: Array, quality: Array) -> dict[str, Array]:
    return {
        GAS_VELOCITY: mass_flux * quality / state.vapour("density"),
        LIQUID_VELOCITY: mass_flux * (1 - quality) / state.liquid("density"),
    }


def place_points(labelled: pd.DataFrame, axes: Axes, fluids: Mapping[str, Fluid]) -> tuple[pd.DataFrame, list[str]]:
    """Give the rows that can be plotted, and a sentence on each group of those that cannot."""
    numbers = [MASS_FLUX, QUALITY, "pressure_pa", "diameter_m", "heat_flux_w_m2"]
    points = labelled.astype(dict.fromkeys(numbers, float)).reset_index(drop=True)
    needed = ["regime", MASS_FLUX, QUALITY, *(["fluid", "pressure_pa"] if axes.superficial else [])]
    causes = pd.Series(
        ["no " + ", ".join(row.index[row]) if row.any() else "" for _, row in points[needed].isna().iterrows()],
        dtype=str,
    )
    causes = causes.mask((causes == "") & (points[MASS_FLUX] == 0), "no flow")
    if axes.superficial:
        causes = causes.mask(
            (causes == "") & ~points.quality.between(0, 1, "neither"),
            "only one phase, which logarithmic axes cannot show",
        )
        points[[GAS_VELOCITY, LIQUID_VELOCITY]] = np.nan
        for fluid, rows in points[causes == ""].groupby("fluid"):
            velocities = superficial_velocities(Flow(fluids[fluid], rows.pressure_pa), rows[MASS_FLUX], rows.quality)
            points.loc[rows.index, list(velocities)] = pd.DataFrame(velocities)
        unknown = points[[GAS_VELOCITY, LIQUID_VELOCITY]].isna().any(axis=1)
        causes = causes.mask((causes == "") & unknown, "no saturated densities at their pressure")
    left_off = [
        f"Left off the map, with {cause}: {', '.join(names)}"
        for cause, names in points.recording.groupby(causes)
        if cause
    ]
    return points[causes == ""], left_off


def name_groups(points: pd.DataFrame, grouping: str | None) -> pd.Series:
    """Give each point the name of its orientation, fluid or bore."""
    if grouping is None:
        return pd.Series("", points.index)
    if grouping not in GROUPINGS:
        raise InputError(f"cannot group by {grouping!r}; the choices are {', '.join(GROUPINGS)}")
    values = points[GROUPINGS[grouping]]
    if grouping == "bore":
        values = values.map(lambda bore: f"{bore * 1e3:.3g} mm", na_action="ignore")
    return values.astype(object).fillna(f"{grouping} not given")
