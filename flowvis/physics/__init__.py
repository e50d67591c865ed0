"""Fluid properties and published correlations. Everything is in SI and takes arrays."""

from flowvis.physics.correlations import MODELS
from flowvis.physics.film import (
    film_han_shikazono,
    film_han_shikazono_accelerated,
    film_han_shikazono_steady,
    film_moriyama_inoue,
    film_taylor,
)
from flowvis.physics.flow import Flow
from flowvis.physics.fluids import Fluid, SaturatedLiquid, saturated_liquid
from flowvis.physics.model import RangeWarning

__all__ = [
    "MODELS",
    "Flow",
    "Fluid",
    "RangeWarning",
    "SaturatedLiquid",
    "film_han_shikazono",
    "film_han_shikazono_accelerated",
    "film_han_shikazono_steady",
    "film_moriyama_inoue",
    "film_taylor",
    "saturated_liquid",
]
