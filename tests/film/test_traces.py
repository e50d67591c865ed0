import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import flowvis
from flowvis.physics.fluids import fluid_state

WATER = {
    "fluid": "Water",
    "pressure": "1atm",
    "diameter": "0.5mm",
    "outer_diameter": "1mm",
    "heat_flux": "100kW/m2",
    "wall": "pyrex",
}
TIMES = np.arange(1000) / 1000 + 0.0005


def slug_trace(initial=20.0, rate=300.0, film=0.035, period=0.05, times=TIMES, fall=0.0):
    """In µm: a slug, then a film that thins at `rate` per second, perhaps to nothing."""
    elapsed = times % period - (period - film)
    thickness = np.maximum(initial - rate * elapsed, 0) + fall * np.exp(-np.abs(elapsed) / 4e-4)
    return np.where(elapsed < 0, np.nan, thickness)


@pytest.fixture
def run(tmp_path):
    def analyse(thickness, times=TIMES, columns=None, **settings):
        pd.DataFrame({"Time (s)": times, "Thickness (um)": thickness} | (columns or {})).to_csv(
            tmp_path / "a.csv", index=False
        )
        given = flowvis.Settings(**{key: value for key, value in (WATER | settings).items() if value})
        (row,) = flowvis.analyze_film(tmp_path / "a.csv", tmp_path / "out", given, report=False).itertuples()
        return row, pd.read_csv(tmp_path / "out" / "a" / "film_events.csv") if row.status == "ok" else None

    return analyse


def test_a_constant_film_conducts_as_k_over_delta(run):
    row, _ = run(np.full(1000, 10.0), meter_uncertainty="0.2um")
    assert row.h_average_w_m2_k == pytest.approx(0.6772 / 10e-6, rel=1e-3)
    assert row.h_average_uncertainty_w_m2_k == pytest.approx(0.02 * row.h_average_w_m2_k, rel=0.01)
    assert row.outer_wall_mean_k - row.inner_wall_mean_k == pytest.approx(1e5 * 0.5e-3 * np.log(2) / 2.2, rel=1e-3)
    assert (row.film_fraction, row.warnings) == (1, "")


def test_events_and_shares(run):
    row, events = run(slug_trace(initial=9, fall=30))
    assert (row.frequency_hz, row.event_count, row.slug_or_dry_from) == (pytest.approx(20), 20, "meter")
    assert (row.slug_fraction, row.film_fraction, row.dryout_fraction) == pytest.approx((0.3, 0.6, 0.1), abs=0.021)
    assert events.arrival_time_s.to_numpy() == pytest.approx(0.015 + 0.05 * np.arange(20))
    # The fall has died away after about 2.5 ms, in which 0.75 µm evaporates.
    assert events.initial_thickness_m.to_numpy() == pytest.approx(8.25e-6, abs=0.35e-6)
    assert events.thinning_rate_m_s.to_numpy() == pytest.approx(300e-6, rel=0.01)
    assert events.evaporation_rate_m_s.to_numpy() == pytest.approx(1e5 / (958.4 * 2256.5e3), rel=1e-3)
    assert events.dryout_time_s.to_numpy() == pytest.approx(0.03, abs=2e-4)


def test_a_fall_that_is_sampled_finely_is_passed_over(run):
    times = np.arange(6000) / 20000
    _, events = run(slug_trace(rate=50, fall=60, times=times) + np.random.default_rng(0).normal(0, 0.1, 6000), times)
    assert events.initial_thickness_m.to_numpy() == pytest.approx(20e-6, rel=0.015)


def test_fluctuation(run):
    _, events = run(slug_trace() + 0.8 * np.sin(2 * np.pi * 170 * TIMES))
    assert events.fluctuation_m.to_numpy() == pytest.approx(0.8e-6 / np.sqrt(2), rel=0.1)


@pytest.mark.parametrize("code", [-9999.99, 9999.99, -99.9998])
def test_faults_are_counted_and_never_averaged_in(run, code):
    clean, _ = run(slug_trace())
    faulty = np.nan_to_num(slug_trace(), nan=code)
    faulty[[25, 130, 131, 275, 7, 680]] = 90, 3, 2, 5000, 40, 0
    faulty[[330, 425, 426, 427]] = code
    row, events = run(faulty)
    assert (row.spike_samples, row.dropout_samples, row.no_echo_samples, row.event_count) == (6, 4, 303, 20)
    assert row.h_average_w_m2_k == pytest.approx(clean.h_average_w_m2_k, rel=1e-4)
    assert events.thinning_rate_m_s.to_numpy() == pytest.approx(300e-6, rel=1e-4)


def test_short_slugs_between_equal_films_are_no_dropouts(run):
    row, _ = run(slug_trace(rate=0, film=0.046))
    assert (row.dropout_samples, row.slug_fraction) == (0, pytest.approx(0.08))


