import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from flowvis import InputError, Settings
from flowvis.batch.states import predict
from flowvis.physics import MODELS

COOPER = 6578.19  # R134a at 8 bar and 40 kW/m2, by the ht library.


def run(folder, text, **options):
    (folder / "states.csv").write_text(text, encoding="utf-8")
    return predict(folder / "states.csv", folder / "out.csv", **options)


@pytest.mark.skipif("FLOWVIS_TEST_DATA" not in os.environ, reason="needs the reference values")
def test_every_reference_value(tmp_path):
    rows = pd.read_csv(Path(os.environ["FLOWVIS_TEST_DATA"], "physics", "reference_values.csv"))
    rows["outer_diameter_m"] = rows.diameter_m * rows.origin.str.extract(r"D_o=([\d.]+)")[0].astype(float)
    rows["wall_conductivity_w_m_k"] = rows.origin.str.extract(r"k_w=([\d.]+)")[0]
    table = run(tmp_path, rows.to_csv(index=False))
    assert set(rows.model) - set(MODELS) == {"h_owhaib", "x_revellin_thome_ib_cb", "x_revellin_thome_cb_a"}
    shipped = rows[rows.model.isin(MODELS)]
    assert [table.at[index, key] for index, key in shipped.model.items()] == pytest.approx(
        list(shipped.value), rel=1e-3
    )


@pytest.mark.parametrize(
    "text",
    [
        "fluid,pressure_pa,heat_flux_w_m2\nR-134a,800000,40000",
        "Fluid;Pressure (bar);Heat flux [kW/m²]\nr134a;8,0;40",
        "FLUID,PRESSURE [KPA],HEAT_FLUX [W/MM2]\nR134a,800,0.04",
        "fluid,pressure_kpa,heat_flux_kw_m2\nR134a,800,40",
        "fluid,pressure,heat_flux\n,MPa,W/cm2\nR134a,0.8,4",
        "fluid,pressure,heat_flux\nR134a,8 bar,40 kW/m2",
        "fluid,saturation temperature [°C],heat_flux_w_m2\nR134a,31.3275,40000",
    ],
)
def test_units_and_names_as_people_type_them(tmp_path, text):
    assert run(tmp_path, text).h_cooper[0] == pytest.approx(COOPER, rel=1e-5)


def test_a_row_has_the_models_that_its_inputs_allow_and_a_fault_spares_the_others(tmp_path):
    text = (
        "id,fluid,pressure [bar],diameter [mm],mass_flux_kg_m2_s,heat_flux_w_m2,quality [%]\n"
        "007,R134a,8,1,300,40000,30\n=b,R134a,8,1,300,,100\nc,R134a,50,1,300,40000,30\n"
        "d,R134b,8,1,300,40000,30\ne,water,1,1,300,40000,120\nf,SES36,2,1,300,40000,30\n"
    )
    errors = run(tmp_path, text).attrs["errors"]
    table = pd.read_csv(tmp_path / "out.csv", dtype={"id": str}).fillna({"flags": "", "undefined": ""})
    assert list(table.id) == ["007", "'=b", "c", "d", "e", "f"]
    assert list(table["quality [%]"]) == [30, 100, 30, 30, 120, 30]
    assert list(table.h_cooper.notna()) == [True, False, False, False, True, True]
    assert list(table.dpdz_friedel.notna()) == [True, True, False, False, False, False]
    assert table[["h_bertsch", "film_bretherton"]].isna().all(axis=None)
    causes = ["", "", "supercritical", "R134a?", "quality must be from 0 to 1", "no surface tension"]
    assert [
        cause in flags and bool(cause) == bool(flags) for cause, flags in zip(causes, table["flags"], strict=True)
    ] == [True] * 6
    assert "h_tran (fluid, diameter)" in table.outside_range[0]
    assert ("h_cooper" in table.outside_range[0], table.cautions[0]) == (False, "h_oh_r410a is suspect")
    assert len(errors) == 1


def test_flow_is_horizontal_unless_it_is_said_not_to_be(tmp_path):
    text = "orientation,quality\n,0.4\nHorizontal,0.4\nvertical upward,0.4\n-90 deg,0.4"
    slow = Settings(fluid="R410A", pressure="11bar", diameter="7mm", mass_flux="50kg/m2s", heat_flux="10kW/m2")
    h = run(tmp_path, text, settings=slow).h_liu_winterton
    assert h[0] == h[1] < 0.5 * h[2] == 0.5 * h[3]


def test_a_table_fills_what_coolprop_lacks_and_is_not_extrapolated(tmp_path):
    (tmp_path / "p.csv").write_text("fluid,pressure [bar],surface tension [mN/m]\nr1233zde,1,16\nr1233zde,2,13\n")
    text = "fluid,pressure [bar],diameter [mm]\nR1233zd(E),2,1\nR1233zd(E),3,1"
    table = run(tmp_path, text, properties=tmp_path / "p.csv")
    assert table.bond_number[0] == pytest.approx(9.80665 * 1222 * 1e-6 / 0.013, rel=0.01)
    assert np.isnan(table.bond_number[1])
    assert table["flags"][1] == "the table's surface tension of R1233zd(E) does not reach this pressure"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("fluid,pressure_pa\nR134b,8e5", "did you mean .*R134a"),
        ("fluid,pressure\nR134a,8", "'pressure': has no unit"),
        ("fluid,pressure [barg]\nR134a,8", "gauge"),
        ("fluid,pressure_mpa\nR134a,0.8", "MPa"),
        ("fluid,pressure_pa,pressure [bar]\nR134a,8e5,8", "has both"),
        ("fluid,pressure_pa\nR134a,high", "line 2: 'high'"),
        ("fluid,pressure [bar]\nR134a,8,5", "under no heading"),
        ("fluid,diameter_m\nR134a,0.001", "has no pressures"),
    ],
)
def test_bad_tables_name_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"states\.csv.*{cause}"):
        run(tmp_path, text)


def test_the_input_is_never_written_to(tmp_path):
    run(tmp_path, "fluid,pressure_pa\nR134a,8e5")
    with pytest.raises(InputError, match="would be overwritten"):
        predict(tmp_path / "states.csv", tmp_path / "states.csv")
