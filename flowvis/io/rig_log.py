"""A rig's log, with a row for each test point or for each sample in time."""

from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.errors import InputError, suggest
from flowvis.io.rig_description import LABELS, READINGS, WALL, Rig
from flowvis.io.rig_quantities import (
    conversion,
    converts,
    find_quantity,
    read_named_table,
    read_orientations,
    read_quantity,
)
from flowvis.io.tables import Column, Table, plain_name
from flowvis.io.tables.headings import split_heading
from flowvis.io.tables.numbers import NO_READING
from flowvis.labels import parse_regime
from flowvis.settings import Settings

# In K. Loggers write the ends of a thermocouple's range for an open circuit.
_PLAUSIBLE_TEMPERATURES = (3.2, 1200.0)
_FLOWS = (["mass_flow"], ["mass_flux"], ["volume_flow"])
_PRESSURES = (["inlet_pressure"], ["outlet_pressure"])
_INLETS = (["inlet_temperature"], ["inlet_quality"], ["preheater_inlet_temperature"])
_POWERS = (["power"], ["voltage", "current"], ["heat_flux"])
_GAS_FLOWS = (["gas_mass_flow"], ["gas_volume_flow", "gas_meter_pressure", "gas_meter_temperature"])
_JACKET = ["jacket_inlet_temperature", "jacket_outlet_temperature"]
_PREHEATERS = (["preheater_power"], ["preheater_voltage", "preheater_current"])


@dataclass(frozen=True)
class RigLog:
    """Rows in SI, with NaN for no reading.

    `readings` has a column for each of `READINGS` that the rig has, and `walls` one for each thermocouple. `labels` has
    `LABELS` but for the orientation, each row's `line`, and its `time_s` if the rig's averaging needs that.
    """

    path: Path
    readings: pd.DataFrame
    walls: pd.DataFrame
    labels: pd.DataFrame
    has_clock: bool
    warnings: list[str]


def read_rig_log(path: Path, rig: Rig, settings: Settings) -> RigLog:
    """Read the columns that the rig names, and those headed with a reading's own name."""
    headings = [*rig.thermocouples, *rig.columns.values(), "inlet_pressure", "outlet_pressure"]
    keys = [plain_name(name) for heading in headings for name in (heading, split_heading(heading)[0])]
    texts = ["notes", *(plain_name(rig.columns.get(name, name)) for name in LABELS)]
    table = read_named_table(path, rig.log.reading_settings(settings), keys, texts)
    rows = range(len(table))
    walls = {name: _read_sensor(_named(table, name, "K", rig), WALL, "K", rig) for name in rig.thermocouples}
    readings, used = {}, set()
    for name, si_unit in READINGS.items():
        found = _named(table, rig.columns[name], si_unit, rig) if name in rig.columns else None
        if found := found or find_quantity(table, [name, name.replace("preheater", "pre_heater")], si_unit):
            readings[name] = _read_sensor(found, name, si_unit, rig)
            used.add(found[0])
        if name in rig.constants:
            readings[name] = np.nan_to_num(readings.get(name, np.full(len(table), np.nan)), nan=rig.constants[name])
    columns = {
        name: _named(table, rig.columns[name], "", rig)[0] if name in rig.columns else table.find(name)
        for name in LABELS
    }
    if orientations := columns.pop("orientation"):
        readings["inclination"] = _merge_angles(orientations, readings.get("inclination"))
    _check_enough(path, rig, set(readings))
    labels = pd.DataFrame({name: _read_labels(column, name) for name, column in columns.items()}, rows)
    labels["run"], labels["line"] = labels.run.replace("", path.stem), table.lines
    if rig.log.periods or isinstance(rig.log.average, float):
        labels["time_s"] = table.times()
    unused = [column for column in table.columns if column not in used and column.name not in walls]
    warnings = [*table.warnings, *_near_misses(path, unused, set(READINGS) - set(readings))]
    return RigLog(path, pd.DataFrame(readings), pd.DataFrame(walls, rows), labels, _has_clock(table), warnings)


def _has_clock(table: Table) -> bool:
    return any(
        "time" in column.heading.lower() or column.holds_stamps or converts(column.unit, "s")
        for column in table.columns
    )


