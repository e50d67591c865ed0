"""What one bubble's passage through the view says about it, in pixels and frames, with standard errors."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flowvis.arrays import Array

# Where the outline puts an end differs a little from the true surface, alike in every frame. This is the
# standard error of that on simulated rigs: pixels, plus a share of the bore.
_EDGE_ERROR = (0.25, 0.008)


class Estimate(NamedTuple):
    value: float = np.nan
    error: float = np.nan


@dataclass(frozen=True)
class EndTrack:
    """One end of one bubble, over the frames that show it."""

    time: Array
    measured: Array
    position: Array
    position_error: Array
    velocity: Array
    velocity_error: Array
    acceleration: Array
    noise: Array

    def __len__(self) -> int:
        return len(self.time)

    def mean_velocity(self) -> Estimate:
        """Give the distance between the first and the last fitted position, over the time between them."""
        return self._mean_rate(self.position, self.position_error, opposition=1.0)

    def mean_acceleration(self) -> Estimate:
        """Give the change between the first and the last fitted velocity, over the time between them."""
        return self._mean_rate(
            np.where(np.isfinite(self.acceleration), self.velocity, np.nan), self.velocity_error, opposition=0.0
        )

    def _mean_rate(self, values: Array, errors: Array, opposition: float) -> Estimate:
        """`opposition` is how far the errors at the two ends add up: fully for positions, as one fit tilts."""
        known = np.flatnonzero(np.isfinite(values))
        if len(known) < 2:
            return Estimate()
        ends = known[[0, -1]]
        duration = np.ptp(self.time[ends])
        return Estimate(
            np.diff(values[ends])[0] / duration,
            np.sqrt(errors[ends] @ errors[ends] + 2 * opposition * errors[ends].prod()) / duration,
        )

    def moves_back(self) -> bool:
        return bool(
            np.any(self.velocity < -4 * self.velocity_error - 0.02 * np.nanmax(np.abs(self.velocity), initial=0))
        )

    def passing_time(self, position: float) -> float:
        """Give the time at which this end first passes a position going downstream."""
        steps = np.flatnonzero((self.measured[:-1] < position) & (self.measured[1:] >= position))
        if not len(steps):
            return np.nan
        pair = slice(steps[0], steps[0] + 2)
        return float(np.interp(position, self.measured[pair], self.time[pair]))


def separation(ahead: EndTrack, behind: EndTrack, bore: float) -> tuple[Estimate, bool]:
    """Give the distance between two ends, and whether it had to come from their transit times."""
    _, in_ahead, in_behind = np.intersect1d(ahead.time, behind.time, return_indices=True)
    edges = 2 * (_EDGE_ERROR[0] + _EDGE_ERROR[1] * bore)
    if not len(in_ahead):
        value, error = _separation_in_transit(ahead, behind)
        return Estimate(value, float(np.hypot(error, edges))), bool(np.isfinite(value))
    distances = ahead.measured[in_ahead] - behind.measured[in_behind]
    noise = np.hypot(ahead.noise[in_ahead], behind.noise[in_behind])
    scatter = np.where(np.isfinite(noise), noise, edges / 2).mean() / np.sqrt(len(distances))
    return Estimate(float(distances.mean()), float(np.hypot(scatter, edges))), False


def _separation_in_transit(ahead: EndTrack, behind: EndTrack) -> Estimate:
    """Carry the end that left the view on, at the mean of the two ends' velocities, until the other arrives."""
    if not (len(ahead) and len(behind)) or ahead.time[-1] > behind.time[0] or ahead.moves_back() or behind.moves_back():
        return Estimate()
    unseen = behind.time[0] - ahead.time[-1]
    leaving, arriving = ahead.velocity[-1], behind.velocity[0]
    distance = ahead.position[-1] + (leaving + arriving) / 2 * unseen - behind.position[0]
    # What the velocity did while neither end showed is unknown. How much it changed in view is the guide.
    change = np.nan_to_num([end.mean_acceleration().value for end in (ahead, behind)])
    errors = (
        np.hypot(ahead.velocity_error[-1], behind.velocity_error[0]) * unseen / 2,
        abs(leaving - arriving) * unseen / 4,
        np.abs(change).max() * unseen**2 / 8,
    )
    return Estimate(distance, float(np.linalg.norm(errors))) if distance > 0 else Estimate()
