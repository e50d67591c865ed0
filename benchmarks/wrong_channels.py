"""Analyse each real case with channels that are wrong on purpose, and count the levels of trust. None may be good.

python benchmarks/wrong_channels.py

The cases are in the folder that FLOWVIS_TEST_DATA names.
"""

import json
import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import flowvis

MOST_FRAMES = 40


def misplace(channel: str) -> dict[str, np.ndarray]:
    *axis, bore = map(float, channel.split(","))
    points = np.reshape(axis, (-1, 2))
    heading = (points[-1] - points[0]) / np.linalg.norm(points[-1] - points[0])
    normal = heading[::-1] * (-1, 1)
    crossing = points.mean(axis=0) + np.outer((-4, 4), bore * normal)
    return {
        "beside": np.append(points + 1.1 * bore * normal, bore),
        "beside, other side": np.append(points - 1.1 * bore * normal, bore),
        "across": np.append(crossing, bore),
        "half the bore": np.append(points, bore / 2),
        "twice the bore": np.append(points, 2 * bore),
    }


def find_trust(recording: Path, channel: str) -> str:
    try:
        settings = flowvis.Settings(channel=channel, frames=f":{MOST_FRAMES}")
    except ValueError:
        return "refused"
    with tempfile.TemporaryDirectory() as out:
        row = flowvis.analyze(recording, out, settings, report=False, jobs=1).iloc[0]
    return row.trust if row.status == "ok" else "refused"


def judge(recording: Path, channel: str) -> list[dict[str, str]]:
    rows = []
    for kind, numbers in misplace(channel).items():
        trust = find_trust(recording, ",".join(f"{each:.1f}" for each in numbers))
        rows.append({"recording": f"{recording.parent.name}/{recording.name}", "kind": kind, "trust": trust})
    return rows


def main() -> int:
    folder = Path(os.environ["FLOWVIS_TEST_DATA"], "footage", "rigs")
    cases = json.loads((folder / "cases.json").read_text())
    with ProcessPoolExecutor() as pool:
        judged = pool.map(judge, [folder / case["recording"] for case in cases], [case["channel"] for case in cases])
    table = pd.DataFrame([row for rows in judged for row in rows])
    print(pd.crosstab(table.kind, table.trust, margins=True).to_string())
    if is_missed := (table.trust == "good").any():
        print(table[table.trust == "good"].to_string(index=False))
    return int(is_missed)


if __name__ == "__main__":
    sys.exit(main())