def test_a_film_that_ends_thin_but_wet_is_followed_by_a_slug(run):
    row, _ = run(slug_trace(initial=11.2))
    assert (row.dryout_fraction, row.warnings) == (0, "")


def test_noise_on_a_dry_wall_is_no_film(run):
    clean, _ = run(slug_trace(initial=7))
    row, _ = run(slug_trace(initial=7) + np.random.default_rng(0).normal(0, 0.15, 1000))
    assert row.event_count == 20
    assert row.h_average_w_m2_k == pytest.approx(clean.h_average_w_m2_k, rel=0.02)
    assert row.dryout_fraction == pytest.approx(clean.dryout_fraction, abs=0.01)


@pytest.mark.parametrize("blank", [0.0, np.nan])
def test_one_value_for_slug_and_dry_wall_is_told_apart_by_history(run, blank):
    thickness = np.where(TIMES % 0.1 < 0.05, slug_trace(), slug_trace(initial=7))
    clean, _ = run(thickness)
    row, _ = run(np.where(thickness > 0, thickness, blank))
    assert row.slug_or_dry_from == "history"
    assert row.dryout_fraction == pytest.approx(clean.dryout_fraction, abs=0.005)
    assert row.h_average_w_m2_k == pytest.approx(clean.h_average_w_m2_k, rel=0.005)


def test_shares_that_nothing_shows_are_left_empty(run):
    zeros = np.nan_to_num(slug_trace(initial=7, fall=20))
    row, _ = run(zeros)
    assert np.isnan(row.dryout_fraction)
    assert "h lies between" in row.warnings
    row, _ = run(zeros, zero_means="slug")
    assert (row.dryout_fraction, row.slug_or_dry_from) == (0, "setting")


def test_h_is_taken_over_whole_periods_of_the_pattern(run):
    thickness = np.where(TIMES % 0.1 < 0.05, slug_trace(), slug_trace(initial=7))
    found = [
        run(thickness[start:stop], TIMES[start:stop])[0].h_average_w_m2_k
        for start, stop in ((0, 1000), (23, 340), (60, 285))
    ]
    assert found == pytest.approx([found[0]] * 3, rel=1e-3)


def test_a_logged_pressure_moves_the_wall(run):
    pressure = 1.013 + 0.1 * np.sin(2 * np.pi * 5 * TIMES)
    row, _ = run(np.full(1000, 10.0), columns={"p [bar]": pressure}, pressure=None)
    swing = fluid_state("Water", 1.113e5)["temperature"] - fluid_state("Water", 0.913e5)["temperature"]
    assert 0.8 * swing < row.inner_wall_max_k - row.inner_wall_min_k < swing
    assert row.h_average_w_m2_k == pytest.approx(0.6772 / 10e-6, rel=2e-3)


@pytest.mark.parametrize(("wall", "warned"), [("quartz", False), ("Copper", True)])
def test_axial_conduction(run, wall, warned):
    row, _ = run(slug_trace(), wall=wall, mass_flux="100kg/m2s", heated_length="50mm")
    assert row.axial_conduction_number == pytest.approx(
        row.wall_conductivity_w_m_k * 3 / (0.05 * 100 * 4215.6), rel=1e-3
    )
    assert ("axial conduction number" in row.warnings) == warned


def test_without_the_heating_the_films_are_still_measured(run):
    row, _ = run(slug_trace(), heat_flux=None)
    assert np.isnan(row.h_average_w_m2_k)
    assert row.event_count == 20
    assert "needs a positive --heat-flux" in row.warnings


def test_a_film_thicker_than_the_radius_is_refused(run):
    row, _ = run(20 * slug_trace())
    assert row.status == "failed"
    assert "a.csv: the film is thicker than the tube's radius" in row.error


@pytest.mark.skipif("FLOWVIS_TEST_DATA" not in os.environ, reason="needs the reference traces")
def test_the_reference_traces(tmp_path):
    folder = Path(os.environ["FLOWVIS_TEST_DATA"], "physics", "film-traces")
    for case in pd.read_csv(folder / "answers.csv").itertuples():
        settings = flowvis.Settings(
            fluid=case.fluid,
            pressure=f"{case.pressure_pa} Pa",
            diameter=f"{case.diameter_m} m",
            outer_diameter=f"{case.outer_diameter_m} m",
            heat_flux=f"{case.heat_flux_w_m2} W/m2",
            wall_conductivity=case.wall_conductivity_w_m_k,
            wall_density=case.wall_density_kg_m3,
            wall_specific_heat=case.wall_specific_heat_j_kg_k,
        )
        summary = flowvis.analyze_film(folder / case.trace, tmp_path, settings, report=False)
        assert summary.h_average_w_m2_k[0] == pytest.approx(case.h_average_w_m2_k, rel=0.01)
    assert len(pd.read_csv(tmp_path / "film_summary.csv")) == 3
