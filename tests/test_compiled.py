"""Compiled code is kept on disk, and is never used once it is stale or damaged."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import sys
from typing import NamedTuple
import numpy as np
from flowvis import machine_code
from flowvis.compiled import compiled, inlined, prefetch

machine_code.IS_SUPPORTED &= "--plain" not in sys.argv
OFFSET = {offset}

class Line(NamedTuple):
    slope: float
    values: np.ndarray

@inlined
def shifted(value):
    return value + OFFSET

@compiled
def fill(line, count, result):
    for index in range(count):
        prefetch(line.values, index + 1000)
        result[0, index] = shifted(line.slope * line.values[index])

for dtype in (np.uint8, np.float32):
    fill(Line(0.5, np.arange(4, dtype=dtype)), 3, result := np.zeros((1, 4)))
    print(result.sum(), end=" ")
print("numba" in sys.modules)
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere Numba's own cache serves")


def run(folder, offset=1, *arguments):
    (folder / "script.py").write_text(SCRIPT.format(offset=offset))
    environment = os.environ | {"FLOWVIS_CACHE": str(folder / "cache")}
    line = [sys.executable, folder / "script.py", *arguments]
    return subprocess.run(line, capture_output=True, text=True, check=True, env=environment).stdout.strip()


@on_linux
def test_the_second_run_needs_no_numba_unless_the_code_is_stale_or_damaged(tmp_path):
    assert [run(tmp_path), run(tmp_path)] == ["4.5 4.5 True", "4.5 4.5 False"]
    assert run(tmp_path, offset=2) == "7.5 7.5 True"
    for path in tmp_path.glob("__pycache__/*.code"):
        path.write_bytes(path.read_bytes()[:-100])
    assert run(tmp_path, offset=2) == "7.5 7.5 True"


@on_linux
def test_an_installation_that_cannot_be_written_uses_the_cache_folder(tmp_path):
    (tmp_path / "__pycache__").touch()
    assert [run(tmp_path), run(tmp_path)] == ["4.5 4.5 True", "4.5 4.5 False"]
    assert len(list(tmp_path.glob("cache/*.code"))) == 2


def test_other_systems_go_through_numba(tmp_path):
    assert run(tmp_path, 1, "--plain") == "4.5 4.5 True"
    assert not list(tmp_path.rglob("*.code"))
    assert list(tmp_path.rglob("*.nbc"))
