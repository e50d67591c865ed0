"""Adapt the segmenter on 30 frames of the real heat pipe, and score it on frames well apart from them.

python benchmarks/adapt.py

The footage and its scorer are in the folder that FLOWVIS_TEST_DATA names. The model is thrown away.
"""

import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
import tifffile

import flowvis

# Places among the 411 frames, in their order in time.
LABELLED, SCORED = np.linspace(0, 199, 30).astype(int), range(250, 411)
FLOWVIS = [sys.executable, "-m", "flowvis"]


def main() -> None:
    footage = Path(os.environ["FLOWVIS_TEST_DATA"], "footage")
    case = json.loads((footage / "real" / "cases.json").read_text())["heat-pipe"]
    frames = footage / "real" / case["runs"][0]["recording"]
    with flowvis.open_recording(frames) as recording:
        files = recording.files
    with tempfile.TemporaryDirectory() as name:
        scratch, options = Path(name), []
        for part, chosen in (("early", range(LABELLED[-1] + 1)), ("late", SCORED)):
            (scratch / part).mkdir()
            for index in chosen:
                (scratch / part / files[index].name).write_bytes(files[index].read_bytes())
        for view, run in enumerate(case["runs"]):
            labels, folder = tifffile.imread(footage / "real" / run["labels"]), scratch / f"labels{view}"
            folder.mkdir()
            for index in LABELLED:
                cv2.imwrite(str(folder / f"{files[index].stem}.png"), labels[index])
            tifffile.imwrite(scratch / f"late{view}.tif", labels[SCORED], photometric="minisblack")
            run.update(recording="late", labels=f"late{view}.tif")
            options += ["--labels", str(folder), "--channel", run["channel"]]
        (scratch / "cases.json").write_text(json.dumps({"heat-pipe": case}))

        began = time.perf_counter()
        subprocess.run(
            [*FLOWVIS, "train", scratch / "early", "--out", scratch / "model", *options, *sys.argv[1:]], check=True
        )
        print(f"flowvis train took {time.perf_counter() - began:.0f} s")
        for title, settings in (("shipped", ""), ("adapted", 'model = "model"')):
            (scratch / "flowvis.toml").write_text(settings)
            print(f"\nThe {title} model, on the last {len(SCORED)} frames:", flush=True)
            scorer = [sys.executable, footage / "score_masks.py", scratch, "--command", shlex.join(FLOWVIS)]
            subprocess.run(scorer, check=False)


if __name__ == "__main__":
    main()
