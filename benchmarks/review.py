"""Time the napari plugin on a long simulated recording with its results.

xvfb-run -s "-screen 0 1366x768x24" python benchmarks/review.py [--frames 20000] [--keep FOLDER]
"""

import argparse
import tempfile
import time
from pathlib import Path

import napari
import numpy as np
from long_recordings import SETTINGS, write_recording
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication

import flowvis
from flowvis.napari.launch import prepare


def milliseconds(action, frames) -> str:
    times = []
    for frame in frames:
        began = time.perf_counter()
        action(int(frame))
        times.append(1e3 * (time.perf_counter() - began))
    return f"median {np.median(times):.0f} ms, worst {max(times):.0f} ms"


def measure(folder: Path) -> None:
    viewer = napari.Viewer()
    viewer.window.set_geometry(0, 0, 1366, 700)
    workspace = prepare(viewer, None)
    QApplication.processEvents()
    began = time.perf_counter()
    workspace.open(folder)
    QApplication.processEvents()
    print(f"  open and draw: {time.perf_counter() - began:.2f} s")

    # Lets the worker start, and the plots read their first frames.
    QTest.qWait(4000)

    def jump(frame: int) -> None:
        workspace.go_to(frame)
        QApplication.processEvents()

    frames = np.random.default_rng(0).integers(workspace.opened.shape[0], size=60)
    pictures, masks = (workspace.layer(role).data for role in ("frames", "masks"))
    print("  fetch a frame with its mask:", milliseconds(lambda frame: (pictures[frame], masks[frame]), frames))
    print("  jump, with napari's slicing:", milliseconds(workspace.go_to, frames))
    print("  jump, and draw in software:", milliseconds(jump, frames))

    while workspace.updates.pending:
        QApplication.processEvents()
    began = last = time.perf_counter()
    workspace.edit(lambda editor: editor.reject(int(workspace.tables.bubbles.bubble.iloc[5])))
    saved, longest, shown = time.perf_counter() - began, 0.0, None
    while workspace.updates.pending:
        QApplication.processEvents()
        longest, last = max(longest, time.perf_counter() - last), time.perf_counter()
        shown = shown or (workspace.is_current and last - began)
        time.sleep(0.02)
    print(f"  reject a bubble: saved in {saved:.2f} s, numbers in {shown:.1f} s, files in {last - began:.1f} s")
    print(f"  longest that the window was busy meanwhile: {longest:.2f} s")
    workspace.edit(lambda editor: editor.step("undo"))
    workspace.close()
    viewer.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=20_000)
    parser.add_argument("--keep", type=Path, help="make the recordings here, and use them again")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        for suffix in (".tif", ".mp4"):
            recording = write_recording(folder, "slug", arguments.frames, suffix)
            out = Path(scratch, f"results{suffix}")
            row = flowvis.analyze(recording, out, flowvis.Settings(**SETTINGS)).iloc[0]
            print(recording.name)
            measure(out / row.folder)


if __name__ == "__main__":
    main()
