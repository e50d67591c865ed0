from pathlib import Path

import fluids
import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from fluids import two_phase_voidage
from scipy.optimize import brentq

from flowvis import InputError
from flowvis.physics import MODELS, Flow, RangeWarning, pipe
from flowvis.physics.correlations.void import gravity_gradient, momentum_flux

# Fluid, pressure, bore, mass flux, heat flux and quality. Between them they are vv, vt, tv and tt.
STATES = [
    ("R134a", 6e5, 0.8e-3, 120, 15e3, 0.1),
    ("R245fa", 2.5e5, 1.2e-3, 400, 60e3, 0.55),
    ("Water", 4e5, 2e-3, 900, 300e3, 0.01),
    ("Ammonia", 9e5, 6e-3, 650, 90e3, 0.35),
    ("CO2", 30e5, 3e-3, 2200, 30e3, 0.8),
]
_LETTERS = {"rho": "D", "mu": "V", "k": "L", "Cp": "C"}


def value(key, flow):
    return MODELS[key].evaluate(flow).values


class State(dict):
    """The arguments of ht and fluids, straight from CoolProp."""

    def __init__(self, fluid, pressure, diameter, mass_flux, heat_flux, quality):
        def look_up(key, side=0):
            return PropsSI(key, "P", pressure, "Q", side, fluid)

        self.update(
            {name + phase: look_up(key, side) for name, key in _LETTERS.items() for side, phase in enumerate("lg")}
        )
        self.update(sigma=look_up("I"), Hvap=look_up("H", 1) - look_up("H"), T=look_up("T"), P=pressure, Psat=pressure)
        self.update(Pc=PropsSI("pcrit", fluid), MW=PropsSI("M", fluid) * 1e3, D=diameter, q=heat_flux, x=quality)
        self.update(m=mass_flux * np.pi / 4 * diameter**2, Re=mass_flux * diameter / self["mul"])
        self.update(Pr=self["mul"] * self["Cpl"] / self["kl"], G=mass_flux)
        self.fluid = fluid
        inputs = {"diameter": diameter, "mass_flux": mass_flux, "heat_flux": heat_flux, "quality": quality}
        self.flow = Flow(fluid, pressure, length=0.2, inclination=np.pi / 2, **inputs)

    def call(self, function, **others):
        names = function.__code__.co_varnames[: function.__code__.co_argcount]
        return function(**{name: self[name] for name in names if name in self} | others)


@pytest.fixture(params=STATES, ids=lambda state: state[0])
def state(request):
    return State(*request.param)


def chen_by_ht(state):
    def h(superheat):
        rise = PropsSI("P", "T", state["T"] + superheat, "Q", 0, state.fluid) - state["P"]
        return state.call(ht.Chen_Edelstein, Te=superheat, dPsat=rise)

    return h(brentq(lambda superheat: h(superheat) * superheat - state["q"], 1e-3, 30))


def test_against_ht(state):
    cooper, darcy = state.call(ht.Cooper), (0.79 * np.log(state["Re"]) - 1.64) ** -2
    expected = {
        "h_cooper": cooper,
        "h_lazarek_black": state.call(ht.Lazarek_Black),
        "h_liu_winterton": state.call(ht.Liu_Winterton, Te=state["q"] / cooper),
        "h_chen_edelstein": chen_by_ht(state),
        "h_three_zone_ht_variant": state.call(ht.Thome),
        "nu_dittus_boelter": state.call(ht.turbulent_Dittus_Boelter),
        "nu_gnielinski": state.call(ht.turbulent_Gnielinski, fd=darcy) if state["Re"] > 1000 else np.nan,
        "nu_laminar_uniform_flux": ht.laminar_Q_const(),
    }
    if value("three_zone_initial_film", state.flow) <= 0.3e-6:
        expected["h_three_zone_ht_variant"] = np.nan  # ht has no guard for this.
    assert {key: value(key, state.flow) for key in expected} == pytest.approx(expected, rel=1e-4, nan_ok=True)
    if state["Re"] > 3e4:
        assert value("nu_petukhov", state.flow) == pytest.approx(
            state.call(ht.turbulent_Petukhov_Kirillov_Popov, fd=darcy), rel=0.04
        )


