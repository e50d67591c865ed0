"""Draw the tube, a known length and the laser's place on the picture."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qtpy.QtCore import QObject, QTimer, Signal

from flowvis.arrays import Array
from flowvis.napari.workspace import Workspace

TUBE, WALLS, RULER, PROBE, PREVIEW = "tube axis", "tube walls", "known length", "laser probe", "preview"
# X0, Y0, X1, Y1 and the bore, in pixels.
Line = Sequence[float]


class SetupTools(QObject):
    """Each signal gives points as rows of (column, row)."""

    tube_drawn = Signal(object)
    length_drawn = Signal(object)
    probe_placed = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace

    def draw_tube(self, axis: Line | None) -> None:
        """Let the user drag the ends of this axis, or draw one."""
        lines = [np.reshape(axis[:4], (2, 2))[:, ::-1]] if axis else []
        layer = self._line_layer(TUBE, lines, "cyan", self.tube_drawn)
        layer.mode = "direct" if lines else "add_line"
        layer.selected_data = set(range(len(lines)))

    def draw_length(self) -> None:
        self._line_layer(RULER, [], "yellow", self.length_drawn).mode = "add_line"

    def place_probe(self, point: Sequence[float] | None, is_active: bool) -> None:
        self._workspace.remove_layer(PROBE)
        if point or is_active:
            points = np.reshape(point or [], (-1, 2))[:, ::-1]
            layer = self._workspace.add_layer("points", PROBE, points, size=8, symbol="x", face_color="red")
            self._watch(layer, self.probe_placed)
            if is_active:
                self._workspace.viewer.layers.selection.active, layer.mode = layer, "add"

    def show_walls(self, lines: Sequence[Line]) -> None:
        self._workspace.remove_layer(WALLS)
        walls = []
        for x0, y0, x1, y1, bore in lines:
            start, along = np.array([y0, x0]), np.array([y1 - y0, x1 - x0])
            across = along[::-1] * (1, -1) / np.linalg.norm(along) * bore / 2
            walls += [(start + across, along), (start - across, along)]
        if walls:
            self._workspace.add_layer("vectors", WALLS, np.array(walls), edge_color="cyan", vector_style="line")

    def show_preview(self, labels: Array) -> None:
        self._workspace.add_layer("labels", PREVIEW, labels, opacity=0.4).editable = False

    def _line_layer(self, role: str, lines: list[Array], colour: str, signal: Any) -> Any:
        layer = self._workspace.add_layer("shapes", role, lines or None, ndim=2, shape_type="line", edge_color=colour)
        layer.current_edge_color = colour
        self._workspace.viewer.layers.selection.active = layer
        self._watch(layer, signal)
        return layer

    def _watch(self, layer: Any, signal: Any) -> None:
        def keep_newest() -> None:
            if len(layer.data) > 1:
                layer.selected_data = set(range(len(layer.data) - 1))
                layer.remove_selected()
            if layer.mode == "add_line":
                # Its ends can now be dragged to just where they belong.
                layer.mode, layer.selected_data = "direct", {0}
            if len(layer.data):
                signal.emit(np.reshape(layer.data[-1], (-1, 2))[:, ::-1])

        def on_data(event: Any) -> None:
            if event.action in ("added", "changed"):
                # napari is still busy with the shape when it tells of it.
                QTimer.singleShot(0, keep_newest)

        layer.events.data.connect(on_data)
