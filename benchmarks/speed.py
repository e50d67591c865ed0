"""Time flowvis beside two plain scripts, as whole processes, on simulated recordings. Unix only.

pip install -e ".[benchmarks]"
python benchmarks/speed.py [CASE...] [--keep FOLDER] [--repeats N]

With no CASE, all but `very-long` are run; that one needs 27 GB of disk.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from long_recordings import MRAW_TOP, SETTINGS, write_clips, write_mraw, write_recording

HERE = Path(__file__).parent
# The visible bore, and a little more.
TUBE_ROWS = np.array([22, 106])
CASES: dict[str, Callable[[Path], Path]] = {
    "short": lambda folder: write_recording(folder, "slug", 2_000),
    "slug": lambda folder: write_recording(folder, "slug", 20_000),
    "annular": lambda folder: write_recording(folder, "annular", 20_000),
    "throat-annular": lambda folder: write_recording(folder, "throat-annular", 20_000),
    "annular-rivulet": lambda folder: write_recording(folder, "annular-rivulet", 20_000),
    "bubbly": lambda folder: write_recording(folder, "bubbly", 20_000),
    "churn": lambda folder: write_recording(folder, "churn", 20_000),
    "mp4": lambda folder: write_recording(folder, "slug", 20_000, ".mp4"),
    "mraw": lambda folder: write_mraw(folder, 4_000),
    "batch": lambda folder: write_clips(folder, 50, 200),
    "very-long": lambda folder: write_recording(folder, "slug", 200_000),
}
# Its time grows with the frames just as the other script's does, and it would take minutes on the rest.
SCIKIT_IMAGE_CASES = ("short",)
# Runs a script on each file of a folder, in one process, as its user's own loop would.
FOR_EACH = """if True:
    import pathlib, runpy, sys
    script, folder, *rest = sys.argv[1:]
    sys.path.insert(0, str(pathlib.Path(script).parent))
    for path in sorted(pathlib.Path(folder).iterdir()):
        sys.argv = [script, str(path), *rest]
        runpy.run_path(script)"""
# A child starts with its parent's peak memory, so a small process stands between this one and what is measured.
MEASURE = """if True:
    import resource, subprocess, sys
    code = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
    print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
    sys.exit(code)"""


def run(line: list, out: Path) -> tuple[float, float, str]:
    """Give the wall time in s, the largest process's peak memory in MB, and the last line of messages."""
    shutil.rmtree(out, ignore_errors=True)
    out.mkdir()
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-S", "-c", MEASURE, sys.executable, *map(str, line)], capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - began, float(done.stdout), done.stderr.strip().rpartition("\n")[2]


def processor_ticks() -> np.ndarray:
    """Give the time that a virtual machine has waited for its host, and has worked or waited. Only Linux tells."""
    if sys.platform != "linux":
        return np.zeros(2)
    user, nice, system, _, _, irq, softirq, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return np.array([stolen, user + nice + system + irq + softirq + stolen])


def compare(name: str, recording: Path, repeats: int, out: Path) -> None:
    settings = (f"--{key.replace('_', '-')}={value}" for key, value in SETTINGS.items())
    options, rows = ["analyze", recording, "--out", out, *settings], TUBE_ROWS + MRAW_TOP * (name == "mraw")
    lines = {"flowvis": ["-m", "flowvis", *options, "--no-report"]}
    for script in ("opencv", "scikit_image")[: 0 if name == "very-long" else 1 + (name in SCIKIT_IMAGE_CASES)]:
        line = [HERE / "baselines" / f"with_{script}.py", recording, out / "tracks.csv", *rows]
        lines[f"{script} script"] = ["-c", FOR_EACH, *line] if recording.is_dir() else line
    if name in ("short", "slug", "very-long"):
        lines["with the report"] = ["-m", "flowvis", *options]
    os.sync()  # Or the recording would still be going to the disk.
    before = processor_ticks()
    # They take turns, so that a computer whose speed drifts favours none.
    runs = np.array([[run(line, out)[:2] for line in lines.values()] for _ in range(repeats)])
    stolen, wanted = processor_ticks() - before
    print(f"{name}, with {stolen / wanted:.0%} of the processor time withheld by the host:" if stolen else f"{name}:")
    for who, (seconds, megabytes) in zip(lines, runs.transpose(1, 2, 0), strict=True):
        ratios = runs[:, 0, 0] / seconds
        share = f"; flowvis takes {np.median(ratios):.2f} of that ({ratios.min():.2f} to {ratios.max():.2f})"
        print(f"  {who} {np.median(seconds):.2f} s, {np.median(megabytes):.0f} MB{share * who.endswith('script')}")
    if name in ("slug", "annular", "churn", "mp4", "mraw", "very-long"):
        print("  stages, in s:", run([HERE / "stages.py", *options, "--no-report"], out)[2])
    if "with the report" in lines:
        print("  with the report, which counts as writing:", run([HERE / "stages.py", *options], out)[2])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--keep", type=Path, help="make the recordings here, and use them again")
    parser.add_argument("--repeats", type=int, default=3, help="the median counts; the first run may have to compile")
    arguments = parser.parse_args()
    # As on a user's computer: every core, and modules that are not compiled afresh at each start.
    for name in ("OMP_NUM_THREADS", "PYTHONDONTWRITEBYTECODE"):
        os.environ.pop(name, None)
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        print(f"flowvis --help: {np.median([run(['-m', 'flowvis', '--help'], out)[0] for _ in range(5)]):.2f} s")
        for name in arguments.cases or list(CASES)[:-1]:
            with tempfile.TemporaryDirectory() as folder:
                compare(name, CASES[name](arguments.keep or Path(folder)), arguments.repeats, out)


if __name__ == "__main__":
    main()
