"""An air-water rig, whose log is made with CoolProp and the fluids library alone."""

import json
from pathlib import Path

import fluids
import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import flowvis
from flowvis import InputError, Settings

BORE, LENGTH, ROOM, OUTLET = 2e-3, 0.4, 295.15, 1.1e5
SECTION = np.pi / 4 * BORE**2
RIG = """fluid = "water"
gas = "air"
[tube]
diameter = "2 mm"
outlet_tap = "400 mm"
orientation = "upward"
[constants]
gas_meter_pressure = "1 atm"
gas_meter_temperature = "0 degC"
[uncertainty]
pressure_drop = "20 Pa"
gas_volume_flow = "1 %"
"""


def march(liquid_flux, gas_flux):
    """Go upstream from the outlet, by Muller-Steinhagen and Heck's friction and Zivi's void. Give the drop's parts."""
    flux = liquid_flux + gas_flux
    x = gas_flux / flux
    pressure = OUTLET
    parts = np.zeros(3)

    def state(pressure):
        liquid, gas = ([PropsSI(key, "P", pressure, "T", ROOM, name) for key in "DV"] for name in ("water", "air"))
        void = fluids.Zivi(x, liquid[0], gas[0])
        friction = fluids.Muller_Steinhagen_Heck(flux * SECTION, x, liquid[0], gas[0], liquid[1], gas[1], BORE)
        momentum = flux**2 * (x**2 / (gas[0] * void) + (1 - x) ** 2 / (liquid[0] * (1 - void)))
        return friction, momentum, 9.80665 * (void * gas[0] + (1 - void) * liquid[0])

    for _ in range(40):
        friction, momentum, weight = state(pressure)
        step = (friction + weight) * LENGTH / 40
        change = np.array([friction * LENGTH / 40, momentum - state(pressure + step)[1], weight * LENGTH / 40])
        parts += change
        pressure += change.sum()
    return parts


@pytest.fixture
def rig(tmp_path):
    fluxes = [(200, 2), (200, 8), (400, 3), (400, 10)]
    drops = [march(*each).sum() for each in fluxes]
    density, viscosity = (PropsSI(key, "P", OUTLET, "T", ROOM, "water") for key in "DV")
    # The last point is water alone, by Hagen and Poiseuille.
    drops.append((32 * viscosity * 300 / density / BORE**2 + 9.80665 * density) * LENGTH)
    liquid, gas = np.array([*fluxes, (300, 0)]).T * SECTION
    log = {
        "recording": list("abcde"),
        "regime": ["slug", "churn", "slug", "annular", "liquid"],
        "volume_flow [ml/min]": liquid / density * 6e7,
        "gas_volume_flow [l/min]": gas / PropsSI("D", "P", 101325, "T", 273.15, "air") * 6e4,
        "outlet_pressure [bar]": OUTLET / 1e5,
        "pressure_drop [Pa]": drops,
        "inlet_temperature [degC]": 22,
    }
    pd.DataFrame(log).to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "rig.toml").write_text(RIG)
    return [tmp_path / "rig.toml", tmp_path / "log.csv"]


def edit_log(rig, change):
    change(pd.read_csv(rig[1])).to_csv(rig[1], index=False)


def test_the_drop_is_split_and_the_model_that_made_it_wins(rig, tmp_path):
    tables = flowvis.reduce(rig, tmp_path / "out")
    points = tables["points"]
    assert list(points["flags"]) == [""] * 5
    parts = points.loc[3, ["drop_friction_pa", "drop_acceleration_pa", "drop_gravity_pa"]].to_numpy(float)
    assert parts == pytest.approx(march(400, 10), rel=0.01)
    assert points.window_quality[3] == pytest.approx(10 / 410, rel=1e-4)
    gas_density = PropsSI("D", "P", OUTLET, "T", ROOM, "air")
    assert points.vapour_superficial_velocity_m_s[3] == pytest.approx(10 / gas_density, rel=1e-4)
    assert points.friction_gradient_uncertainty_pa_m[0] == pytest.approx(20 / LENGTH, rel=0.3)
    best = tables["ranking"].query("by == 'all'").iloc[0]
    assert (best.model, best.points) == ("dpdz_muller_steinhagen_heck", 4)
    assert best.mean_absolute_error < 0.02
    water = tables["single_phase"].iloc[0]
    assert water.darcy == pytest.approx(water.darcy_theory, rel=1e-3)
    assert "Water and Air" in (tmp_path / "out" / "rig.html").read_text("utf-8")
    json.loads((tmp_path / "out" / "reduction.json").read_text("utf-8"), parse_constant=pytest.fail)


