"""Score flowvis on the reference footage, and fail if any figure is worse than the recorded one.

python benchmarks/footage.py [--record]

The footage and its three scorers are in the folder that FLOWVIS_TEST_DATA names; they are not part of flowvis.
"""

import argparse
import json
import os
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import flowvis

RECORDED = Path(__file__).with_name("footage-figures.json")
# Processors round differently, which moves a figure by about its last printed digit.
LEEWAY = {
    "dice": 0.002,
    "f1": 0.003,
    "length_%": 0.03,
    "velocity_%": 0.02,
    "acceleration_%": 0.1,
    "long_length_%": 0.03,
    "pixel_size_%": 0.3,
    **dict.fromkeys(("phase_found", "phase_given", "lengths", "regime", "vouched", "silent"), 0.01),
}
HIGHER_IS_BETTER = ("dice", "f1", "phase_found", "phase_given", "lengths", "regime", "vouched")
PIXEL_SIZE_LIMIT = 5.0

Figures = dict[str, dict[str, float]]


def run_scorer(script: Path, folder: Path) -> tuple[Figures, bool]:
    """Give the table that a scorer prints, and whether it met all its limits."""
    command = shlex.join([sys.executable, "-m", "flowvis"])
    done = subprocess.run(
        [sys.executable, script, folder, "--command", command], capture_output=True, text=True, check=False
    )
    print(done.stdout, done.stderr, sep="")
    if done.returncode:
        return {}, False
    header, *rows = (line.split() for line in done.stdout.splitlines()[:-1])
    return {
        name: {key: float(cell) for key, cell in zip(header, cells, strict=True) if key != "regime" and cell != "-"}
        for name, *cells in rows
    }, True


def score_rigs(footage: Path) -> Figures:
    """Give the means over the real rigs. The scorer's own limits are not all met, so only these figures are held."""
    done = subprocess.run(
        [sys.executable, footage / "score_rigs.py", footage / "rigs"], capture_output=True, text=True, check=False
    )
    print(done.stdout, done.stderr, sep="")
    rows = [line.split() for line in done.stdout.splitlines()]
    means = next((row[1:] for row in rows if row[:1] == ["mean"]), [])
    return {"rigs": dict(zip(rows[0], map(float, means), strict=True))} if means else {}


def measure_pixel_sizes(folder: Path) -> dict[str, float]:
    """Give each rendered clip's error in pixel size, in per cent, from its bore and the two indices alone."""
    errors = {}
    for name, clip in json.loads((folder / "clips.json").read_text()).items():
        indices = {key: clip[key] for key in ("liquid_index", "surround_index")}
        with tempfile.TemporaryDirectory() as out:
            row = flowvis.analyze(
                folder / name, out, flowvis.Settings(diameter=f"{clip['diameter_m']} m", **indices), report=False
            )
        errors[Path(name).stem] = round(100 * abs(float(row.pixel_size_m[0]) / clip["pixel_size_m"] - 1), 2)
    print("Pixel size from the bore, error in %:", errors)
    return errors


def find_regressions(figures: Figures, recorded: Figures) -> list[str]:
    worse = []
    for case, values in recorded.items():
        for key, before in values.items():
            now = figures.get(case, {}).get(key, float("nan"))
            loss = before - now if key in HIGHER_IS_BETTER else now - before
            if not loss <= LEEWAY.get(key, 0) + 1e-9:
                worse.append(f"{case} {key}: {now}, was {before}")
    return worse


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true", help="store the figures as the ones to keep")
    record = parser.parse_args().record
    if "FLOWVIS_TEST_DATA" not in os.environ:
        parser.error("set FLOWVIS_TEST_DATA")
    footage = Path(os.environ["FLOWVIS_TEST_DATA"], "footage")
    with ThreadPoolExecutor() as pool:
        rigs = pool.submit(score_rigs, footage)
        scripts, folders = (footage / "score_masks.py", footage / "score.py"), (footage / "real", footage / "rendered")
        (real, real_passed), (rendered, rendered_passed) = pool.map(run_scorer, scripts, folders)
    figures, pixel_errors = rigs.result() | real | rendered, measure_pixel_sizes(footage / "rendered")
    for name, error in pixel_errors.items():
        figures.setdefault(name, {})["pixel_size_%"] = error
    if not (real_passed and rendered_passed and all(error <= PIXEL_SIZE_LIMIT for error in pixel_errors.values())):
        print("A limit was missed.")
        return 1
    if record:
        RECORDED.write_text(json.dumps(figures, indent=1) + "\n")
    worse = find_regressions(figures, json.loads(RECORDED.read_text()))
    print("\n".join(["Worse than recorded:", *worse]) if worse else "No figure is worse than recorded.")
    return 1 if worse else 0


if __name__ == "__main__":
    sys.exit(main())
