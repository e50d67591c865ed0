"""Ong and Thome's transition lines on a map, and how far the labels agree with them."""

import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.maps.points import MASS_FLUX, QUALITY, superficial_velocities
from flowvis.physics import transitions
from flowvis.physics.fluids import Saturation

ISOLATED, COALESCING, PLUG_SLUG, ANNULAR = "isolated bubbles", "coalescing bubbles", "plug-slug", "annular"
# Their patterns in which each of our regimes counts as agreeing. Liquid and uncertain points are not counted.
AGREEING = {
    "bubbly": (ISOLATED,),
    "slug": (ISOLATED, COALESCING, PLUG_SLUG),
    "churn": (COALESCING,),
    "throat-annular": (COALESCING,),
    "annular": (ANNULAR,),
    "annular-rivulet": (ANNULAR,),
}
_STATE = ["fluid", "pressure_pa", "diameter_m"]


def _transitions(state: Saturation, diameter: float, mass_flux: Array, heat_flux: float) -> dict[str, Array]:
    """Give the quality at which each pattern ends. Where the fits cross, the later pattern wins."""
    annular = transitions.x_coalescing_to_annular(state, diameter, mass_flux)
    heat_flux = heat_flux if heat_flux > 0 else np.nan
    return {
        ISOLATED: transitions.x_isolated_to_coalescing(state, diameter, mass_flux, heat_flux),
        PLUG_SLUG: transitions.x_plug_slug_to_coalescing(state, diameter, mass_flux),
        COALESCING: annular,
    }


def predict_patterns(points: pd.DataFrame) -> pd.DataFrame:
    """Add each point's pattern at its own conditions, and whether its label `agrees`."""
    patterns = {}
    for index, row in points.dropna(subset=_STATE).iterrows():
        ends = _transitions(Saturation(row.fluid, row.pressure_pa), row.diameter_m, row[MASS_FLUX], row.heat_flux_w_m2)
        if row.quality >= ends[COALESCING]:
            patterns[index] = ANNULAR
        elif row.quality < ends[ISOLATED]:
            patterns[index] = ISOLATED
        elif np.isfinite(ends[ISOLATED]):
            patterns[index] = PLUG_SLUG if row.quality < ends[PLUG_SLUG] else COALESCING
    pattern = pd.Series(patterns, dtype=object).reindex(points.index)
    agrees = [
        theirs in AGREEING[ours] if ours in AGREEING and isinstance(theirs, str) else None
        for ours, theirs in zip(points.regime, pattern, strict=True)
    ]
    return points.assign(ong_thome_pattern=pattern, agrees=pd.array(agrees, "boolean"))


def trace_transitions(points: pd.DataFrame, all_fluxes: pd.Series) -> tuple[list[pd.DataFrame], list[str]]:
    """Give the lines for each fluid and bore among the points, at their median pressure and heat flux.

    They span `all_fluxes`, the mass fluxes of the whole map.
    """
    lines, warnings = [], []
    if len(lacking := points[points[_STATE].isna().any(axis=1)]):
        names = ", ".join(name for name in _STATE if lacking[name].isna().any())
        warnings.append(f"Ong and Thome's lines need {names}, which some points lack.")
    mass_flux = np.geomspace(0.7 * all_fluxes.min(), 1.2 * all_fluxes.max(), 80)
    for (fluid, diameter), rows in points.dropna(subset=_STATE).groupby(["fluid", "diameter_m"]):
        state, heat_flux = Saturation(fluid, rows.pressure_pa.median()), rows.heat_flux_w_m2.dropna().median()
        case = f"{fluid}, {diameter * 1e3:.3g} mm, {state.pressure / 1e5:.3g} bar"
        if heat_flux > 0:
            case += f", {heat_flux / 1e3:.3g} kW/m²"
        else:
            warnings.append(f"The end of isolated bubbles is not drawn for {fluid}: it needs a heat flux.")
        horizontal = rows.orientation.dropna().eq("horizontal").all()
        if faults := transitions.outside_ong_thome_range(fluid, diameter, horizontal):
            warnings.append(f"Ong and Thome's lines were not fitted to {' or '.join(faults)}.")
        ends = _transitions(state, diameter, mass_flux, heat_flux)
        for name, quality in ends.items():
            shown = (quality < 1) & (quality <= ends[COALESCING])
            line = {MASS_FLUX: mass_flux, QUALITY: quality} | superficial_velocities(state, mass_flux, quality)
            lines.append(pd.DataFrame(line)[shown].assign(source="Ong-Thome", line=f"end of {name}", case=case))
    return [line for line in lines if len(line) > 1], warnings
