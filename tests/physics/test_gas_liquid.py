"""A liquid that is not saturated, and a gas in place of its vapour."""

import fluids
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from flowvis import InputError
from flowvis.physics import MODELS, Flow, Fluid
from flowvis.physics.fluids import fluid_state

ROOM = 293.15
OIL = {"temperature": [288.15, 303.15], "liquid_viscosity": [0.06, 0.04], "surface_tension": [0.021, 0.020]}


def air_and_water(**inputs):
    return Flow("water", 1.5e5, temperature=ROOM, gas="air", diameter=2e-3, mass_flux=400, quality=0.05, **inputs)


@pytest.mark.parametrize(("typed", "gas"), [("air", "Air"), ("N2", "Nitrogen"), ("co2", "CO2"), ("Helium", "Helium")])
def test_each_phase_has_its_own_properties(typed, gas):
    state = fluid_state("ethanol", 30e5, ROOM, typed)
    for name, key in {"density": "D", "viscosity": "V", "conductivity": "L", "specific heat": "C"}.items():
        assert state.liquid(name) == pytest.approx(PropsSI(key, "P", 30e5, "T", ROOM, "ethanol"), rel=1e-9)
        assert state.vapour(name) == pytest.approx(PropsSI(key, "P", 30e5, "T", ROOM, gas), rel=1e-9)
    assert state["surface_tension"] == pytest.approx(PropsSI("I", "Q", 0, "T", ROOM, "ethanol"), rel=1e-5)


def test_pressure_drop_and_void_are_those_of_the_fluids_library():
    flow = air_and_water()
    densities = {
        "rhol": PropsSI("D", "P", 1.5e5, "T", ROOM, "water"),
        "rhog": PropsSI("D", "P", 1.5e5, "T", ROOM, "air"),
    }
    viscosities = {
        "mul": PropsSI("V", "P", 1.5e5, "T", ROOM, "water"),
        "mug": PropsSI("V", "P", 1.5e5, "T", ROOM, "air"),
    }
    sigma = PropsSI("I", "Q", 0, "T", ROOM, "water")
    expected = fluids.Kim_Mudawar(400 * np.pi * 1e-6, 0.05, sigma=sigma, D=2e-3, **densities, **viscosities)
    assert MODELS["dpdz_kim_mudawar_adiabatic"].evaluate(flow).values == pytest.approx(expected, rel=1e-3)
    assert MODELS["void_zivi"].evaluate(flow).values == pytest.approx(fluids.Zivi(0.05, **densities))
    assert flow.vapour_superficial_velocity == pytest.approx(400 * 0.05 / densities["rhog"])


def test_no_model_of_boiling_has_a_value_beside_a_gas():
    flow = air_and_water(heat_flux=1e4, length=0.1)
    boiling = [key for key in MODELS if key.startswith("h_")]
    assert np.isnan([MODELS[key].evaluate(flow).values for key in boiling]).all()
    with pytest.raises(InputError, match="h_cooper: the models of boiling need a saturated liquid and no gas"):
        MODELS["h_cooper"](flow)


def test_saturated_and_subcooled_states_side_by_side():
    flow = Flow("water", 101325, temperature=[np.nan, 373.0, ROOM], heat_flux=1e5)
    assert flow.liquid_viscosity == pytest.approx([2.817e-4, 2.821e-4, 1.0016e-3], rel=1e-3)
    assert flow.vapour_density == pytest.approx(0.5977, rel=1e-3)
    assert list(np.isfinite(MODELS["h_cooper"].evaluate(flow).values)) == [True, True, False]


def test_the_liquid_needs_no_pressure_but_the_gas_does():
    state = fluid_state("water", None, ROOM, "air")
    assert state.film_liquid.viscosity == pytest.approx(1.0016e-3, rel=1e-3)
    assert state.explain(["vapour_density"]) == "the properties of the gas need a pressure"


def test_a_gas_with_no_temperature_does_not_get_the_saturated_liquid():
    state = fluid_state("water", 1e5, None, "air")
    assert np.isnan(state.film_liquid.viscosity)
    assert state.explain(["liquid_viscosity"]) == "a gas needs a temperature"


def test_states_that_cannot_be_are_refused_or_explained():
    with pytest.raises(InputError, match=r"Water boils at 99\.6 °C"):
        fluid_state("water", 1e5, 400, "air")
    with pytest.raises(InputError, match="unknown gas 'nitrogn'; did you mean Nitrogen"):
        fluid_state("water", 1e5, ROOM, "nitrogn")
    assert "Ethanol is no gas at this" in fluid_state("water", 1e5, ROOM, "ethanol").explain(["vapour_density"])
    assert "for Water at this temperature" in fluid_state("water", 1e5, 20, "air").explain(["liquid_density"])


def test_a_superheated_liquid_is_at_its_own_temperature_and_is_pointed_out():
    state = fluid_state("water", 1e5, 383.15)
    assert state["liquid_viscosity"] == pytest.approx(PropsSI("V", "Q", 0, "T", 383.15, "water"), rel=1e-4)
    assert "superheated" in state.doubts(["liquid_viscosity"])[0]


def test_a_volatile_liquid_puts_the_density_of_dry_gas_in_doubt():
    assert "taken as dry Air" in fluid_state("FC-72", 1e5, ROOM, "air").doubts(["vapour_density"])[0]
    assert fluid_state("water", 1e5, ROOM, "air").doubts(["vapour_density"]) == []


def test_a_liquid_that_never_boils_comes_from_a_table_of_temperatures():
    oil = Fluid("silicone oil", OIL)
    state = fluid_state(oil, 1e5, 295.65, "air")
    assert state["liquid_viscosity"] == pytest.approx(np.sqrt(0.06 * 0.04))
    assert "no liquid density is known for silicone oil" in state.explain(["liquid_density"])
    assert "does not reach this temperature" in fluid_state(oil, 1e5, 305, "air").explain(["liquid_viscosity"])
    assert "has no pressures" in fluid_state(oil, 1e5).explain(["liquid_viscosity"])
