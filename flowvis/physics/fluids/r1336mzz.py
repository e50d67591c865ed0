"""The conductivity of liquid R1336mzz(Z), which was measured after REFPROP 10 and found to be 10 % higher."""

import numpy as np

from flowvis.physics.fluids.published import Published

# In K and kg/m3.
_CRITICAL_TEMPERATURE = 444.5
_CRITICAL_DENSITY = 499.386464
_DILUTE = (0.033207, -0.089513, 0.101275)
_RESIDUAL_CONSTANT = (0.0182670, 0.105672, -0.119719, 0.0431845, -0.00497023)
_RESIDUAL_SLOPE = (-0.0138014, -0.0756253, 0.0919892, -0.0327931, 0.00384035)


def liquid_conductivity(density: Published) -> Published:
    """k = sqrt(t) / sum(a_j t^(-j/2)) mW/(m K) + sum((b_i + c_i t) d^i), with t = T/Tc and d = rho/rho_c.

    The paper's critical enhancement is left out: the densities end at t = 0.9.

    References
    ----------
    Perkins and Huber 2020, Int. J. Thermophys. 41, 103.
    """
    reduced_temperature = density.temperatures / _CRITICAL_TEMPERATURE
    reduced_density = density.values / _CRITICAL_DENSITY
    polynomial = np.polynomial.polynomial.polyval
    dilute = 1e-3 * np.sqrt(reduced_temperature) / polynomial(reduced_temperature**-0.5, _DILUTE)
    residual = reduced_density * (
        polynomial(reduced_density, _RESIDUAL_CONSTANT)
        + reduced_temperature * polynomial(reduced_density, _RESIDUAL_SLOPE)
    )
    return Published("Perkins and Huber 2020", density.temperatures, dilute + residual)
