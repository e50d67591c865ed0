"""Saturated fluid properties, from CoolProp."""

import re
from dataclasses import dataclass
from functools import cache

from flowvis.errors import InputError, suggest


@dataclass(frozen=True)
class SaturatedLiquid:
    """Density in kg/m3, viscosity in Pa s and surface tension in N/m."""

    density: float
    viscosity: float
    surface_tension: float


def _plain(name: str) -> str:
    return re.sub(r"[\s_()-]", "", name).lower()


@cache
def _known_fluids() -> dict[str, str]:
    from CoolProp import CoolProp  # Takes seconds, so only once a fluid is asked for.

    fluids = CoolProp.FluidsList()
    aliases = {_plain(alias): fluid for fluid in fluids for alias in CoolProp.get_aliases(fluid)}
    return aliases | {_plain(fluid): fluid for fluid in fluids}


def find_fluid(name: str) -> str:
    """Give CoolProp's name for a fluid typed in any case, with or without hyphens."""
    known = _known_fluids()
    if _plain(name) not in known:
        raise InputError(f"unknown fluid {name!r}{suggest(name, known.values())}")
    return known[_plain(name)]


@cache
def saturated_liquid(fluid: str, pressure: float) -> SaturatedLiquid:
    """Look up the saturated liquid at an absolute pressure in Pa."""
    from CoolProp.CoolProp import PropsSI

    fluid = find_fluid(fluid)
    triple, critical = PropsSI("ptriple", fluid), PropsSI("pcrit", fluid)
    if not triple <= pressure < critical:
        raise InputError(f"{fluid} boils only between {triple:.4g} and {critical:.4g} Pa, not at {pressure:.4g} Pa")
    values = []
    for key, name in (("D", "density"), ("V", "viscosity"), ("I", "surface tension")):
        try:
            values.append(PropsSI(key, "P", pressure, "Q", 0, fluid))
        except ValueError:
            raise InputError(f"CoolProp has no {name} for {fluid} at {pressure:.4g} Pa") from None
    return SaturatedLiquid(*values)
