"""A fluid's properties at many states: from CoolProp, and from a user's table for what it lacks."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from flowvis.arrays import Array
from flowvis.errors import InputError
from flowvis.physics.fluids import find_fluid
from flowvis.physics.saturation_curve import saturation_curve
from flowvis.physics.single_phase_grid import Phase, single_phase_grid

# What a table may hold, with the SI unit of each.
TABLE_UNITS = {
    "pressure": "Pa",
    "temperature": "K",
    "liquid_density": "kg/m3",
    "vapour_density": "kg/m3",
    "liquid_viscosity": "Pa s",
    "vapour_viscosity": "Pa s",
    "liquid_conductivity": "W/m K",
    "vapour_conductivity": "W/m K",
    "liquid_specific_heat": "J/kg K",
    "vapour_specific_heat": "J/kg K",
    "surface_tension": "N/m",
    "latent_heat": "J/kg",
    "critical_pressure": "Pa",
    "molar_mass": "kg/mol",
}
_CONSTANTS = ("critical_pressure", "molar_mass")
# In the logarithm of the pressure. A table's last row serves this far beyond it, as its pressures are rounded.
_REACH = 0.01
_MOST_ROUNDS, _SETTLED_KELVIN = 40, 1e-4
Curve = Callable[[Array], Array]


class Fluid:
    """A fluid, by any spelling of its CoolProp name or by a table of its saturated properties.

    Parameters
    ----------
    table
        Columns in SI, named as in `TABLE_UNITS`, with NaN for a gap. It needs `pressure` or `temperature`, and both
        for a fluid that CoolProp lacks. Its columns replace CoolProp's, and are never extrapolated.

    Examples
    --------
    >>> print(f"{Fluid('r-134a').saturated('liquid_density', 8e5):.0f}")
    1182
    >>> patched = Fluid("R1233zd(E)", {"temperature": [290, 310], "surface_tension": [0.016, 0.013]})
    >>> print(f"{patched.saturated('surface_tension', patched.saturation_pressure(310)):.3f}")
    0.013
    """

    def __init__(self, name: str, table: Mapping[str, ArrayLike] | None = None) -> None:
        columns = {key: np.atleast_1d(np.asarray(values, float)) for key, values in (table or {}).items()}
        columns = {key: values for key, values in columns.items() if not np.isnan(values).all()}
        try:
            self.name = find_fluid(name)
        except InputError as error:
            if not columns:
                raise
            if not {"pressure", "temperature"} <= set(columns):
                raise InputError(f"{error} A fluid that CoolProp lacks needs pressures and temperatures") from None
            self.name, self._coolprop = name, None
        else:
            self._coolprop = saturation_curve(self.name)
        self._constants = {key: getattr(self._coolprop, key, np.nan) for key in _CONSTANTS}
        self._table: dict[str, Curve] = {}
        if columns:
            self._take_table(columns)

    def saturated(self, name: str, pressure: ArrayLike) -> Array:
        """Give a saturated property at absolute pressures in Pa. It is NaN where unknown; `explain` says why."""
        pressure = np.asarray(pressure, float)
        if name in _CONSTANTS:
            return np.where(self.boils(pressure), self._constants[name], np.nan)
        name = "liquid_temperature" if name == "temperature" else name
        if name in self._table:
            return self._table[name](np.log(np.where(self.boils(pressure), pressure, np.nan)))
        if not self._coolprop:
            return np.full(pressure.shape, np.nan)
        if name == "latent_heat":
            return self._coolprop.at("vapour_enthalpy", pressure) - self._coolprop.at("liquid_enthalpy", pressure)
        return self._coolprop.at(name, pressure)

    def boils(self, pressure: Array) -> Array:
        return (pressure > getattr(self._coolprop, "triple_pressure", 0)) & ~self.is_supercritical(pressure)

    def is_supercritical(self, pressure: Array) -> Array:
        return pressure >= self._constants["critical_pressure"]

    def explain(self, name: str) -> str:
        """Say why a property is missing at a pressure at which the fluid boils."""
        words = name.replace("_", " ")
        if name in self._table or f"liquid_{name}" in self._table:
            return f"the table's {words} of {self.name} does not reach this pressure"
        return f"no {words} is known for {self.name} at this pressure; give it in a table of properties"

    def saturation_pressure(self, temperature: ArrayLike) -> Array:
        """Give the pressure in Pa at which the liquid boils at a temperature in K."""
        temperature = np.asarray(temperature, float)
        if self._coolprop:
            return self._coolprop.pressure_at(temperature)
        return np.exp(self._log_pressure(-1 / temperature))

    def single_phase(self, phase: Phase, name: str, pressure: ArrayLike, temperature: ArrayLike) -> Array:
        """Give the density, viscosity, conductivity or specific heat of subcooled liquid or superheated vapour.

        A table's liquid is taken as saturated at its own temperature, and its vapour as an ideal gas.
        """
        pressure, temperature = np.broadcast_arrays(np.asarray(pressure, float), np.asarray(temperature, float))
        key, boiling = f"{phase}_{name.removeprefix('mean_')}", self.saturated(f"{phase}_temperature", pressure)
        difference = (np.minimum if phase == "liquid" else np.maximum)(temperature - boiling, 0)
        if self._coolprop and key not in self._table:
            return self.saturated(key, pressure) * single_phase_grid(self.name, phase).ratio(name, pressure, difference)
        if phase == "vapour":
            return self.saturated(key, pressure) * (boiling / (boiling + difference) if name == "density" else 1)
        share = 0.5 if name == "mean_specific_heat" else 1
        return self.saturated(key, self.saturation_pressure(boiling + share * difference))

    def liquid_enthalpy(self, pressure: ArrayLike, temperature: ArrayLike) -> Array:
        """Give the specific enthalpy in J/kg of the liquid at a pressure in Pa and a temperature in K."""
        subcooling = self.saturated("temperature", pressure) - np.asarray(temperature, float)
        specific_heat = self.single_phase("liquid", "mean_specific_heat", pressure, temperature)
        return self.saturated("liquid_enthalpy", pressure) - specific_heat * subcooling

    def quality(self, pressure: Array, enthalpy: Array) -> Array:
        """Give the equilibrium quality, which is negative for subcooled liquid."""
        return (enthalpy - self.saturated("liquid_enthalpy", pressure)) / self.saturated("latent_heat", pressure)

    def temperature(self, pressure: Array, quality: Array) -> Array:
        """Give the bulk temperature in K at any quality. A blend glides from its bubble point to its dew point."""
        pressure, quality = np.broadcast_arrays(pressure, quality)
        bubble, dew = (self.saturated(f"{phase}_temperature", pressure) for phase in ("liquid", "vapour"))
        temperature = np.array(bubble + quality.clip(0, 1) * (dew - bubble))
        phases: dict[Phase, Array] = {"liquid": quality < 0, "vapour": quality > 1}
        for phase, alone in phases.items():
            if alone.any():
                pressures, boiling = pressure[alone], temperature[alone]
                excess = (quality - quality.clip(0, 1))[alone] * self.saturated("latent_heat", pressures)
                found = boiling
                # The mean specific heat changes so slowly that a few rounds do, except near the critical point.
                for _ in range(_MOST_ROUNDS):
                    last = found
                    found = boiling + excess / self.single_phase(phase, "mean_specific_heat", pressures, last)
                    if not (np.abs(found - last) > _SETTLED_KELVIN).any():
                        break
                temperature[alone] = found
        return temperature

    def _take_table(self, columns: dict[str, Array]) -> None:
        for key, values in columns.items():
            if key not in TABLE_UNITS:
                raise InputError(f"unknown property {key!r}; the choices are {', '.join(TABLE_UNITS)}")
            if (values <= 0).any():
                raise InputError(f"the {key.replace('_', ' ')} of {self.name} must be positive")
        for key in set(_CONSTANTS) & set(columns):
            self._constants[key] = float(np.nanmean(columns.pop(key)))
        if not columns:
            return
        if not {"pressure", "temperature"} & set(columns):
            raise InputError(f"the table of {self.name} needs a pressure or a temperature in each row")
        temperatures = columns.pop("temperature", np.array(np.nan))
        pressures = columns.pop("pressure", np.array(np.nan))
        if self._coolprop:
            pressures = np.where(np.isnan(pressures), self.saturation_pressure(temperatures), pressures)
            if (
                np.isfinite(temperatures) & ~(np.abs(self.saturated("temperature", pressures) - temperatures) < 3)
            ).any():
                raise InputError(f"the table's temperatures are not those at which {self.name} boils at its pressures")
        if np.isnan(pressures).any() or len(np.unique(pressures)) < len(pressures):
            raise InputError(f"each row of {self.name} needs a saturation state, and one of its own")
        logs = np.log(pressures)
        for key, values in columns.items():
            self._table[key] = _then(np.exp, _interpolate(logs, np.log(values), _REACH))
        if not self._coolprop:
            self._take_saturation_curve(logs, temperatures)

    def _take_saturation_curve(self, logs: Array, temperatures: Array) -> None:
        if not (np.diff(temperatures[np.argsort(logs)], prepend=0) > 0).all():
            raise InputError(f"each row of {self.name} needs a temperature, which must rise with the pressure")
        # By Clausius and Clapeyron, 1/T is nearly straight in ln p.
        curve = _then(np.reciprocal, _interpolate(logs, 1 / temperatures, _REACH))
        self._table["liquid_temperature"] = self._table["vapour_temperature"] = curve
        fine = np.unique(np.linspace(logs.min(), logs.max(), 400))
        self._log_pressure = _interpolate(-1 / curve(fine), fine, 1e-12)
        pressures = np.exp(fine)
        specific_heat, density = (self.saturated(f"liquid_{name}", pressures) for name in ("specific_heat", "density"))
        # Only differences of enthalpy matter: di = cp dT + v dp along the curve.
        rises = _midway(specific_heat) * np.diff(curve(fine)) + np.diff(pressures) / _midway(density)
        if (known := np.isfinite(specific_heat * density)).any():
            enthalpies = np.where(known, np.nancumsum(np.append(0, rises)), np.nan)
            self._table["liquid_enthalpy"] = _interpolate(fine, enthalpies, _REACH)


def _midway(values: Array) -> Array:
    return (values[1:] + values[:-1]) / 2


def _then(outer: Curve, inner: Curve) -> Curve:
    return lambda places: outer(inner(places))


def _interpolate(places: Array, values: Array, reach: float) -> Curve:
    """Give a monotone cubic through the known values, which is NaN further than `reach` from their ends."""
    from scipy.interpolate import PchipInterpolator  # Slow to import.

    order = np.argsort(places)
    order = order[np.isfinite(values[order])]
    places, values = places[order], values[order]
    curve = PchipInterpolator(places, values) if len(places) > 1 else lambda at: np.full(np.shape(at), values[0])
    return lambda at: np.where((at >= places[0] - reach) & (at <= places[-1] + reach), curve(at), np.nan)
