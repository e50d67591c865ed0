"""Thome's three-zone model of evaporation in slug flow."""

import numpy as np
from numpy.typing import ArrayLike

from flowvis.arrays import Array
from flowvis.physics.fluids import Saturation

_THINNEST_FILM = 0.3e-6


def h_three_zone(
    state: Saturation, diameter: float, mass_flux: ArrayLike, heat_flux: ArrayLike, quality: ArrayLike
) -> Array:
    """h = (t_l h_liquid + t_film h_film + t_dry h_vapour) / tau, in W/(m2 K), with the general constants.

    A liquid slug, a thinning film and a dry vapour slug pass in turn, all at the homogeneous velocity. The
    result is NaN unless 0 < x < 1 and the model's initial film is thicker than 0.3 um. That film is a fit, many
    times thinner than measured ones. See `outside_three_zone_range`.

    References
    ----------
    Thome, Dupont and Jacobi 2004, and Dupont, Thome and Jacobi 2004, Int. J. Heat Mass Transfer 47.

    Examples
    --------
    >>> print(f"{h_three_zone(Saturation('R134a', 8e5), 1e-3, 300, 40e3, 0.3):.2e}")
    9.96e+03
    """
    flux, heat = np.asarray(mass_flux, float), np.asarray(heat_flux, float)
    quality = np.where(np.greater(quality, 0) & np.less(quality, 1) & (flux > 0) & (heat > 0), quality, np.nan)
    flux, heat = (np.where(np.isnan(quality), np.nan, value) for value in (flux, heat))
    density, vapour_density = state.liquid("density"), state.vapour("density")
    velocity = flux * (quality / vapour_density + (1 - quality) / density)
    period = (heat / (3328 * state.reduced_pressure**-0.5)) ** -1.74
    vapour_time = period * flux * quality / vapour_density / velocity

    weber = density * diameter * velocity**2 / state.liquid("surface tension")
    boundary_layer = 3 * np.sqrt(state.liquid("viscosity") / density / (velocity * diameter))
    initial = 0.29 * diameter * boundary_layer**0.84 * ((0.07 * weber**0.41) ** -8 + 0.1**-8) ** (-1 / 8)
    initial = np.where(initial > _THINNEST_FILM, initial, np.nan)
    thinning = heat / (density * state.latent_heat)
    film_time = np.minimum(vapour_time, (initial - _THINNEST_FILM) / thinning)
    carried = film_time * 2 * state.liquid("conductivity") / (2 * initial - thinning * film_time)

    for phase, time in ((state.liquid, period - vapour_time), (state.vapour, vapour_time - film_time)):
        reynolds = phase("density") * velocity * diameter / phase("viscosity")
        prandtl = phase("viscosity") * phase("specific heat") / phase("conductivity")
        nusselt = _slug_nusselt(reynolds, prandtl, diameter / (velocity * np.maximum(time, 1e-30)))
        carried = carried + time * nusselt * phase("conductivity") / diameter
    return carried / period


def _slug_nusselt(reynolds: Array, prandtl: float, diameter_per_length: Array) -> Array:
    laminar = 0.91 * prandtl ** (1 / 3) * np.sqrt(reynolds * diameter_per_length)
    turbulent_reynolds = np.maximum(reynolds, 1000)
    friction = (1.82 * np.log10(turbulent_reynolds) - 1.64) ** -2 / 8
    gnielinski = (
        friction * (turbulent_reynolds - 1000) * prandtl / (1 + 12.7 * np.sqrt(friction) * (prandtl ** (2 / 3) - 1))
    )
    return (laminar**4 + (gnielinski * (1 + diameter_per_length ** (2 / 3))) ** 4) ** 0.25


def outside_three_zone_range(diameter: float, mass_flux: float, heat_flux: float, quality: float) -> bool:
    """Say whether a state is beyond the data: D 0.7 to 3.1 mm, G 50 to 564, q 5 to 178 kW/m2, x 0.01 to 0.99."""
    return not (
        0.7e-3 <= diameter <= 3.1e-3
        and 50 <= mass_flux <= 564
        and 5e3 <= heat_flux <= 178e3
        and 0.01 <= quality <= 0.99
    )
