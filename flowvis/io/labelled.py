"""Tables of conditions and regime labels: a `summary.csv`, or a lab's own."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from flowvis.errors import InputError
from flowvis.io.conditions import Columns, Conditions, parse_heading, take_unit_row
from flowvis.io.tables import plain_name, read_table
from flowvis.labels import parse_regime
from flowvis.settings import Settings, column_name

MAP_SETTINGS = ("mass_flux", "quality", "fluid", "pressure", "diameter", "heat_flux", "orientation")
POINT_COLUMNS = ("recording", "regime", "reviewed", *map(column_name, MAP_SETTINGS))
_LABEL_NAMES = ("regime", "label", "flow_pattern", "flow_regime", "pattern")


def read_labelled(path: Path, defaults: Settings) -> pd.DataFrame:
    """Give a row per line, with `POINT_COLUMNS`. `defaults` fill empty cells, and other columns are passed over."""
    if path.is_dir():
        path = path / "summary.csv"
    table = read_table(path, _LABEL_NAMES)
    columns: Columns = dict.fromkeys(range(len(table.header)), ("", ""))
    for index, heading in enumerate(table.header):
        with suppress(InputError):
            if (parsed := parse_heading(heading, path))[0] in MAP_SETTINGS and parsed[0] not in dict(columns.values()):
                columns[index] = parsed
    label_column = next(index for index, heading in enumerate(table.header) if plain_name(heading) in _LABEL_NAMES)
    table, columns = take_unit_row(table, columns, label_column)
    conditions, points = Conditions(path, table, columns, {}), []
    for line, row in table.rows.items():
        cells = dict(zip(map(plain_name, table.header), row, strict=False))
        label = next((cells[name] for name in _LABEL_NAMES if cells.get(name)), "")
        try:
            regime = parse_regime(label) if label else None
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        settings = conditions.settings(line)
        point: dict[str, Any] = {
            column_name(key): getattr(defaults if getattr(settings, key) is None else settings, key)
            for key in MAP_SETTINGS
        }
        reviewed = cells.get("set_by", "") not in ("", "model") or cells.get("reviewed", "").lower() in (
            "true",
            "yes",
            "1",
        )
        points.append(
            point | {"recording": cells.get("recording") or f"line {line}", "regime": regime, "reviewed": reviewed}
        )
    return pd.DataFrame(points, columns=list(POINT_COLUMNS))
