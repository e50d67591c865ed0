import pandas as pd
from typer.testing import CliRunner

from flowvis.cli import app


def call(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_predict_writes_the_good_rows_and_fails_for_an_unknown_fluid(tmp_path):
    (tmp_path / "states.csv").write_text("fluid,heat_flux_w_m2\nr134a,40000\nwatr,40000\n")
    done = call("predict", tmp_path / "states.csv", "--out", tmp_path / "out.csv", "--pressure", "8bar")
    assert (done.exit_code, "did you mean Water" in done.output) == (1, True)
    assert list(pd.read_csv(tmp_path / "out.csv").h_cooper.fillna(0).round()) == [6578, 0]


def test_reduce_warns_of_a_faulty_point_and_fails_only_if_none_is_reduced(experiment, tmp_path):
    rig = experiment(steps=10)
    rig.run()
    rig.run()["inlet_pressure [bar]"] = 50
    done = call("reduce", *rig.write(), "--out", tmp_path / "out", "--no-report")
    assert done.exit_code == 0
    assert all(text in done.output for text in ("1 of 2 points reduced", "supercritical at p1", "Nearest for h"))
    del rig.rows[0]
    assert call("reduce", *rig.write(), "--out", tmp_path / "out", "--no-report").exit_code == 1
