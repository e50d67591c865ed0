"""The fluid layer: every property that flowvis uses comes from here.

`Fluid` knows one substance. `Phases` puts it in a tube, saturated or beside a gas. `FluidState` is one such state as
plain numbers.
"""

from flowvis.physics.fluids.fluid import Fluid
from flowvis.physics.fluids.names import find_fluid, find_gas, plain_fluid_name
from flowvis.physics.fluids.phases import Phases
from flowvis.physics.fluids.single_phase_grid import Phase
from flowvis.physics.fluids.single_states import look_up_states
from flowvis.physics.fluids.state import (
    FILM_PROPERTIES,
    FluidState,
    Property,
    Saturated,
    SaturatedLiquid,
    as_sentence,
    fluid_state,
    property_key,
    saturated_liquid,
)
from flowvis.physics.fluids.table import TABLE_UNITS

__all__ = [
    "FILM_PROPERTIES",
    "TABLE_UNITS",
    "Fluid",
    "FluidState",
    "Phase",
    "Phases",
    "Property",
    "Saturated",
    "SaturatedLiquid",
    "as_sentence",
    "find_fluid",
    "find_gas",
    "fluid_state",
    "look_up_states",
    "plain_fluid_name",
    "property_key",
    "saturated_liquid",
]