def test_against_fluids(state, monkeypatch):
    # fluids takes Colebrook's friction factor, and the correlations here Blasius's.
    def darcy(**given):
        return 64 / given["Re"] if given["Re"] < 2000 else fluids.Blasius(given["Re"])

    monkeypatch.setattr(fluids.two_phase, "friction_factor", darcy)
    functions = {
        "dpdz_lockhart_martinelli": fluids.Lockhart_Martinelli,
        "dpdz_mishima_hibiki": fluids.Mishima_Hibiki,
        "dpdz_kim_mudawar_adiabatic": fluids.Kim_Mudawar,
        "dpdz_gronnerud": fluids.Gronnerud,
        "dpdz_chisholm_1973": fluids.Chisholm,
        "dpdz_muller_steinhagen_heck": fluids.Muller_Steinhagen_Heck,
        "mu_mcadams": two_phase_voidage.McAdams,
        "mu_cicchitti": two_phase_voidage.Cicchitti,
        "mu_dukler": two_phase_voidage.Duckler,
        "mu_beattie_whalley": two_phase_voidage.Beattie_Whalley,
        "mu_lin": two_phase_voidage.Lin_Kwok,
        "void_homogeneous": fluids.homogeneous,
        "void_zivi": fluids.Zivi,
        "void_steiner": fluids.Steiner,
        "confinement_number": fluids.Confinement,
        "darcy_blasius": fluids.Blasius,
        "darcy_laminar": fluids.friction_laminar,
    }
    expected = {key: state.call(function) for key, function in functions.items()}
    expected["bond_number"] = state.call(fluids.Bond, L=state["D"])
    assert {key: value(key, state.flow) for key in expected} == pytest.approx(expected, rel=1e-4)
    # fluids has 0.0454 for the exponent 0.045.
    assert value("dpdz_friedel", state.flow) == pytest.approx(state.call(fluids.Friedel), rel=0.007)
    void = value("void_zivi", state.flow)
    assert gravity_gradient(state.flow, void) == pytest.approx(
        state.call(
            fluids.two_phase_dP_gravitational, angle=90, z=1, alpha_i=void, rho_li=state["rhol"], rho_gi=state["rhog"]
        ),
        rel=1e-5,
    )
    later = Flow(state.fluid, state["P"], mass_flux=state["G"], quality=0.9)
    voids = {"alpha_i": void, "alpha_o": value("void_zivi", later)}
    expected = state.call(
        fluids.two_phase_dP_acceleration, xi=state["x"], xo=0.9, rho_li=state["rhol"], rho_gi=state["rhog"], **voids
    )
    assert momentum_flux(later, voids["alpha_o"]) - momentum_flux(state.flow, void) == pytest.approx(expected, rel=1e-5)


