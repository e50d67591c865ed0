"""Time `flowvis analyze` as a whole process on simulated slug flow, and give its peak memory. Unix only.

python benchmarks/speed.py [--frames 2000 20000]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from flowvis.simulate import Clip
from flowvis.simulate.bubbles import Bubble, BubbleFlow, Motion
from flowvis.simulate.rig import Rig
from flowvis.simulate.writers import write_frames

# The flow repeats after this many frames, so a long recording needs no more rendering than that.
PERIOD = 70


def write_recording(path: Path, frames: int) -> None:
    """Write 8-bit 1024 x 128 frames, with a 60-pixel bore and 13 pixels of travel per frame."""
    speed = 13 / 60
    spacing = speed * PERIOD / 3
    bubbles = [Bubble(index * spacing - 2.6 - 0.4 * (index % 3), index * spacing) for index in range(-4, 6)]
    loop = list(Clip(BubbleFlow(bubbles, Motion(speed)), Rig((128, 1024), 60.0), PERIOD))
    write_frames((loop[index % PERIOD] for index in range(frames)), path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, nargs="+", default=[2000, 20000])
    for frames in parser.parse_args().frames:
        with tempfile.TemporaryDirectory() as folder:
            write_recording(Path(folder, "slug.tif"), frames)
            options = ["--out", "out", "--no-report", "--fps", "5000", "--pixel-size", "17um", "--diameter", "1mm"]
            line = [sys.executable, "-m", "flowvis", "analyze", "slug.tif", *options]
            start = time.perf_counter()
            process = subprocess.Popen(line, cwd=folder, stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
        if status:
            sys.exit("flowvis failed")
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        print(f"{frames} frames: {seconds:.1f} s, {frames / seconds:.0f} frames/s, peak memory {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
