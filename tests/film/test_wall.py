import numpy as np
import pytest
from scipy import special

from flowvis.film.wall import Wall, solve_wall
from flowvis.physics.materials import WALL_MATERIALS

D, OUTER, Q, T_SAT = 0.5e-3, 1e-3, 1e5, 373.0
GLASS = Wall(D, OUTER, WALL_MATERIALS["borosilicate"])


def slug_flow(step, periods=1, lifetime=0.03):
    """A slug, a film that thins away, and a dry wall, every 60 ms."""
    times = (np.arange(round(periods * 0.06 / step)) + 0.5) * step % 0.06
    thickness = 12e-6 * (1 - (times - 0.02) / lifetime)
    return np.select([times < 0.02, thickness > 1e-7], [6e3, 0.68 / np.maximum(thickness, 1e-7)], 0)


def superheat(wall, step, rings=32, periods=1, lifetime=0.03):
    coefficients = slug_flow(step, periods, lifetime)
    return solve_wall(wall, Q, coefficients, np.zeros_like(coefficients), step, rings=rings).inner.mean()


@pytest.mark.parametrize("material", WALL_MATERIALS)
@pytest.mark.parametrize("current", [False, True], ids=["outer", "current"])
def test_a_steady_film_gives_the_textbook_drop(material, current):
    wall = Wall(D, OUTER, WALL_MATERIALS[material], current)
    history = solve_wall(wall, Q, np.full(50, 2e4), np.full(50, T_SAT), 1e-4)
    k = wall.material.conductivity
    drop = Q * D * np.log(OUTER / D) / (2 * k)
    if current:
        drop = -4 * Q * D / (OUTER**2 - D**2) * OUTER**2 / (16 * k) * (1 - (D / OUTER) ** 2 - 2 * np.log(OUTER / D))
    assert history.inner - T_SAT == pytest.approx(Q / 2e4, rel=1e-6)
    assert history.outer - history.inner == pytest.approx(drop, rel=1e-4)


@pytest.mark.parametrize(("material", "frequency"), [("borosilicate", 10), ("borosilicate", 100), ("copper", 50)])
def test_an_oscillating_fluid_temperature_matches_the_bessel_solution(material, frequency):
    wall, h, step, omega = Wall(D, OUTER, WALL_MATERIALS[material]), 2e4, 1e-4, 2 * np.pi * frequency
    wave = np.exp(1j * omega * (np.arange(round(1 / frequency / step)) + 0.5) * step)
    history = solve_wall(wall, Q, np.full(len(wave), h), T_SAT + wave.real, step)

    k, density, specific_heat = wall.material
    m = np.sqrt(1j * omega * density * specific_heat / k)
    mix = special.iv(1, m * OUTER / 2) / special.kv(1, m * OUTER / 2)  # No swing in the outer heat flux.
    shape = [special.iv(0, m * r) + mix * special.kv(0, m * r) for r in (D / 2, OUTER / 2)]
    slope = m * (special.iv(1, m * D / 2) - mix * special.kv(1, m * D / 2))
    inner, outer = (h * value / (h * shape[0] - k * slope) for value in shape)
    assert history.inner - history.inner.mean() == pytest.approx((inner * wave).real, abs=3e-3 * abs(inner))
    assert history.outer - history.outer.mean() == pytest.approx((outer * wave).real, abs=3e-3 * abs(inner))


def test_a_dry_wall_heats_at_the_rate_of_its_heat_capacity():
    coefficients = np.where(np.arange(6000) < 3000, 5e4, 0.0)
    history = solve_wall(GLASS, Q, coefficients, np.zeros(6000), 1e-4)
    capacity = 2230 * 780 * (OUTER**2 - D**2) / (4 * D)
    assert np.diff(history.inner[-500:]) / 1e-4 == pytest.approx(Q / capacity, rel=1e-3)


@pytest.mark.parametrize("material", ["borosilicate", "stainless-steel", "silver"])
@pytest.mark.parametrize("current", [False, True])
def test_all_the_heat_reaches_the_fluid(material, current):
    coefficients = slug_flow(1e-4)
    history = solve_wall(Wall(D, 3e-3, WALL_MATERIALS[material], current), Q, coefficients, np.full(600, T_SAT), 1e-4)
    assert np.mean(coefficients * (history.inner - T_SAT)) == pytest.approx(Q, rel=1e-3)


def test_the_state_is_periodic_however_slow_the_wall():
    thick = Wall(D, 6e-3, WALL_MATERIALS["copper"])
    assert superheat(thick, 1e-4) == pytest.approx(superheat(thick, 1e-4, periods=40), rel=1e-6)


def test_convergence_in_the_grid():
    errors = np.abs([superheat(GLASS, 1e-4, rings) / superheat(GLASS, 1e-4, 256) - 1 for rings in (8, 16, 32)])
    assert (errors[1:] < errors[:-1] / 3).all()
    assert errors[-1] < 1e-3


@pytest.mark.parametrize(
    ("lifetime", "steps", "limit"),
    [(0.06, (1e-2, 2e-3, 1e-4), 1e-4), (0.03, (5e-4, 1e-4, 5e-5), 2e-3)],
    ids=["wet", "drying"],
)
def test_convergence_in_the_step(lifetime, steps, limit):
    exact = superheat(GLASS, 2e-6, 192, lifetime=lifetime)
    errors = np.abs([superheat(GLASS, step, 192, lifetime=lifetime) / exact - 1 for step in steps])
    assert (errors[1:] < errors[:-1] / 2).all()
    assert errors[-1] < limit