def test_values_worked_from_the_published_equations():
    """For the models that neither library has, with R245fa in 1.2 mm: laminar liquid and turbulent vapour."""
    s = State(*STATES[1])
    d, g, x, k, re, pr = (s[name] for name in ("D", "G", "x", "kl", "Re", "Pr"))
    bo, we, ratio = s["q"] / (g * s["Hvap"]), g**2 * d / (s["rhol"] * s["sigma"]), s["rhol"] / s["rhog"]
    co, cv, xtt = s.call(fluids.Confinement), ((1 - x) / x) ** 0.8 / ratio**0.5, s.call(fluids.Lockhart_Martinelli_Xtt)
    cooper, h_l = s.call(ht.Cooper), ht.turbulent_Dittus_Boelter(re * (1 - x), pr) * k / d
    re_go, pr_g = g * d / s["mug"], s["mug"] * s["Cpg"] / s["kg"]
    hausen = (1 - x) * ht.laminar_entry_thermal_Hausen(re, pr, 0.2, d) * k / d
    hausen += x * ht.laminar_entry_thermal_Hausen(re_go, pr_g, 0.2, d) * s["kg"] / d
    winterton = 1 + 24000 * bo**1.16 + 1.37 / xtt**0.86
    shah = h_l * max(1.8 / cv**0.8, 15.43 * bo**0.5 * np.exp(2.47 / cv**0.15))
    r = (1 + 2 * (ratio * s["mug"] / s["mul"] - 1) * x / co) * (1 - x) ** (1 / 3) + x**3 * s["kg"] / k
    p_l = 32 * s["mul"] * g * (1 - x) / (s["rhol"] * d**2)
    p_g = fluids.Blasius(re_go * x) * (g * x) ** 2 / (2 * s["rhog"] * d)
    chisholm = {
        "english_kandlikar": 5 * (1 - np.exp(-0.319 * 1.2)),
        "li_wu": 109.4 * (co**-2 * (re * (1 - x)) ** 0.5) ** -0.56 if co**-2 > 1.5 else 11.9 * co**-0.9,
        "huang_thome": 0.9 * (re_go * x) ** 0.034 * re**0.2,
    }
    expected = {f"dpdz_{name}": p_l + c * np.sqrt(p_l * p_g) + p_g for name, c in chisholm.items()} | {
        "h_tran": 840e3 * bo**0.6 * we**0.3 / ratio**0.4,
        "h_bertsch": (1 - x) * cooper + hausen * (1 + 80 * (x**2 - x**6) * np.exp(-0.6 * co)),
        "h_gungor_winterton_1986": winterton * h_l + cooper / (1 + 1.15e-6 * winterton**2 * (re * (1 - x)) ** 1.17),
        "h_shah_1982": shah,
        "h_shah_2017": shah * max(1, 2.1 - 0.008 * we * ratio - 110 * bo),
        "h_kandlikar_balasubramanian": (1.136 / cv**0.9 + 667.2 * bo**0.7) * (1 - x) ** 0.8 * 4.36 * k / d,
        "h_mikielewicz": np.hypot(
            r * 4.36 * k / d, cooper / np.sqrt(1 + 2.53e-3 * re**1.17 * bo**0.6 / (r - 1) ** 0.65)
        ),
        "h_oh_r410a": 1.061 * np.exp(0.042 / cv) * h_l + 0.238 * cv**0.238 / co**1.11 * cooper,
        "dpdz_oh_r410a": 62.373 * x**1.086 * (1 - x) ** 0.151 * p_l / (1 - x),
    }
    assert {key: value(key, s.flow) for key in expected} == pytest.approx(expected, rel=1e-4)


def whole_flow(fluid="R134a", **changes):
    inputs = {"diameter": 1e-3, "length": 0.3, "mass_flux": 300, "heat_flux": 40e3, "quality": 0.3, "velocity": 1}
    return Flow(fluid, 8e5, **inputs | {"acceleration": 50, "outer_diameter": 2e-3, "wall_conductivity": 16} | changes)


@pytest.mark.parametrize("key", MODELS)
def test_each_model_takes_arrays_has_defined_ends_and_is_documented(key):
    qualities, fluxes = np.array([0, 1e-9, 0.3, 1 - 1e-9, 1]), np.array([[200], [900]])
    prediction = MODELS[key].evaluate(whole_flow(quality=qualities, mass_flux=fluxes))
    assert (prediction.values.shape, prediction.lacking) == ((2, 5), {})
    alone = value(key, whole_flow(mass_flux=200))
    if MODELS[key].classes:
        assert prediction.values[0, 2] == alone in MODELS[key].classes
    else:
        assert prediction.values[0, 2] == pytest.approx(alone, nan_ok=True)
        assert (np.isfinite(prediction.values) ^ prediction.undefined).all()
    assert all(part in MODELS[key].__doc__ for part in ("Unit:", "Fitted range:", "Form:", "References", ">>>"))


