"""Fluid properties and published correlations. Everything is in SI and takes arrays."""

from flowvis.physics.film import (
    film_han_shikazono,
    film_han_shikazono_accelerated,
    film_han_shikazono_steady,
    film_moriyama_inoue,
    film_taylor,
)
from flowvis.physics.fluids import SaturatedLiquid, saturated_liquid

__all__ = [
    "SaturatedLiquid",
    "film_han_shikazono",
    "film_han_shikazono_accelerated",
    "film_han_shikazono_steady",
    "film_moriyama_inoue",
    "film_taylor",
    "saturated_liquid",
]
