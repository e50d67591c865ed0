"""Saturated fluid properties, from CoolProp."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any, Literal, Protocol

import numpy as np

from flowvis.arrays import Array
from flowvis.errors import InputError, suggest

Property = Literal[
    "temperature", "density", "viscosity", "surface tension", "conductivity", "specific heat", "enthalpy"
]
_KEYS: dict[Property, str] = {
    "temperature": "T",
    "density": "D",
    "viscosity": "V",
    "surface tension": "I",
    "conductivity": "L",
    "specific heat": "C",
    "enthalpy": "H",
}
# What CoolProp has been asked. A batch keeps these between runs and hands them to its workers, which need not load it.
ANSWERS: dict[str, float | str] = {}


@dataclass(frozen=True)
class SaturatedLiquid:
    """Density in kg/m3, viscosity in Pa s and surface tension in N/m."""

    density: float
    viscosity: float
    surface_tension: float


class Saturated(Protocol):
    """Saturated properties at one pressure, as a `Saturation` has them, or at many, as a `Flow` has."""

    @property
    def latent_heat(self) -> Any: ...

    @property
    def reduced_pressure(self) -> Any: ...

    def liquid(self, name: Property) -> Any: ...

    def vapour(self, name: Property) -> Any: ...


def plain_fluid_name(name: str) -> str:
    return re.sub(r"[\s_()\u2010-\u2015\u2212-]", "", name).lower()


@cache
def _known_fluids() -> dict[str, str]:
    from CoolProp import CoolProp  # Takes seconds, so only once a fluid is asked for.

    fluids = CoolProp.FluidsList()
    aliases = {plain_fluid_name(alias): fluid for fluid in fluids for alias in CoolProp.get_aliases(fluid)}
    return aliases | {plain_fluid_name(fluid): fluid for fluid in fluids}


def find_fluid(name: str) -> str:
    """Give CoolProp's name for a fluid typed in any case, with or without hyphens."""
    question = f"name {plain_fluid_name(name)}"
    if question not in ANSWERS:
        known = _known_fluids()
        if plain_fluid_name(name) not in known:
            raise InputError(f"unknown fluid {name!r}{suggest(name, known.values())}")
        ANSWERS[question] = known[plain_fluid_name(name)]
    return str(ANSWERS[question])


def saturated_liquid(fluid: str, pressure: float) -> SaturatedLiquid:
    """Look up the saturated liquid at an absolute pressure in Pa."""
    liquid = Saturation(fluid, pressure).liquid
    return SaturatedLiquid(liquid("density"), liquid("viscosity"), liquid("surface tension"))


@dataclass(frozen=True)
class Saturation:
    """A fluid at its saturation pressure in Pa. Properties are looked up on demand, as some fluids lack some."""

    fluid: str
    pressure: float

    @property
    def temperature(self) -> float:
        return _look_up("temperature", self.fluid, self.pressure)

    @property
    def latent_heat(self) -> float:
        return self.vapour("enthalpy") - self.liquid("enthalpy")

    @property
    def reduced_pressure(self) -> float:
        return self.pressure / _pressure_range(find_fluid(self.fluid))[1]

    def liquid(self, name: Property) -> float:
        return _look_up(name, self.fluid, self.pressure)

    def vapour(self, name: Property) -> float:
        return _look_up(name, self.fluid, self.pressure, quality=1)


def saturation_temperatures(fluid: str, pressures: Array) -> Array:
    """Give the saturation temperature in K at many pressures, from a short table over their range."""
    table = np.unique(np.geomspace(pressures.min(), pressures.max(), 64))
    return np.interp(np.log(pressures), np.log(table), [_look_up("temperature", fluid, float(p)) for p in table])


def look_up_all(fluid: str, pressure: float) -> dict[str, float | str]:
    """Give the `ANSWERS` to all that an analysis may ask of a fluid at one pressure."""
    for name, quality in product(_KEYS, (0, 1)):
        _look_up(name, fluid, pressure, quality, may_lack=True)
    known = find_fluid(fluid)
    questions = [f"name {plain_fluid_name(each)}" for each in (fluid, known)] + [f"ptriple {known}", f"pcrit {known}"]
    questions += [f"{key} P {float(pressure)} Q {quality} {known}" for key, quality in product(_KEYS.values(), (0, 1))]
    return {question: ANSWERS[question] for question in questions if question in ANSWERS}


def _ask(output: str, *inputs: Any) -> float:
    """Give what CoolProp's `PropsSI` does, or NaN where it has no answer."""
    question = " ".join(map(str, (output, *inputs)))
    if question not in ANSWERS:
        from CoolProp.CoolProp import PropsSI

        try:
            ANSWERS[question] = float(PropsSI(output, *inputs))
        except ValueError:
            ANSWERS[question] = np.nan
    return float(ANSWERS[question])


def _pressure_range(fluid: str) -> tuple[float, float]:
    return _ask("ptriple", fluid), _ask("pcrit", fluid)


def _look_up(name: Property, fluid: str, pressure: float, quality: int = 0, may_lack: bool = False) -> float:
    fluid = find_fluid(fluid)
    triple, critical = _pressure_range(fluid)
    if not triple <= pressure < critical:
        raise InputError(f"{fluid} boils only between {triple:.4g} and {critical:.4g} Pa, not at {pressure:.4g} Pa")
    value = _ask(_KEYS[name], "P", float(pressure), "Q", quality, fluid)
    if np.isnan(value) and not may_lack:
        raise InputError(f"CoolProp has no {name} for {fluid} at {pressure:.4g} Pa")
    return value
