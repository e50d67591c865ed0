"""The fluids that microchannel labs boil, against their sources and against other published figures.

docs/fluids.md says where each figure was read.
"""

import warnings

import numpy as np
import pytest
import thermo
from CoolProp.CoolProp import PropsSI
from thermo.utils.t_dependent_property import json_correlation_lookup

from flowvis import InputError
from flowvis.physics import MODELS, Flow, Fluid, RangeWarning, film_han_shikazono, saturated_liquid
from flowvis.physics.fluids import find_fluid, fluid_state
from flowvis.physics.fluids.refprop_fits import refprop_fits

EIGHT = ("R1233zd(E)", "R1336mzz(Z)", "FC-72", "HFE-7000", "HFE-7100", "Novec 649", "acetone", "R113")
ROOM = 298.15


def saturated(name, key, temperature):
    """Go by the pressure, as a user does."""
    fluid = Fluid(name)
    return fluid.saturated(key, fluid.saturation_pressure(temperature))


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("fc72", "FC-72"),
        ("Fluorinert\N{TRADE MARK SIGN} FC\N{EN DASH}72", "FC-72"),
        ("Novec 7000", "HFE-7000"),
        ("hfe 7100", "HFE-7100"),
        ("Novec-649", "Novec649"),
        ("R-1233zd", "R1233zd(E)"),
        ("HFO-1336mzz-Z", "R1336mzz(Z)"),
        ("R-113", "R113"),
    ],
)
def test_their_names_as_people_type_them(typed, name):
    assert find_fluid(typed) == name


def test_a_near_name_is_suggested_and_not_taken():
    with pytest.raises(InputError, match=r"unknown fluid 'HFE-7200'; did you mean .*HFE-7100"):
        Fluid("HFE-7200")


@pytest.mark.parametrize("name", EIGHT)
def test_each_has_every_property_with_no_table(name):
    state = fluid_state(name, 1.2e5)
    assert set(state.gaps) == ({"vapour_conductivity", "vapour_specific_heat"} if name == "HFE-7100" else set())
    flow = Flow(name, 1.2e5, diameter=1e-3, velocity=0.5, acceleration=0, mass_flux=300, quality=0.2, heat_flux=2e4)
    film = film_han_shikazono(state.film_liquid, 1e-3, 0.5, 0)
    assert MODELS["film_han_shikazono"].evaluate(flow).values == pytest.approx(film)
    assert all(MODELS[key].evaluate(flow).values > 0 for key in ("dpdz_friedel", "h_chen", "x_ong_thome_cb_a"))


