"""A table of flow states, for the correlations."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.errors import InputError, suggest
from flowvis.io.rig_quantities import (
    SUPERFICIAL_VELOCITIES,
    conversion,
    converts,
    find_quantity,
    parse_orientation,
    read_named_table,
    read_orientations,
    read_quantity,
)
from flowvis.io.tables import Column, Table, plain_name
from flowvis.io.tables.numbers import NO_READING
from flowvis.physics.materials import WALL_MATERIALS
from flowvis.settings import Settings

# By the name that `Flow` has for it: its SI unit, and its other names.
_QUANTITIES = {
    "pressure": ("Pa", "saturation_pressure"),
    "saturation_temperature": ("K",),
    "temperature": ("K", "liquid_temperature"),
    "diameter": ("m", "bore", "inner_diameter"),
    "length": ("m", "heated_length"),
    "mass_flux": ("kg/m2s", "mass_velocity"),
    "heat_flux": ("W/m2",),
    "quality": ("", "vapour_quality", "vapor_quality"),
    **{name: ("m/s", *others) for name, others in SUPERFICIAL_VELOCITIES.items()},
    "velocity": ("m/s",),
    "acceleration": ("m/s2",),
    "inclination": ("rad",),
    "outer_diameter": ("m",),
    "wall_conductivity": ("W/m K",),
    "roughness": ("m",),
    "fluid_factor": ("",),
}
_NAMES = ("fluid", "gas", "orientation")


@dataclass(frozen=True)
class States:
    """The table as it was given, each row's fluid and gas as typed, and its quantities in SI with NaN for none."""

    given: pd.DataFrame
    fluids: Array
    gases: Array
    quantities: dict[str, Array]
    warnings: list[str]


def read_states(path: Path, settings: Settings) -> States:
    """Read the states. `settings` fill the cells that are empty."""
    table = read_named_table(path, settings, ["fluid", "pressure", "mass_flux"], [*_NAMES, "notes"])
    quantities, read = {}, {}
    for name, (si_unit, *others) in _QUANTITIES.items():
        quantities[name] = np.full(len(table), np.nan)
        if found := find_quantity(table, [name, *others], si_unit):
            quantities[name] = read_quantity(*found, si_unit)
            is_si = converts(found[1], si_unit) and conversion(found[1], si_unit, 1.0) == (1, 0)
            read[found[0]] = quantities[name] if is_si else _as_given(found[0])
    if orientations := table.find("orientation"):
        angles = read_orientations(orientations)
        if (clash := np.abs(angles - quantities["inclination"]) > np.pi / 4).any():
            raise orientations.fault(int(clash.argmax()), "its orientation and its inclination disagree")
        quantities["inclination"] = np.where(np.isnan(quantities["inclination"]), angles, quantities["inclination"])
    has_temperature = np.isfinite(quantities["saturation_temperature"])
    has_velocities = np.isfinite(sum(quantities[name] for name in SUPERFICIAL_VELOCITIES))
    # What a row gives in another form is not empty.
    given_otherwise = {"pressure": has_temperature, "mass_flux": has_velocities, "quality": has_velocities}
    for name, default in _defaults(settings).items():
        empty = np.isnan(quantities[name]) & ~given_otherwise.get(name, np.False_)
        quantities[name] = np.where(empty, np.nan if default is None else default, quantities[name])
    if np.isnan([quantities["pressure"], quantities["temperature"]]).all() and not has_temperature.any():
        raise InputError(f"{path}: has no pressures; add a column such as 'pressure [bar]', or give --pressure")
    given = pd.concat([pd.Series(read.get(column, column.cells.to_numpy())) for column in table.columns], axis=1)
    given.columns = pd.Index([column.label for column in table.columns])
    unread = [column for column in table.columns if column not in read]
    if table.find("fluid") is None and not settings.fluid:
        raise InputError(f"{table.path}: has no 'fluid' column; add one, or give --fluid")
    fluids = _read_names(table, "fluid", settings.fluid)
    gases = _read_names(table, "gas", settings.gas)
    return States(given, fluids, gases, quantities, [*table.warnings, *_near_misses(unread)])


def _as_given(column: Column) -> Array:
    try:
        return column.numbers()
    except InputError:  # Its cells hold their own units.
        return column.cells.to_numpy()


def _defaults(settings: Settings) -> dict[str, float | None]:
    names = ("pressure", "diameter", "mass_flux", "heat_flux", "quality", "outer_diameter")
    material = WALL_MATERIALS[settings.wall].conductivity if settings.wall else None
    return {name: getattr(settings, name) for name in names} | {
        "temperature": settings.temperature,
        "length": settings.heated_length,
        "wall_conductivity": settings.wall_conductivity or material,
        "inclination": parse_orientation(settings.orientation or "horizontal"),
        "roughness": 1e-6,
    }


def _read_names(table: Table, heading: str, default: str | None) -> Array:
    column = table.find(heading)
    cells = column.cells if column else pd.Series([""] * len(table))
    names = {cell: default or "" if NO_READING.fullmatch(cell) else cell for cell in cells.unique()}
    return cells.map(names).to_numpy(object)


def _near_misses(unread: list[Column]) -> list[str]:
    hints = {column.heading: suggest(plain_name(column.name), _QUANTITIES) for column in unread}
    return [
        f"The column {heading!r} was copied but not used{hint}"
        for heading, hint in hints.items()
        if hint and plain_name(heading) not in _NAMES
    ]
