"""Uncertainty by sequential perturbation (Moffat 1988, Exp. Therm. Fluid Sci. 1)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from flowvis.arrays import Array
from flowvis.io.rig_description import WALL
from flowvis.rig.bench import Bench, first_known
from flowvis.rig.solution import Choices, Results, Solution, solve


@dataclass(frozen=True)
class Uncertainties:
    """As in `Solution`. `h_source` names the sensor that gives each station's h most of its uncertainty."""

    points: Results
    stations: Results
    h_source: Array


def perturb(bench: Bench, choices: Choices, nominal: Solution, counts: Array) -> Uncertainties | None:
    """Move each reading up and down by its error in turn, and add half the changes in quadrature.

    `counts` are the live thermocouples at each station. Give None if the rig states no error.
    """
    if not bench.rig.uncertainty:
        return None
    centres = nominal.points, nominal.stations
    squares = [{key: 0 * values for key, values in centre.items()} for centre in centres]
    by_sensor: dict[str, Array] = {}
    for sensor, key, error in _errors(bench, choices, counts):
        up, down = (
            solve(replace(bench, readings={**bench.readings, key: bench[key] + side * error}), choices)
            for side in (1, -1)
        )
        for total, centre, high, low in zip(
            squares, centres, (up.points, up.stations), (down.points, down.stations), strict=True
        ):
            for name, values in centre.items():
                change = _half_change(values, high[name], low[name]) ** 2
                total[name] = total[name] + change
                if name == "h":
                    by_sensor[sensor] = by_sensor.get(sensor, 0) + change
    points, stations = ({key: np.sqrt(values) for key, values in total.items()} for total in squares)
    shares = np.nan_to_num([np.zeros(counts.shape), *by_sensor.values()])
    return Uncertainties(points, stations, np.array(["", *by_sensor], object)[shares.argmax(axis=0)])


def _half_change(centre: Array, high: Array, low: Array) -> Array:
    """One side serves where the other has no value, as when it leaves the wall colder than the fluid."""
    return first_known((high - low) / 2, high - centre, centre - low)


def _errors(bench: Bench, choices: Choices, counts: Array) -> Iterator[tuple[str, str, Array]]:
    """Give each independent error: its sensor's name, the reading that it moves, and by how much."""
    for sensor, (absolute, share) in bench.rig.uncertainty.items():
        error = absolute + share * np.abs(bench[sensor])
        if sensor == WALL:
            # A station's thermocouples enter only through their mean, so one move of it stands for all of theirs.
            for station in np.eye(counts.shape[1]):
                yield sensor, WALL, station * absolute / np.sqrt(np.maximum(counts, 1))
        elif sensor == "heat_loss":
            yield from (
                (sensor, key, np.array(size))
                for key, size in (("heat_loss", absolute), ("heat_loss_factor", share))
                if size
            )
        elif np.isfinite(error).any():
            yield sensor, sensor, error
    if choices.loss.method in ("coefficient", "fraction"):
        yield "heat-loss fit", "loss_fit", np.array(1.0)