@pytest.mark.parametrize(
    ("name", "cas"),
    [
        ("R1233zd(E)", "102687-65-0"),
        ("R1336mzz(Z)", "692-49-9"),
        ("FC-72", "355-42-0"),
        ("HFE-7000", "375-03-1"),
        ("Novec 649", "756-13-8"),
        ("acetone", "67-64-1"),
        ("R113", "76-13-1"),
    ],
)
@pytest.mark.parametrize(
    ("key", "kind"), [("liquid_viscosity", "ViscosityLiquid"), ("surface_tension", "SurfaceTension")]
)
def test_the_fits_to_refprop_are_followed(name, cas, key, kind):
    fit = getattr(thermo, kind)(load_data=False, **json_correlation_lookup(cas, kind))
    temperatures = np.linspace(250.1, 385.3, 12)
    expected = [fit.calculate(temperature, "REFPROP_FIT") for temperature in temperatures]
    # Where CoolProp has the property, it has the correlation that was fitted.
    tolerance = 0.005 if Fluid(name).source(key) == "CoolProp" else 1e-4
    assert saturated(name, key, temperatures) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize(
    ("name", "key", "temperature", "published", "tolerance"),
    [
        # Check values of NISTIR 8209, and of Perkins and Huber 2020, whose liquid is 0.2 % denser than saturated.
        ("FC-72", "surface_tension", 403.2, 2.5401e-3, 0.001),
        ("R1336mzz(Z)", "surface_tension", 400, 3.6203e-3, 0.001),
        ("R1336mzz(Z)", "liquid_conductivity", 300, 0.078701, 0.01),
        # Cui and others 2018, and Mulero and Cachadina 2014.
        ("Novec 649", "surface_tension", 330, 0.043655 * (1 - 330 / 441.81) ** 1.2556, 0.001),
        ("HFE-7000", "surface_tension", 330, 0.05031 * (1 - 330 / 437.7) ** 1.232, 0.001),
        # Kondou's surface tension as CoolProp 6.6 has it, and CoolProp 8.1's own model of the viscosity.
        ("R1233zd(E)", "surface_tension", 295.97, 14.771e-3, 0.01),
        ("R1233zd(E)", "liquid_viscosity", 295.85, 0.30152e-3, 0.035),
        # 3M's data sheets.
        ("FC-72", "liquid_density", ROOM, 1680, 0.005),
        ("FC-72", "liquid_specific_heat", ROOM, 1100, 0.05),
        ("HFE-7000", "liquid_density", ROOM, 1400, 0.005),
        ("HFE-7000", "liquid_specific_heat", ROOM, 1300, 0.05),
        ("HFE-7000", "liquid_viscosity", ROOM, 0.32e-6 * 1400, 0.055),
        ("HFE-7100", "liquid_density", ROOM, 1510, 1e-4),
        ("HFE-7100", "liquid_viscosity", ROOM, 0.58e-3, 0.03),
        ("HFE-7100", "liquid_specific_heat", ROOM, 1183, 1e-4),
        ("HFE-7100", "surface_tension", ROOM, 13.6e-3, 1e-4),
        ("HFE-7100", "latent_heat", 334.15, 112e3, 1e-4),
        # SecCool's table.
        ("HFE-7100", "liquid_conductivity", 319.46, 0.064661, 1e-4),
        # The University of Pisa's correlations for FC-72, at 60 °C.
        ("FC-72", "liquid_viscosity", 333.15, 0.439e-3, 0.08),
        ("FC-72", "surface_tension", 333.15, 7.955e-3, 0.01),
        ("FC-72", "latent_heat", 333.15, 83.53e3, 0.01),
        ("FC-72", "vapour_density", 333.15, 14.9, 0.025),
        # The VDI Heat Atlas, as thermo has it.
        ("acetone", "liquid_viscosity", ROOM, 0.3046e-3, 0.04),
        ("acetone", "liquid_conductivity", ROOM, 0.1605, 0.05),
        ("acetone", "surface_tension", ROOM, 23.03e-3, 0.02),
        ("acetone", "vapour_viscosity", ROOM, 7.489e-6, 0.01),
        ("R113", "liquid_viscosity", ROOM, 0.6573e-3, 0.01),
        ("R113", "liquid_conductivity", ROOM, 0.07406, 0.03),
        ("R113", "surface_tension", ROOM, 17.14e-3, 0.01),
        ("R113", "vapour_viscosity", ROOM, 10.59e-6, 0.035),
    ],
)
def test_published_figures(name, key, temperature, published, tolerance):
    assert saturated(name, key, temperature) == pytest.approx(published, rel=tolerance)


@pytest.mark.parametrize(
    ("name", "celsius", "within"), [("FC-72", 56, 1.2), ("HFE-7000", 34, 0.5), ("HFE-7100", 61, 0.5)]
)
def test_the_makers_boiling_points(name, celsius, within):
    assert fluid_state(name, 101325)["temperature"] - 273.15 == pytest.approx(celsius, abs=within)


@pytest.mark.parametrize(("name", "makers", "words"), [("FC-72", 0.057, "13 % less"), ("HFE-7000", 0.075, "15 % more")])
def test_a_conductivity_that_the_maker_disputes_says_by_how_much(name, makers, words):
    assert round(100 * abs(makers / saturated(name, "liquid_conductivity", ROOM) - 1)) == int(words.split()[0])
    assert words in fluid_state(name, 1e5).doubts(["liquid_conductivity"])[0]


