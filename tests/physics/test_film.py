import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from flowvis import InputError, physics
from flowvis.physics import numbers
from flowvis.physics.fluids import find_fluid

WATER = physics.SaturatedLiquid(958.4, 2.817e-4, 0.05893)
D = 0.5e-3


def test_taylor_runs_from_bretherton_to_a_fifth_of_the_bore():
    slow = numbers.capillary_number(WATER, 1e-4)
    assert physics.film_taylor(WATER, D, 1e-4) == pytest.approx(0.67 * D * slow ** (2 / 3), rel=1e-3)
    assert physics.film_taylor(WATER, D, 1e9) == pytest.approx(0.2 * D, rel=1e-3)


def test_the_frozen_film_matches_the_published_turbulent_form():
    z = WATER.viscosity**2 / (WATER.density * WATER.surface_tension * D)
    published = 106.0 * z ** (2 / 3) / (1 + 497.0 * z ** (2 / 3) + 7330 * z**0.672 - 5000 * z**0.629)
    assert physics.film_han_shikazono_steady(WATER, D, [3.0, 30.0]) == pytest.approx(published * D, rel=0.01)
    assert physics.film_han_shikazono_steady(WATER, D, 30.0, 4300) > 1.5 * published * D


def test_only_acceleration_thins_the_film_and_an_unknown_one_gives_nothing():
    steady = physics.film_han_shikazono_steady(WATER, D, 2.0)
    films = physics.film_han_shikazono(WATER, D, 2.0, [-500, 0, 1e-3, 1e4, np.nan])
    assert films[:3] == pytest.approx(steady)
    assert films[3] == physics.film_han_shikazono_accelerated(WATER, D, 2.0, 1e4) < 0.5 * steady
    assert np.isnan(films[4])


@pytest.mark.parametrize(
    ("typed", "name"), [("R-134a", "R134a"), ("r134a", "R134a"), ("water", "Water"), ("CO2", "CarbonDioxide")]
)
def test_fluid_names_as_people_type_them(typed, name):
    assert find_fluid(typed) == name


@pytest.mark.parametrize(
    ("fluid", "pressure", "cause"),
    [
        ("R134b", 8e5, "did you mean .*R134a"),
        ("R134a", 5e6, "boils only between"),
        ("SES36", 1e5, "no liquid viscosity is known"),
    ],
)
def test_unusable_fluids_name_the_cause(fluid, pressure, cause):
    with pytest.raises(InputError, match=cause):
        physics.saturated_liquid(fluid, pressure)


@pytest.mark.skipif("FLOWVIS_TEST_DATA" not in os.environ, reason="needs the reference values")
@pytest.mark.parametrize(
    ("model", "predict"),
    [
        ("film_aussillous_quere", lambda liquid, d, u, a: physics.film_taylor(liquid, d, u)),
        ("film_han_shikazono_steady", lambda liquid, d, u, a: physics.film_han_shikazono_steady(liquid, d, u)),
        ("film_han_shikazono_accelerated", physics.film_han_shikazono_accelerated),
        ("film_moriyama_inoue", physics.film_moriyama_inoue),
        ("film_han_shikazono", physics.film_han_shikazono),
        ("film_han_shikazono_re4300", lambda liquid, d, u, a: physics.film_han_shikazono(liquid, d, u, a, 4300)),
    ],
)
def test_reference_values(model, predict):
    rows = pd.read_csv(Path(os.environ["FLOWVIS_TEST_DATA"], "physics", "reference_values.csv")).query(
        "model == @model"
    )
    assert len(rows)
    for row in rows.itertuples():
        liquid = physics.saturated_liquid(row.fluid, row.pressure_pa)
        assert predict(liquid, row.diameter_m, row.velocity_m_s, row.acceleration_m_s2) == pytest.approx(
            row.value, rel=1e-3
        )
