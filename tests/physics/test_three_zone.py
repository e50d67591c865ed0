import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from flowvis.physics.fluids import fluid_state
from flowvis.physics.three_zone import h_three_zone


def test_it_takes_arrays_and_is_undefined_without_two_phases():
    h = h_three_zone(fluid_state("R134a", 8e5), 1e-3, 300, [[20e3], [60e3]], [0, 0.1, 1])
    assert np.isnan(h[:, [0, 2]]).all()
    assert h[1, 1] > h[0, 1] > 0


@pytest.mark.skipif("FLOWVIS_TEST_DATA" not in os.environ, reason="needs the reference values")
def test_reference_values():
    rows = pd.read_csv(Path(os.environ["FLOWVIS_TEST_DATA"], "physics", "reference_values.csv")).query(
        "model == 'h_three_zone'"
    )
    found = [
        float(
            h_three_zone(
                fluid_state(row.fluid, row.pressure_pa),
                row.diameter_m,
                row.mass_flux_kg_m2_s,
                row.heat_flux_w_m2,
                row.quality,
            )
        )
        for row in rows.itertuples()
    ]
    assert len(found) > 3
    assert found == pytest.approx(list(rows.value), rel=1e-3, nan_ok=True)
