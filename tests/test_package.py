import subprocess
import sys

import pytest

import flowvis
import flowvis.physics
import flowvis.simulate


def modules_loaded_by(code):
    script = f"import sys; {code}; print(*sys.modules)"
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )


def test_the_public_names_load_nothing_heavy():
    loaded = modules_loaded_by("from flowvis import *")
    assert "flowvis.batch" in loaded
    assert not loaded & {"torch", "CoolProp", "matplotlib", "numba", "qtpy", "PyQt6", "PySide6"}


def test_a_tiff_needs_none_of_the_libraries_that_are_slow_to_load(slug_file, results, tmp_path):
    loaded = modules_loaded_by(f"import flowvis; flowvis.analyze(r'{slug_file}', r'{tmp_path}/again', report=False)")
    assert (tmp_path / "again" / "slug" / "tracks.csv").exists()
    assert not loaded & {"av", "matplotlib", "pint"}


def test_the_command_line_starts_without_numpy():
    assert "numpy" not in modules_loaded_by("import flowvis.cli")


@pytest.mark.parametrize("module", [flowvis, flowvis.physics, flowvis.simulate])
def test_every_public_name_exists(module):
    assert all(getattr(module, name) is not None for name in module.__all__)
