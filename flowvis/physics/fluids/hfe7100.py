"""HFE-7100, which neither CoolProp nor thermo has as a fluid that boils.

Its properties rest on 3M's data sheet and SecCool's tables, neither of which states an accuracy.
docs/fluids.md says where each was read.
"""

import math

import numpy as np

from flowvis.physics.fluids.published import Published
from flowvis.physics.temperatures import ZERO_CELSIUS

_SPAN = (ZERO_CELSIUS, ZERO_CELSIUS + 100)
# From the chemicals library's table after Pina-Martinez and others, in K, Pa and m3/mol.
CRITICAL_TEMPERATURE = 468.45
CRITICAL_PRESSURE = 2.23e6
_CRITICAL_VOLUME = 454e-6
_GAS_CONSTANT = 8.314462618

_SHEET = "3M's data sheet"
_SHEET_TEMPERATURE = ZERO_CELSIUS + 25
_DENSITY = 1510.0
_EXPANSION_PER_KELVIN = 0.0018
_SURFACE_TENSION = 13.6e-3
_BOILING_POINT = ZERO_CELSIUS + 61
_LATENT_HEAT = 112e3
# That of HFE-7000, the next ether in the series: Mulero and Cachadina 2014, J. Phys. Chem. Ref. Data 43.
_SURFACE_TENSION_EXPONENT = 1.232

_SECCOOL = "SecCool's table for the liquid, in CoolProp's sources"
_SECCOOL_END = ZERO_CELSIUS + 64.27
# In °C and mm2/s. CoolProp's own INCOMP::HFE2 takes these for mPa s, and so is a third below the data sheet.
_KINEMATIC_VISCOSITIES = {0.95: 0.5, 8.67: 0.45, 17.83: 0.4, 30.07: 0.35, 46.31: 0.3, 55.03: 0.28, 64.27: 0.26}


def hfe7100(molar_mass: float) -> dict[str, Published]:
    """Give the saturation `pressure` and each property that has a source. The molar mass is in kg/mol."""
    from chemicals import BVirial_Tsonopoulos, Lucas_gas, Watson  # Slow to import.

    # By its definition, from the vapour pressure at 0.7 of the critical temperature.
    acentric_factor = -1 - math.log10(_pressure(0.7 * CRITICAL_TEMPERATURE) / CRITICAL_PRESSURE)
    compressibility = CRITICAL_PRESSURE * _CRITICAL_VOLUME / (_GAS_CONSTANT * CRITICAL_TEMPERATURE)
    # Andrade's law: the logarithm of a liquid's viscosity is straight in 1/T.
    table_temperatures = np.array(list(_KINEMATIC_VISCOSITIES)) + ZERO_CELSIUS
    slope, intercept = np.polyfit(1 / table_temperatures, np.log(list(_KINEMATIC_VISCOSITIES.values())), 1)

    def liquid_viscosity(temperature: float) -> float:
        return 1e-6 * math.exp(intercept + slope / temperature) * _liquid_density(temperature)

    def latent_heat(temperature: float) -> float:
        return Watson(temperature, _LATENT_HEAT, _BOILING_POINT, CRITICAL_TEMPERATURE)

    def vapour_density(temperature: float) -> float:
        second_virial = BVirial_Tsonopoulos(temperature, CRITICAL_TEMPERATURE, CRITICAL_PRESSURE, acentric_factor)
        return molar_mass / (_GAS_CONSTANT * temperature / _pressure(temperature) + second_virial)

    def vapour_viscosity(temperature: float) -> float:
        return Lucas_gas(temperature, CRITICAL_TEMPERATURE, CRITICAL_PRESSURE, compressibility, molar_mass * 1e3)

    measured = {"liquid_viscosity": liquid_viscosity, "liquid_conductivity": _liquid_conductivity}
    measured["liquid_specific_heat"] = _liquid_specific_heat
    estimated = {
        "surface_tension": (_surface_tension, "3M's value at 25 °C, scaled with temperature"),
        "latent_heat": (latent_heat, "3M's value at the boiling point, scaled by Watson's rule"),
        "vapour_density": (vapour_density, "Tsonopoulos's virial correlation"),
        "vapour_viscosity": (vapour_viscosity, "Lucas's corresponding-states method"),
    }
    properties = {
        "pressure": Published.sample("an equation that fits 3M's vapour pressure and boiling point", _pressure, _SPAN),
        "liquid_density": Published.sample(_SHEET, _liquid_density, _SPAN),
    }
    for name, formula in measured.items():
        caution = "is an estimate: its source ends at 64 °C, and is extrapolated"
        properties[name] = Published.sample(_SECCOOL, formula, _SPAN, caution, _SECCOOL_END)
    for name, (formula, method) in estimated.items():
        properties[name] = Published.sample(method, formula, _SPAN, f"is an estimate, from {method}")
    return properties


def _pressure(temperature: float) -> float:
    return math.exp(22.415 - 3641.9 / temperature)


def _liquid_density(temperature: float) -> float:
    return _DENSITY * (1 - _EXPANSION_PER_KELVIN * (temperature - _SHEET_TEMPERATURE))


def _liquid_conductivity(temperature: float) -> float:
    return 0.073714 - 0.00019548 * (temperature - ZERO_CELSIUS)


def _liquid_specific_heat(temperature: float) -> float:
    return 1133 + 2 * (temperature - ZERO_CELSIUS)


def _surface_tension(temperature: float) -> float:
    nearness = (CRITICAL_TEMPERATURE - temperature) / (CRITICAL_TEMPERATURE - _SHEET_TEMPERATURE)
    return _SURFACE_TENSION * nearness**_SURFACE_TENSION_EXPONENT
