"""Tube walls."""

from typing import NamedTuple


class WallMaterial(NamedTuple):
    """Conductivity in W/(m K), density in kg/m3 and specific heat in J/(kg K)."""

    conductivity: float
    density: float
    specific_heat: float


# Typical values near room temperature. Grades differ, and sapphire conducts a third less at 100 degrees C.
WALL_MATERIALS = {
    "borosilicate": WallMaterial(1.1, 2230, 780),
    "quartz": WallMaterial(1.38, 2200, 745),
    "sapphire": WallMaterial(40, 3970, 765),
    "stainless-steel": WallMaterial(14.9, 7900, 477),
    "copper": WallMaterial(401, 8933, 385),
    "silver": WallMaterial(429, 10500, 235),
}
WALL_ALIASES = {
    "pyrex": "borosilicate",
    "duran": "borosilicate",
    "borosilicate-glass": "borosilicate",
    "fused-silica": "quartz",
    "fused-quartz": "quartz",
    "stainless": "stainless-steel",
}
