"""Score the real rigs again after mirroring, rescaling and retoning their pictures.

python benchmarks/robustness.py [CHANGE...]

The rigs and their scorer are in the folder that FLOWVIS_TEST_DATA names. A long video is cut to the frames round its
first label, so compare the rows with `unchanged`.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import pandas as pd
import tifffile

import flowvis

MOST_FRAMES = 120


class Change(NamedTuple):
    is_mirrored: bool = False
    zoom: float = 1.0
    gamma: float = 1.0
    contrast: float = 1.0

    def picture(self, frame: np.ndarray, white: float) -> np.ndarray:
        grey = (frame / white) ** self.gamma
        grey = 0.5 + self.contrast * (grey - 0.5)
        method = cv2.INTER_AREA if self.zoom < 1 else cv2.INTER_CUBIC
        grey = cv2.resize(grey, None, fx=self.zoom, fy=self.zoom, interpolation=method)
        return np.rint(255 * grey.clip(0, 1)).astype(np.uint8)[:, :: -1 if self.is_mirrored else 1]

    def points(self, points: list, shape: tuple[int, ...]) -> list:
        """`shape` is the changed picture's."""
        last = np.array(shape[::-1]) - 1
        moved = ((np.array(points, float) + 0.5) * self.zoom - 0.5).clip(0, last)
        if self.is_mirrored:
            moved[..., 0] = last[0] - moved[..., 0]
        return moved.tolist()


CHANGES = {
    "unchanged": Change(),
    "mirrored": Change(is_mirrored=True),
    "smaller": Change(zoom=0.75),
    "larger": Change(zoom=1.4),
    "flatter": Change(gamma=0.7, contrast=0.5),
    "harder": Change(gamma=1.4),
}


def change_case(case: dict, change: Change, rigs: Path, target: Path) -> dict:
    with flowvis.open_recording(rigs / case["recording"]) as recording:
        first = max(min(min(map(int, case["frames"])) - MOST_FRAMES // 2, len(recording) - MOST_FRAMES), 0)
        kept = range(len(recording))[first:][:MOST_FRAMES]
        white = max(float(recording[first].max()), 255.0)
        frames = np.array([change.picture(recording[frame], white) for frame in kept])
    tifffile.imwrite(target, frames, photometric="minisblack")
    move = partial(change.points, shape=frames.shape[1:])
    labels = {
        str(int(frame) - first): {key: move(label[key]) for key in ("vapour", "liquid", "ends") if label.get(key)}
        for frame, label in case["frames"].items()
        if int(frame) in kept
    }
    *axis, bore = map(float, case["channel"].split(","))
    channel = [*np.ravel(move(np.reshape(axis, (-1, 2)))), bore * change.zoom]
    return case | {"recording": target.name, "frames": labels, "channel": ",".join(f"{each:.1f}" for each in channel)}


def score(footage: Path, name: str) -> pd.Series:
    cases = json.loads((footage / "rigs" / "cases.json").read_text())
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        targets = (folder / f"{Path(case['recording']).stem}-{index}.tif" for index, case in enumerate(cases))
        changed = [change_case(case, CHANGES[name], footage / "rigs", next(targets)) for case in cases]
        (folder / "cases.json").write_text(json.dumps(changed))
        line = [sys.executable, footage / "score_rigs.py", folder, "--csv", folder / "scores.csv"]
        subprocess.run(line, stdout=subprocess.DEVNULL, check=False)
        return pd.read_csv(folder / "scores.csv").groupby("rig").mean(numeric_only=True).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("changes", nargs="*", help=", ".join(CHANGES))
    names = parser.parse_args().changes or list(CHANGES)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = pool.map(partial(score, Path(os.environ["FLOWVIS_TEST_DATA"], "footage")), names)
    print(pd.DataFrame(list(rows), names).to_string(float_format="%.2f"))


if __name__ == "__main__":
    main()
