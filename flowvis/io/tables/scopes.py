"""The CSV files of oscilloscopes that keep their time base or their units outside the columns."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from flowvis.errors import InputError
from flowvis.io.tables.layout import Grid, Layout, Request, Row, find_layout, make_table
from flowvis.io.tables.numbers import Notation
from flowvis.io.tables.table import Table, make_column


def read_scope(grid: Grid, request: Request, notation: Notation) -> Table | None:
    """Read a Rigol's or a Tektronix's export, or give None if the grid is neither."""
    rows = grid.cells[:100].tolist()
    filled = [index for index, row in enumerate(rows) if any(row)]
    facts = {row[0].lower(): row for row in reversed(rows) if len(row) > 1}
    for header, below in pairwise(filled[:6]):
        names = [cell.lower() for cell in rows[header]]
        if names[0] == "x" and "start" in names and "increment" in names:
            return _read_counted(grid, header, below, request, notation)
    if "record length" in facts and len(row := facts["record length"]) >= 5 and row[3] and row[4]:
        return _read_beside_facts(grid, facts, request, notation)
    if not facts.keys() & {"horizontal units", "channel data"}:
        return None
    layout = find_layout(grid, ())
    if "channel data" in facts:
        names = ["", *facts["channel data"][1:]]
        layout = replace(layout, headings=[f"{a} {b}".strip() for a, b in zip(names, layout.headings, strict=True)])
    elif not any(layout.units):
        vertical = facts.get("vertical units", [""] * len(layout.units))
        layout = replace(layout, units=[_fact(facts, "horizontal units").lower(), *vertical[1:]])
    return make_table(grid, layout, request, notation)


def _fact(facts: dict[str, Row], name: str, default: str = "") -> str:
    return facts[name][1] if name in facts else default


def _read_counted(grid: Grid, header: int, below: int, request: Request, notation: Notation) -> Table:
    """Rigol: the first column counts samples, and the second row holds the first time and the step."""
    names, units = grid.cells[header].tolist(), grid.cells[below].tolist()
    places = [[name.lower() for name in names].index(name) for name in ("start", "increment")]
    base = make_column(grid.path, "", "", grid.lines[[below, below]], grid.cells[below, places], Notation(certain=".,"))
    start, step = base.numbers()
    if not (np.isfinite(start) and step > 0):
        raise InputError(f"{grid.path}, line {grid.lines[below]}: gives no start and increment of time")
    width = min(places)
    narrow = replace(grid, cells=grid.cells[:, :width])
    table = make_table(narrow, Layout(names[:width], units[:width], below + 1), request, notation)
    clock = make_column(grid.path, "Time", "s", table.lines, start + step * table.columns[0].numbers())
    return replace(table, columns=[clock, *table.columns[1:]])


def _read_beside_facts(grid: Grid, facts: dict[str, Row], request: Request, notation: Notation) -> Table:
    """Tektronix: each channel has three columns of settings, then its times and values."""
    top = next(index for index, row in enumerate(grid.head()) if row[0].lower() == "record length")
    starts = [i for i, cell in enumerate(grid.cells[top].tolist()[:-4]) if cell.lower() == "record length"]
    names, units = ["Time"], [_fact(facts, "horizontal units", "s").lower()]
    for start in starts:
        own = {row[0].lower(): row for row in grid.cells[top : top + 30, start : start + 2].tolist()}
        names.append(_fact(own, "source", f"Channel {len(names)}"))
        units.append(_fact(own, "vertical units"))
        if (grid.cells[top:, start + 3] != grid.cells[top:, 3]).any():
            raise InputError(f"{grid.path}: its channels have different times; save each in a file of its own")
    narrow = replace(grid, cells=grid.cells[:, [3, *(start + 4 for start in starts)]])
    return make_table(narrow, Layout(names, units, top), request, notation)
