"""Make tables of channels that each carry their own times, as LabVIEW's do."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from flowvis.arrays import Array
from flowvis.io.tables.numbers import Notation
from flowvis.io.tables.table import Table, make_column


@dataclass(frozen=True)
class Channel:
    """Numbers or text, with times in s if they are known."""

    name: str
    unit: str
    values: Array
    times: Array | None
    lines: Array

    def keeps_time_with(self, other: "Channel") -> bool:
        if self.times is None or other.times is None:
            return self.times is other.times and len(self.values) == len(other.values)
        return np.array_equal(self.times, other.times, equal_nan=True)


def gather_channels(path: Path, group: str, channels: list[Channel], notation: Notation) -> list[Table]:
    """Give a table for each time base, so that no channel is read against another's times."""
    sets: list[list[Channel]] = []
    for channel in channels:
        home = next((each for each in sets if channel.keeps_time_with(each[0])), None)
        if home is not None:
            home.append(channel)
        elif (channel.values != "").any() if channel.values.dtype.kind == "T" else len(channel.values):
            sets.append([channel])
    tables = []
    for members in sets:
        first = members[0]
        columns = [make_column(path, each.name, each.unit, each.lines, each.values, notation) for each in members]
        clock = [] if first.times is None else [make_column(path, "Time", "s", first.lines, first.times)]
        tables.append(
            Table(path, clock + columns, sheet=group if len(sets) == 1 else f"{group}/{first.name}".lstrip("/"))
        )
    return tables