def _named(table: Table, heading: str, si_unit: str, rig: Rig) -> tuple[Column, str]:
    name, unit = split_heading(heading)
    found = find_quantity(table, [heading], si_unit)
    if not found and unit and (found := find_quantity(table, [name], si_unit)):
        # The log may be saved with its units in a row of their own, but they must be the same units.
        both = [each for each in (unit, found[1]) if converts(each, si_unit)]
        if len({conversion(each, si_unit, 1.0) for each in both}) > 1:
            raise InputError(f"{table.path}: the column {found[0].label!r} is not in {unit}, as the rig describes it")
        found = found[0], found[1] or unit
    if not found:
        hint = suggest(name, {column.name for column in table.columns} - set(rig.thermocouples))
        raise InputError(f"{table.path}: has no column {heading!r}{hint}")
    return found


def _read_sensor(found: tuple[Column, str], name: str, si_unit: str, rig: Rig) -> Array:
    column, unit = found
    if stated := rig.units.get(name):
        if (
            converts(unit, si_unit)
            and converts(stated, si_unit)
            and conversion(unit, si_unit, 1.0) != conversion(stated, si_unit, 1.0)
        ):
            raise InputError(f"{column.path}: the column {column.label!r} is not in {stated}, as [units] has it")
        unit = stated
    atmosphere = 0.0 if name == "pressure_drop" else rig.atmosphere
    values = read_quantity(column, unit, si_unit, sensor=True, atmosphere=atmosphere)
    low, high = _PLAUSIBLE_TEMPERATURES if si_unit == "K" else (-np.inf, np.inf)
    return np.where((values > low) & (values < high), values, np.nan)


def _merge_angles(orientations: Column, inclinations: Array | None) -> Array:
    angles = read_orientations(orientations)
    return angles if inclinations is None else np.where(np.isnan(inclinations), angles, inclinations)


def _read_labels(column: Column | None, name: str) -> list[str] | str:
    if column is None:
        return ""
    spelled = {}
    for line, cell in column.cells.drop_duplicates().items():
        # A workbook's whole numbers come as floats.
        text = "" if NO_READING.fullmatch(cell) else cell.removesuffix(".0") if cell[:-2].isdigit() else cell
        try:
            spelled[cell] = parse_regime(text) if text and name == "regime" else text
        except ValueError as error:
            raise InputError(f"{column.path}, line {line}: {error}") from None
    return column.cells.map(spelled).tolist()


def _check_enough(path: Path, rig: Rig, present: set[str]) -> None:
    jackets = (["jacket_mass_flow", *_JACKET], ["jacket_volume_flow", *_JACKET], ["power"])
    needs: list[tuple[list[str], ...]] = [
        _FLOWS,
        _PRESSURES,
        _INLETS,
        jackets if rig.tube.heating == "jacket" else _POWERS,
    ]
    if rig.gas:
        needs = [_FLOWS, _PRESSURES, (["inlet_temperature"],), _GAS_FLOWS]
    if rig.heat_loss.coefficient or rig.heat_loss.preheater_coefficient or rig.sensing_lines == "liquid":
        needs.append((["ambient_temperature"],))
    if not present & {"inlet_temperature", "inlet_quality"} and "preheater_inlet_temperature" in present:
        needs.append(_PREHEATERS)
    if present & {"preheater_power", "preheater_voltage"}:
        needs += [(["preheater_inlet_temperature"],), _PREHEATERS]
    if not rig.gas and present & {"gas_mass_flow", "gas_volume_flow"}:
        raise InputError(f'{path}: has a flow of gas, but the rig names none; give it a line such as gas = "air"')
    for choices in needs:
        if not any(present.issuperset(choice) for choice in choices):
            wanted = ", or ".join(" and ".join(choice) for choice in choices)
            raise InputError(f"{path}: has no {wanted}; name its column under [columns], or give it under [constants]")


def _near_misses(path: Path, unused: list[Column], absent: set[str]) -> list[str]:
    """A misspelt outlet temperature or pressure drop would otherwise just be left out."""
    return [
        f"{path}: the column {column.heading!r} was not used; did you mean {near[0]}?"
        for column in unused
        if (near := get_close_matches(plain_name(column.name), absent, 1, 0.8))
    ]
