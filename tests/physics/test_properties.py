import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from flowvis import InputError
from flowvis.physics import Fluid

KEYS = {"density": "D", "viscosity": "V", "conductivity": "L", "specific_heat": "C", "temperature": "T"}


@pytest.mark.parametrize("name", ["R134a", "Water", "R410A", "R32", "CO2"])
def test_saturated_properties_are_coolprops_with_its_gaps(name):
    pressures = np.geomspace(PropsSI("ptriple", name) * 1.01, PropsSI("pcrit", name) * 0.98, 60)
    for side, phase in enumerate(("liquid", "vapour")):
        for quantity, key in KEYS.items():
            expected = np.nan_to_num(PropsSI(key, "P", pressures, "Q", side, name), posinf=np.nan)
            assert Fluid(name).saturated(f"{phase}_{quantity}", pressures) == pytest.approx(
                expected, rel=1e-5, nan_ok=True
            )


def test_there_are_none_where_the_fluid_does_not_boil():
    assert np.isnan(Fluid("R134a").saturated("latent_heat", [np.nan, -1, 0, 100, 4.1e6, np.inf])).all()


@pytest.mark.parametrize(("name", "pressure"), [("R134a", 8e5), ("Water", 1e5), ("CO2", 60e5)])
def test_subcooled_and_superheated_states(name, pressure):
    fluid = Fluid(name)
    temperatures = fluid.saturated("temperature", pressure) + np.array([-50, -10, -0.1, 5, 60])
    enthalpies, liquid = PropsSI("H", "P", pressure, "T", temperatures, name), temperatures[:3]
    assert fluid.liquid_enthalpy(pressure, liquid) == pytest.approx(enthalpies[:3], abs=2)
    assert fluid.temperature(pressure, fluid.quality(pressure, enthalpies)) == pytest.approx(temperatures, abs=0.005)
    expected = PropsSI("V", "P", pressure, "T", liquid, name)
    assert fluid.single_phase("liquid", "viscosity", pressure, liquid) == pytest.approx(expected, rel=1e-4)


def test_a_blend_glides():
    expected = PropsSI("T", "P", 10e5, "Q", [0, 0.5, 1], "R407C")
    assert Fluid("R407C").temperature(np.array(10e5), np.array([0, 0.5, 1])) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "table", "cause"),
    [
        ("HFE-X", {"pressure": [1e5], "latent_heat": [1e5]}, "needs pressures and temperatures"),
        ("HFE-X", {"pressure": [1e5, 2e5], "temperature": [310, 300]}, "must rise"),
        ("R134a", {"pressure": [8], "temperature": [304], "latent_heat": [1e5]}, "not those at which R134a boils"),
        ("R134a", {"pressure": [8e5], "temperature": [31], "latent_heat": [1e5]}, "not those at which R134a boils"),
        ("R134a", {"pressure": [8e5, 8e5], "latent_heat": [1e5, 2e5]}, "one of its own"),
        ("R134a", {"pressure": [8e5], "latent_heat": [-1]}, "must be positive"),
    ],
)
def test_a_faulty_table_is_refused(name, table, cause):
    with pytest.raises(InputError, match=cause):
        Fluid(name, table)