@pytest.mark.parametrize("key", [key for key in MODELS if key.startswith(("dpdz_", "mu_", "void_"))])
def test_two_phase_models_meet_the_single_phase_limits(key):
    flow = whole_flow(quality=[0, 1], mass_flux=100)
    liquid, vapour = (PropsSI("V", "P", 8e5, "Q", side, "R134a") for side in (0, 1))
    gradients = [32 * liquid * 100 / (1182.2 * 1e-6), fluids.Blasius(0.1 / vapour) * 100**2 / (2 * 39.03 * 1e-3)]
    expected = {"dpdz": gradients, "mu": [liquid, vapour], "void": [0, 1]}[key.split("_")[0]]
    # These do not reach the vapour's limit, or have a friction law of their own.
    ends = 1 if key.endswith(("owens", "gronnerud", "martinelli")) else 2
    assert value(key, flow)[:ends] == pytest.approx([0, 0] if "oh_" in key else expected[:ends], rel=2e-3)


def test_limits_of_the_other_models():
    adiabatic = whole_flow(heat_flux=0)
    assert value("dpdz_kim_mudawar_boiling", adiabatic) == value("dpdz_kim_mudawar_adiabatic", adiabatic)
    convection = (
        ht.turbulent_Dittus_Boelter(adiabatic.reynolds_l, adiabatic.liquid_prandtl)
        * adiabatic.liquid_conductivity
        / 1e-3
    )
    assert value("h_chen", adiabatic) == pytest.approx(
        2.35 * (1 / adiabatic.martinelli_parameter + 0.213) ** 0.736 * convection
    )
    assert np.isnan(value("h_chen", whole_flow(heat_flux=5e8)))
    long, thin = whole_flow(length=1e3), whole_flow(outer_diameter=1.001e-3)
    assert [value(f"nu_shah_london_{name}", long) for name in ("local", "mean")] == pytest.approx([4.364] * 2, rel=1e-3)
    steps = pipe.entry_nusselt(np.outer([5e-5, 1.5e-3], [0.9999, 1.0001]))
    assert steps[:, 0] == pytest.approx(steps[:, 1], rel=0.02)
    slab = 40e3 * 0.5e-6 / 16
    assert [value(f"wall_drop_{name}_heating", thin) for name in ("outer", "joule")] == pytest.approx(
        [slab, slab / 2], rel=1e-3
    )
    creeping = whole_flow(velocity=1e-5)
    assert value("film_bretherton", creeping) == pytest.approx(value("film_aussillous_quere", creeping), rel=1e-3)
    assert value("h_kandlikar_balasubramanian_copper", whole_flow("R410A", fluid_factor=1)) == value(
        "h_kandlikar_balasubramanian", whole_flow("R410A")
    )


def test_macro_or_micro():
    flow = whole_flow(diameter=[0.05e-3, 0.5e-3, 1.5e-3, 8e-3], mass_flux=50)
    assert {key.removeprefix("scale_"): " ".join(value(key, flow)) for key in MODELS if key.startswith("scale_")} == {
        "kew_cornwell": "confined confined confined unconfined",
        "ong_thome": "micro micro transitional macro",
        "ullmann_brauner": "micro micro macro macro",
        "harirchian_garimella": "confined confined unconfined unconfined",
        "kandlikar": "micro mini mini conventional",
        "mehendale": "micro meso compact conventional",
    }


def test_a_call_warns_outside_the_range_and_names_what_is_missing():
    assert MODELS["h_three_zone"].evaluate(whole_flow(mass_flux=[300, 900])).outside["mass_flux"].tolist() == [
        False,
        True,
    ]
    with pytest.warns(RangeWarning, match=r"h_tran.*fluid, diameter"):
        assert MODELS["h_tran"](whole_flow()) > 0
    with pytest.warns(RangeWarning, match="suspect"):
        MODELS["h_oh_r410a"](Flow("R410A", 1.1e6, diameter=3e-3, mass_flux=300, heat_flux=20e3, quality=0.3))
    with pytest.raises(InputError, match="h_cooper needs heat_flux"):
        MODELS["h_cooper"](Flow("water", 1e5))
    with pytest.raises(InputError, match="no surface tension is known for SES36"):
        MODELS["bond_number"](whole_flow("SES36"))


def test_the_manual_lists_every_model():
    manual = (Path(__file__).parents[2] / "docs" / "correlations.md").read_text("utf-8")
    assert [key for key in MODELS if f"`{key}`" not in manual] == []
