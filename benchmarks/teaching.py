"""Teach flowvis from half of a real case's labelled points, and score the other half.

python benchmarks/teaching.py [--below 0.9]

It takes the cases in FLOWVIS_TEST_DATA that have points of both phases, and fewer than this share right with their
channel given. Each is taught twice: from its even points, and from its odd ones.
"""

import argparse
import json
import os
import time
from pathlib import Path

import numpy as np
import pandas as pd

import flowvis

PHASES = ("vapour", "liquid")


def share_right(teacher: flowvis.Teacher, frames: dict[int, dict], part: slice) -> float:
    """Vapour and liquid weigh the same."""
    masks = {frame: teacher.outlines(frame) > 0 for frame in frames}
    shares = []
    for phase in PHASES:
        points = [(frame, x, y) for frame, label in frames.items() for x, y in label.get(phase, [])[part]]
        shares.append(np.mean([masks[frame][round(y), round(x)] == (phase == "vapour") for frame, x, y in points]))
    return float(np.mean(shares))


def teach_by_halves(teacher: flowvis.Teacher, frames: dict[int, dict]) -> dict[str, float]:
    trials = []
    for half in (0, 1):
        marks = {frame: [label.get(phase, [])[half::2] for phase in PHASES] for frame, label in frames.items()}
        marks = {frame: points for frame, points in marks.items() if any(points)}
        start = time.perf_counter()
        for frame, points in marks.items():
            teacher.mark(frame, *points)
        teacher.outlines(next(iter(frames)))
        seconds = time.perf_counter() - start
        taught, others = (share_right(teacher, frames, slice(first, None, 2)) for first in (half, 1 - half))
        trials.append({"taught": taught, "others": others, "preview_s": seconds})
        for _ in marks:
            teacher.undo()
    return pd.DataFrame(trials).mean().to_dict()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--below", type=float, default=0.9)
    below = parser.parse_args().below
    folder = Path(os.environ["FLOWVIS_TEST_DATA"], "footage", "rigs")
    rows = {}
    for case in json.loads((folder / "cases.json").read_text()):
        frames = {int(frame): label for frame, label in case["frames"].items()}
        if not all(any(len(label.get(phase, [])) > 1 for label in frames.values()) for phase in PHASES):
            continue
        with flowvis.Teacher(folder / case["recording"], flowvis.Settings(channel=case["channel"])) as teacher:
            if (before := share_right(teacher, frames, slice(None))) < below:
                rows[case["recording"]] = {"before": before} | teach_by_halves(teacher, frames)
    table = pd.DataFrame(rows).T
    print(pd.concat([table, table.mean().to_frame("mean").T]).to_string(float_format="%.2f"))


if __name__ == "__main__":
    main()
