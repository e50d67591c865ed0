"""Tables of conditions and regime labels: a `summary.csv`, or a lab's own."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flowvis.errors import InputError
from flowvis.io.conditions import TEXT_COLUMNS, SettingColumns, parse_heading, read_settings_row
from flowvis.io.rig_quantities import SUPERFICIAL_VELOCITIES, find_quantity, read_quantity
from flowvis.io.tables import Column, Table, read_table
from flowvis.labels import POOR, parse_regime
from flowvis.physics.temperatures import temperature_scale
from flowvis.settings import Settings, column_name

MAP_SETTINGS = (
    *("mass_flux", "quality", "fluid", "pressure", "diameter", "heat_flux", "orientation"),
    *("temperature", "gas", "properties"),
)
_VELOCITY_COLUMNS = tuple(f"{name}_m_s" for name in SUPERFICIAL_VELOCITIES)
POINT_COLUMNS = ("recording", "regime", "reviewed", *map(column_name, MAP_SETTINGS), *_VELOCITY_COLUMNS)
_LABEL_NAMES = ("regime", "label", "flow_pattern", "flow_regime", "pattern")


def read_labelled(path: Path, defaults: Settings) -> pd.DataFrame:
    """Give a row per line, with `POINT_COLUMNS` and `is_poor`: whether its label is poor, and no reviewer's.

    `defaults` fill empty cells, and other columns are passed over.
    """
    if path.is_dir():
        path = path / "summary.csv"
    table = read_table(path, defaults, keys=_LABEL_NAMES, texts=TEXT_COLUMNS)
    columns: SettingColumns = {}
    for column in table.columns:
        with suppress(InputError):
            key, unit = parse_heading(column)
            if key in MAP_SETTINGS and (key != "temperature" or _is_temperature(column, unit)):
                columns.setdefault(key, (column, unit))
    points = []
    texts = (_texts(table, *names) for names in (_LABEL_NAMES, ["recording"], ["set_by"], ["reviewed"]))
    for line, label, recording, set_by, reviewed in zip(table.lines, *texts, strict=True):
        try:
            regime = parse_regime(label) if label else None
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        settings = read_settings_row(table, columns, line)
        point: dict[str, Any] = {
            column_name(key): getattr(defaults if getattr(settings, key) is None else settings, key)
            for key in MAP_SETTINGS
        }
        is_reviewed = set_by not in ("", "model") or reviewed.lower() in ("true", "yes", "1")
        points.append(point | {"recording": recording or f"line {line}", "regime": regime, "reviewed": is_reviewed})
    labelled = pd.DataFrame(points, columns=list(POINT_COLUMNS))
    labelled["is_poor"] = np.array([trust.lower() == POOR for trust in _texts(table, "trust")], bool)
    labelled["is_poor"] &= ~labelled.reviewed.astype(bool)
    for name, others in SUPERFICIAL_VELOCITIES.items():
        if found := find_quantity(table, [name, *others], "m/s"):
            labelled[f"{name}_m_s"] = read_quantity(*found, "m/s")
    return labelled


def tell_left_out(names: Iterable[str]) -> list[str]:
    """Give the warning, if any, that these poor results were not used."""
    listed = ", ".join(dict.fromkeys(names))
    remedy = "Accept them in review, or give --include-poor"
    return [f"Left out, since their trust is poor: {listed}. {remedy}."] if listed else []


def _is_temperature(column: Column, unit: str) -> bool:
    """A heading such as `temperature wall`, or one with no scale anywhere, is some other column of the lab's."""
    return bool(temperature_scale(unit)) if unit else bool(column.cells.str.contains(r"\d\s*\D*[CFK]$").any())


def _texts(table: Table, *names: str) -> list[str]:
    """Give each row's first filled cell in the columns of these names."""
    columns = [column.cells for name in names if (column := table.find(name)) is not None]
    return [next(filter(None, cells), "") for cells in zip(*columns, [""] * len(table), strict=True)]
