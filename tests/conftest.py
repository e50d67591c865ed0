import os
import re
import shutil
import subprocess
import sys

import pytest
from footage import KNOWN, analyse_path, slug_clip


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    os.environ["FLOWVIS_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session", autouse=True)
def strict_subprocesses(pytestconfig):
    os.environ["PYTHONWARNINGS"] = ",".join(pytestconfig.getini("filterwarnings"))


def pytest_sessionfinish(session):
    """With FLOWVIS_NO_SKIPS set, as in CI, a skipped test fails the run."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("FLOWVIS_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nTests were skipped, and FLOWVIS_NO_SKIPS is set.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def slug_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("footage") / "slug.tif"
    slug_clip().write(path)
    return path


@pytest.fixture(scope="session")
def analysed_once(tmp_path_factory, slug_file):
    root = tmp_path_factory.mktemp("analysed")
    shutil.copy(slug_file, root)
    analyse_path(root / "slug.tif", root / "out", masks=True, **KNOWN)
    return root.rename(root.with_name(f"{root.name}-moved"))


@pytest.fixture
def results(analysed_once, tmp_path):
    """The result folder of `slug_file`, in a copy that has `slug.tif` and `out` side by side."""
    shutil.copytree(analysed_once, tmp_path, dirs_exist_ok=True)
    return tmp_path / "out" / "slug"


@pytest.fixture
def command():
    def run(*arguments):
        line = [sys.executable, "-m", "flowvis", *map(str, arguments)]
        done = subprocess.run(line, capture_output=True, encoding="utf-8", errors="replace", check=False)
        assert "Traceback" not in done.stderr, done.stderr
        assert "a fault in flowvis" not in done.stderr, done.stderr
        # Whether there is code to compile depends on which tests ran before.
        done.stderr = re.sub(r"flowvis is compiling.*\n", "", done.stderr)
        return done

    return run
