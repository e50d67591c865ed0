"""Place labelled conditions on a map's axes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.errors import InputError
from flowvis.physics import Flow, Fluid
from flowvis.physics.fluids import as_sentence

MASS_FLUX, QUALITY = "mass_flux_kg_m2_s", "quality"
GAS_VELOCITY, LIQUID_VELOCITY = "vapour_superficial_velocity_m_s", "liquid_superficial_velocity_m_s"
_FLUXES = [MASS_FLUX, QUALITY]
_VELOCITIES = [GAS_VELOCITY, LIQUID_VELOCITY]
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
        GAS_VELOCITY: mass_flux * quality / state.vapour_density,
        LIQUID_VELOCITY: mass_flux * (1 - quality) / state.liquid_density,
    }


def place_points(labelled: pd.DataFrame, axes: Axes, fluids: Mapping[str, Fluid]) -> tuple[pd.DataFrame, list[str]]:
    """Give the rows that can be plotted, a sentence on each group of those that cannot, and any other warning.

    A row gives its flow as a mass flux and a quality, or else as the two superficial velocities.
    """
    numbers = [*_FLUXES, *_VELOCITIES, "pressure_pa", "temperature_k", "diameter_m", "heat_flux_w_m2"]
    points = labelled.astype(dict.fromkeys(numbers, float) | {"gas": object}).reset_index(drop=True)
    by_velocities = points[_VELOCITIES].notna().all(axis=1) & points[_FLUXES].isna().any(axis=1)
    # The densities are needed where the row's form is not that of the axes.
    to_convert = by_velocities != axes.superficial
    lacks = points[["regime", *_FLUXES, "fluid", "pressure_pa", "temperature_k"]].isna()
    lacks.loc[by_velocities, _FLUXES] = False
    lacks.loc[~to_convert, ["fluid", "pressure_pa"]] = False
    lacks["temperature_k"] &= to_convert & points.gas.notna()
    causes = pd.Series(
        ["no " + ", ".join(row.index[row]) if row.any() else "" for _, row in lacks.iterrows()], dtype=str
    )

    def leave_off(where: pd.Series, cause: str | pd.Series) -> None:
        nonlocal causes
        causes = causes.mask((causes == "") & where, cause)

    leave_off(by_velocities & (points[_VELOCITIES] < 0).any(axis=1), "a negative superficial velocity")
    leave_off((points[MASS_FLUX] == 0).mask(by_velocities, (points[_VELOCITIES] == 0).all(axis=1)), "no flow")
    if axes.superficial:
        two_phases = points.quality.between(0, 1, "neither").mask(by_velocities, (points[_VELOCITIES] > 0).all(axis=1))
        leave_off(~two_phases, "only one phase, which logarithmic axes cannot show")
    wanted = (causes == "") & (by_velocities | axes.superficial)
    gaps, doubts = _convert_flows(points, wanted, by_velocities, fluids)
    leave_off(points[[axes.x, axes.y]].isna().any(axis=1), "no densities (" + gaps + ")")
    left_off = [
        f"Left off the map, with {cause}: {', '.join(names)}"
        for cause, names in points.recording.groupby(causes)
        if cause
    ]
    placed = points[causes == ""]
    return placed if axes.superficial or by_velocities.any() else placed.drop(columns=_VELOCITIES), left_off + doubts


def _convert_flows(
    points: pd.DataFrame, wanted: pd.Series, by_velocities: pd.Series, fluids: Mapping[str, Fluid]
) -> tuple[pd.Series, list[str]]:
    """Give the wanted points their flow in the other form too. Say why each has no densities, and what is in doubt."""
    gaps = pd.Series("", points.index)
    doubts: list[str] = []
    for (fluid, gas, has_velocities), rows in points[wanted].groupby(
        [points.fluid, points.gas.fillna(""), by_velocities]
    ):
        flow = Flow(fluids[fluid], rows.pressure_pa, temperature=rows.temperature_k, gas=gas or None)
        if has_velocities:
            fluxes = flow.phases.mass_flux_and_quality(rows[LIQUID_VELOCITY], rows[GAS_VELOCITY])
            converted = dict(zip(_FLUXES, fluxes, strict=True))
        else:
            converted = superficial_velocities(flow, rows[MASS_FLUX].to_numpy(), rows.quality.to_numpy())
        points.loc[rows.index, list(converted)] = pd.DataFrame(converted, rows.index)
        reasons = dict(flow.phases.faults)
        for name in ("liquid_density", "vapour_density"):
            reasons |= flow.phases.gaps(name)
            doubts += map(as_sentence, flow.phases.cautions(name))
        gaps[rows.index] = np.select(list(reasons.values()), list(reasons), "")
    return gaps, doubts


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
