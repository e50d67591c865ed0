"""The heated wall that the settings describe."""

from flowvis.errors import InputError
from flowvis.film.heat_transfer import Heating
from flowvis.film.wall import Wall
from flowvis.physics.fluids import Saturation
from flowvis.physics.materials import WALL_MATERIALS, WallMaterial
from flowvis.settings import Settings

_AXIAL_LIMIT = 0.01
# In W/(m K). Glass of any usual size is well below the limit, and these walls may not be.
_GOOD_CONDUCTOR = 5.0


def missing_for_heating(settings: Settings, diameter: float | None, pressure: float | None) -> list[str]:
    """List the options without which there is no heat transfer coefficient."""
    needed = {
        "--fluid": settings.fluid,
        "--pressure": pressure,
        "--diameter": diameter,
        "--outer-diameter": settings.outer_diameter,
        "a positive --heat-flux": (settings.heat_flux or 0) > 0,
        "a round tube": settings.cross_section == "round",
    }
    return [name for name, value in needed.items() if not value]


def describe_heating(settings: Settings, diameter: float, pressure: float) -> tuple[Heating, float, list[str]]:
    """Give the heating, its axial conduction number, and any warning."""
    if not (settings.fluid and settings.outer_diameter and settings.heat_flux):
        raise InputError(f"heat transfer needs {', '.join(missing_for_heating(settings, diameter, pressure))}")
    if settings.outer_diameter <= diameter:
        raise InputError(f"the outer diameter is not above the bore, {diameter * 1e3:.3g} mm")
    material, warnings = _choose_material(settings)
    wall = Wall(diameter, settings.outer_diameter, material, settings.heating == "current")
    saturation, number = Saturation(settings.fluid, pressure), float("nan")
    if settings.heated_length and settings.mass_flux:
        number = wall.axial_conduction_number(
            settings.heated_length, settings.mass_flux, saturation.liquid("specific heat")
        )
        if number > _AXIAL_LIMIT:
            warnings.append(
                f"The axial conduction number is {number:.2g}, above {_AXIAL_LIMIT}. "
                "Heat also flows along the wall, which the wall temperatures and h leave out."
            )
    elif material.conductivity > _GOOD_CONDUCTOR:
        warnings.append("This wall may conduct heat along the tube too. Give --heated-length and --mass-flux to check.")
    return Heating(wall, settings.heat_flux, saturation), number, warnings


def _choose_material(settings: Settings) -> tuple[WallMaterial, list[str]]:
    given = {name: value for name in WallMaterial._fields if (value := getattr(settings, f"wall_{name}"))}
    if given and len(given) < len(WallMaterial._fields) and not settings.wall:
        raise InputError("give --wall, or all of --wall-conductivity, --wall-density and --wall-specific-heat")
    warnings = [] if given or settings.wall else ["No --wall was given, so it was taken to be borosilicate glass."]
    return WALL_MATERIALS[settings.wall or "borosilicate"]._replace(**given), warnings