def test_clapeyrons_equation_gives_the_vapour_density_of_an_equation_of_state():
    temperatures = np.array([250.0, 320, 400, 430])
    found = refprop_fits("76-13-1", PropsSI("M", "R113"))["vapour_density"].at(temperatures)
    assert found == pytest.approx(PropsSI("D", "T", temperatures, "Q", 1, "R113"), rel=1e-4)


@pytest.mark.parametrize(("name", "pressure"), [("HFE-7000", 1.2e5), ("HFE-7100", 1.2e5)])
def test_the_heat_balance_of_a_fluid_that_coolprop_lacks(name, pressure):
    fluid = Fluid(name)
    boiling = fluid.saturated("temperature", pressure)
    enthalpy = fluid.liquid_enthalpy(pressure, boiling - 20)
    heat = fluid.saturated("liquid_enthalpy", pressure) - enthalpy
    assert heat == pytest.approx(20 * fluid.at_temperature("liquid_specific_heat", boiling - 10), rel=1e-3)
    pressures = np.array([pressure])
    assert fluid.temperature(pressures, fluid.quality(pressures, enthalpy)) == pytest.approx(boiling - 20, abs=0.01)


def test_the_estimates_for_hfe_7100_obey_clapeyrons_equation():
    fluid = Fluid("HFE-7100")
    state = fluid_state(fluid, 101325)
    temperature = state["temperature"]
    slope = np.diff(fluid.saturation_pressure([temperature - 0.5, temperature + 0.5]))[0]
    expansion = 1 / state["vapour_density"] - 1 / state["liquid_density"]
    assert temperature * slope * expansion == pytest.approx(state.latent_heat, rel=0.03)


def test_an_estimate_is_called_one_where_it_is_used():
    with pytest.warns(UserWarning, match="The surface tension of HFE-7100 is an estimate"):
        saturated_liquid("HFE-7100", 1e5)
    flow = Flow("HFE-7100", [1e5, 2e5], diameter=1e-3, mass_flux=300)
    with pytest.warns(RangeWarning, match="liquid viscosity of HFE-7100 is an estimate"):
        MODELS["darcy_laminar"](flow)
    assert [list(where) for where in MODELS["darcy_laminar"].evaluate(flow).doubts.values()] == [[False, True]]
    with warnings.catch_warnings(action="error"):
        assert saturated_liquid("FC-72", 1e5).density > 0


def test_nothing_is_given_beyond_the_range_of_its_source():
    state = fluid_state("HFE-7100", 5e5)
    assert np.isnan([state["temperature"], *vars(state.film_liquid).values()]).all()
    assert "the surface tension of HFE-7100 is known only from 0 to 100 °C" in state.explain(["surface_tension"])
    dense = fluid_state("FC-72", 10e5)
    assert set(dense.gaps) >= {"vapour_viscosity", "vapour_conductivity"}
    assert dense["surface_tension"] > 0


def test_a_table_replaces_only_its_own_columns_and_their_cautions():
    table = {"temperature": [320, 345], "liquid_conductivity": [0.0548, 0.0521]}
    state = fluid_state(Fluid("FC-72", table), 1.2e5)
    assert 0.0521 < state["liquid_conductivity"] < 0.0548
    assert state.film_liquid == fluid_state("FC-72", 1.2e5).film_liquid
    assert state.sources["liquid_conductivity"] == "the table of properties"
    assert state.doubts(["liquid_conductivity"]) == []


@pytest.mark.parametrize(("name", "temperatures"), [("FC-72", [328.9, 351.5]), ("HFE-7000", [306.0, 327.0])])
def test_a_labs_own_boiling_points_of_a_product_win(name, temperatures):
    state = fluid_state(Fluid(name, {"pressure": [1e5, 2e5], "temperature": temperatures}), 1e5)
    assert state["temperature"] == pytest.approx(temperatures[0])
    assert state.sources["temperature"] == "the table of properties"
    assert state["liquid_viscosity"] == pytest.approx(saturated(name, "liquid_viscosity", temperatures[0]), rel=1e-4)
