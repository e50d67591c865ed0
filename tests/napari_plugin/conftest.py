"""A real viewer on a virtual screen of a laptop's size, driven by real key and mouse events."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest


@pytest.fixture(scope="session")
def screen(tmp_path_factory):
    pytest.importorskip("napari", reason="needs the napari extra")
    pytest.importorskip("pyqtgraph", reason="needs the napari extra")
    os.environ["NAPARI_CONFIG"] = str(tmp_path_factory.mktemp("napari") / "settings.yaml")
    if sys.platform != "linux":
        return
    if not shutil.which("Xvfb"):
        pytest.skip("needs Xvfb")
    # It ends by itself when its last client does. Stopping it first would take this process down with it.
    line = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-terminate"]
    server = subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    os.environ.update(DISPLAY=f":{server.stdout.readline().strip()}", QT_QPA_PLATFORM="xcb")
    from napari.qt import get_qapp

    get_qapp()


class Desk:
    """One flowvis window, and the hands that work it."""

    def __init__(self, path=None):
        import napari

        from flowvis.napari.launch import prepare
        from flowvis.napari.opened import open_path

        self.viewer = napari.Viewer()
        self.window = self.viewer.window._qt_window
        self.viewer.window.set_geometry(0, 0, 1366, 700)
        self.workspace = prepare(self.viewer, open_path(path) if path else None)
        self.review, self.set_up = (
            self.viewer.window.dock_widgets[f"{name} (napari-flowvis)"] for name in ("Review", "Set-up")
        )
        self.window.activateWindow()
        self.wait_until(self.window.isActiveWindow)
        self.viewer.reset_view()

    def wait_until(self, condition):
        from qtpy.QtTest import QTest

        deadline = time.monotonic() + 90
        QTest.qWait(10)
        while not condition():
            assert time.monotonic() < deadline, self.review.message.text()
            QTest.qWait(10)

    def settle(self):
        self.wait_until(
            lambda: not (self.workspace.updates.pending or self.set_up.work.pending or self.set_up.teach.work.pending)
        )

    def press(self, keys):
        from qtpy.QtGui import QKeySequence
        from qtpy.QtTest import QTest

        for key in keys.split():
            QTest.keySequence(self.canvas, QKeySequence(key))
            QTest.qWait(10)

    def type(self, field, text):
        from qtpy.QtCore import Qt
        from qtpy.QtTest import QTest

        field.clear()
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)

    @property
    def canvas(self):
        return self.viewer.window._qt_viewer.canvas.native

    def drag(self, *pixels):
        """Press at the first (column, row) of the picture, and let go at the last."""
        from qtpy.QtCore import QPoint, Qt
        from qtpy.QtTest import QTest

        camera, size = self.viewer.scene.camera, np.array([self.canvas.width(), self.canvas.height()])
        offsets = np.array(pixels) * self.workspace.opened.mm_per_px - np.array(camera.center)[:0:-1]
        points = [QPoint(*place) for place in np.rint(size / 2 + offsets * camera.zoom).astype(int).tolist()]
        QTest.mouseMove(self.canvas, points[0])
        QTest.mousePress(self.canvas, Qt.MouseButton.LeftButton, pos=points[0])
        for point in points[1:]:
            QTest.qWait(30)
            QTest.mouseMove(self.canvas, point)
        QTest.qWait(30)
        QTest.mouseRelease(self.canvas, Qt.MouseButton.LeftButton, pos=points[-1])
        QTest.qWait(30)

    def click_bubble(self, number):
        rows, columns = np.nonzero(self.workspace.editor.mask(self.workspace.frame) == number)
        self.drag((columns.mean(), rows.mean()))
        assert self.workspace.selected == number

    def close(self):
        if self.viewer:
            self.set_up.stop()
            self.workspace.close()
            self.viewer.close()
            self.viewer = None


@pytest.fixture
def open_desk(screen, monkeypatch):
    desks, faults = [], []
    # Qt would only print what goes wrong in a slot.
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: faults.append(error))
    yield lambda path=None: desks.append(Desk(path)) or desks[-1]
    for desk in desks:
        desk.close()
    if faults:
        raise faults[0]
