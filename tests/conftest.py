import subprocess
import sys

import pytest
from footage import slug_clip


@pytest.fixture(scope="session")
def slug_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("footage") / "slug.tif"
    slug_clip().write(path)
    return path


@pytest.fixture
def command():
    def run(*arguments):
        line = [sys.executable, "-m", "flowvis", *map(str, arguments)]
        done = subprocess.run(line, capture_output=True, encoding="utf-8", errors="replace", check=False)
        assert "Traceback" not in done.stderr
        return done

    return run