def test_its_conditions_carry_the_gas_and_the_temperature_to_the_map(rig, tmp_path):
    points = flowvis.reduce(rig, tmp_path / "out", report=False)["points"]
    (tmp_path / "labels.csv").write_text("recording,regime\na,slug\nd,annular")
    expected = points.vapour_superficial_velocity_m_s
    for labels, conditions in ((tmp_path / "labels.csv", tmp_path / "out"), (tmp_path / "out" / "windows.csv", None)):
        mapped = flowvis.draw_map(labels, tmp_path / "map.svg", axes="superficial", conditions=conditions)
        assert mapped.vapour_superficial_velocity_m_s.iloc[[0, -1]].to_numpy() == pytest.approx(
            expected[[0, 3]], rel=1e-5
        )


def test_a_heated_rigs_description_serves_with_the_gas_and_the_temperature_as_options(rig):
    expected = flowvis.reduce(rig)["points"].friction_gradient_pa_m
    heated = 'outer_diameter = "3 mm"\nheated_length = "400 mm"\nheating = "current"\nwall = "copper"'
    stations = 'stations = [{position = "0.1 m", columns = "T1"}]'
    rig[0].write_text(RIG.replace('gas = "air"', stations).replace('outlet_tap = "400 mm"', heated))
    edit_log(rig, lambda log: log.drop(columns="inlet_temperature [degC]"))
    found = flowvis.reduce(rig, settings=Settings(gas="air", temperature="22 degC"))["points"]
    assert found.friction_gradient_pa_m.to_numpy() == pytest.approx(expected.to_numpy(), nan_ok=True)


def test_it_is_reduced_beside_a_rig_that_boils(rig, tmp_path):
    boiling = Path(__file__).parents[2] / "sample_videos" / "simulated-rig-ethanol.toml"
    alone = flowvis.reduce(boiling)["points"]
    points = flowvis.reduce([*rig, boiling], tmp_path / "out")["points"]
    assert list(points.gas.notna()) == [True] * 5 + [False] * len(alone)
    assert points.h_mean_w_m2_k[5:].to_numpy() == pytest.approx(alone.h_mean_w_m2_k.to_numpy(), nan_ok=True)
    assert set(alone) <= set(flowvis.reduce(rig)["points"])


def test_the_fluid_may_come_from_the_callers_table(rig, tmp_path):
    expected = flowvis.reduce(rig)["points"].friction_gradient_pa_m.to_numpy()
    rig[0].write_text(RIG.replace("water", "brine"))
    table = "fluid,temperature [degC],liquid_density [kg/m3],liquid_viscosity [mPa s]\nbrine,22,997.78,0.954"
    (tmp_path / "p.csv").write_text(table)
    points = flowvis.reduce(rig, properties=tmp_path / "p.csv")["points"]
    assert points.friction_gradient_pa_m.to_numpy() == pytest.approx(expected, rel=1e-4, nan_ok=True)
    assert any("no surface tension is known for brine" in each for each in points.attrs["warnings"])


def test_a_fault_flags_its_own_point(rig):
    changes = {"inlet_temperature [degC]": [22, 130, 22, 22, 22], "power [W]": [0, 0, 5, 0, 0]}
    edit_log(rig, lambda log: log.assign(**changes, **{"outlet_pressure [bar]": [1.1, 1.1, 1.1, -0.01, 1.1]}))
    points = flowvis.reduce(rig)["points"]
    assert list(points["flags"]) == ["", "impossible-state", "heated-with-gas", "impossible-pressure", ""]
    assert list(points.ranked) == [True, False, False, False, False]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('gas = "air"', 'gas = "ayr"', r"rig\.toml: unknown gas 'ayr'"),
        ('gas_meter_pressure = "1 atm"', "", r"log\.csv: has no gas_mass_flow, or gas_volume_flow and gas_meter_pres"),
        ('outlet_tap = "400 mm"', "", r"rig\.toml: tube: needs outlet_tap"),
    ],
)
def test_a_description_that_is_not_enough(rig, old, new, cause):
    rig[0].write_text(RIG.replace(old, new))
    with pytest.raises(InputError, match=cause):
        flowvis.reduce(rig)
