"""Saturated properties from the thermo library's polynomial fits to NIST's REFPROP."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from flowvis.physics.fluids.published import Published

_SOURCE = "the thermo library's fit to REFPROP"
# In K. The fits reach down to the triple points, but were checked against nothing colder than this.
_COLDEST = 230.0
# The vapour's fits are for 1 atm at most. Saturated vapour is denser, which counts from the first of these shares
# of the critical temperature. At the second it makes up to 25 % of difference, so they are not used beyond.
_DENSE_VAPOUR = 0.75
_TOO_DENSE_VAPOUR = 0.85
# By CAS number: what the maker's data sheet gives at 25 °C, where it is far from the fit.
_DISPUTED_CONDUCTIVITIES = {
    "355-42-0": "is NIST's for perfluorohexane, and 3M's data sheet for FC-72 gives 13 % less at 25 °C",
    "375-03-1": "is NIST's, and 3M's data sheet gives 15 % more at 25 °C",
}


def refprop_fits(cas: str, molar_mass: float) -> dict[str, Published]:
    """Give the saturation `pressure` and each property of a fluid, whose molar mass is in kg/mol."""
    pressure = _sample(cas, "VaporPressure")
    critical_temperature = pressure.span[1]
    fits = {
        "pressure": pressure,
        "liquid_density": _sample(cas, "VolumeLiquid", lambda volume: molar_mass / volume),
        "liquid_viscosity": _sample(cas, "ViscosityLiquid"),
        "liquid_conductivity": replace(
            _sample(cas, "ThermalConductivityLiquid"), caution=_DISPUTED_CONDUCTIVITIES.get(cas, "")
        ),
        "liquid_specific_heat": _sample(cas, "HeatCapacityLiquid", lambda molar: molar / molar_mass),
        "surface_tension": _sample(cas, "SurfaceTension"),
        "latent_heat": _sample(cas, "EnthalpyVaporization", lambda molar: molar / molar_mass),
    }
    hottest = _TOO_DENSE_VAPOUR * critical_temperature
    for name, kind in (("vapour_viscosity", "ViscosityGas"), ("vapour_conductivity", "ThermalConductivityGas")):
        fits[name] = replace(
            _sample(cas, kind, hottest=hottest),
            caution="is an estimate: that of the vapour at 1 atm, which can be up to 25 % too low",
            caution_above=_DENSE_VAPOUR * critical_temperature,
        )
    fits["vapour_specific_heat"] = replace(
        _sample(cas, "HeatCapacityGas", lambda molar: molar / molar_mass, hottest),
        caution="is an estimate: that of the ideal gas, which is 3 to 5 % too low at 1 atm, and more so above",
    )
    fits["vapour_density"] = _vapour_density(pressure, fits["liquid_density"], fits["latent_heat"])
    return fits


def _sample(cas: str, kind: str, convert: Callable[[float], float] = float, hottest: float = np.inf) -> Published:
    """Sample one of thermo's properties, named by its class."""
    import thermo  # Takes over a second.
    from thermo.utils.t_dependent_property import json_correlation_lookup

    # Left to find its own data, thermo would also load every handbook table it has, and write into its own folder.
    curve = getattr(thermo, kind)(load_data=False, **json_correlation_lookup(cas, kind))
    method = "HEOS_FIT" if "HEOS_FIT" in curve.all_methods else "REFPROP_FIT"
    low, high = curve.T_limits[method]
    span = (max(low, _COLDEST), min(high, hottest))
    return Published.sample(_SOURCE, lambda temperature: convert(curve.calculate(temperature, method)), span)


def _vapour_density(pressure: Published, liquid_density: Published, latent_heat: Published) -> Published:
    """Clapeyron's equation is exact: 1/rho_g - 1/rho_l = h_lg / (T dp/dT)."""
    temperatures = liquid_density.temperatures
    log_slopes = np.gradient(np.log(pressure.values), pressure.temperatures, edge_order=2)
    slopes = pressure.at(temperatures) * np.interp(temperatures, pressure.temperatures, log_slopes)
    volumes = 1 / liquid_density.values + latent_heat.at(temperatures) / (temperatures * slopes)
    return Published(f"Clapeyron's equation on {_SOURCE}", temperatures, 1 / volumes)
