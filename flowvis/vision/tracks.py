"""The table of every bubble in every frame, in pixels and frames, with positions running downstream."""

import numpy as np
import pandas as pd

from flowvis.arrays import Array
from flowvis.vision.channel import Channel
from flowvis.vision.frame_state import is_tube_filling
from flowvis.vision.kinematics import Motion, fit_motion
from flowvis.vision.runtime import map_on_threads

ENDS = ("nose", "tail")


def fit_ends(detections: pd.DataFrame, bubble: Array, times: Array, bore: float) -> pd.DataFrame:
    """Sort the detections by bubble, and fit the motion of their `low` and `high` ends separately."""
    table = detections.assign(bubble=bubble, time=times[detections.frame], large=is_tube_filling(detections, bore))
    table = table[table.bubble > 0].sort_values(["bubble", "frame"], kind="stable", ignore_index=True)

    def fit(seen: pd.DataFrame, end: str) -> Motion:
        # An end that leaves the view and comes back starts a new fit, since nothing is known in between.
        runs = np.cumsum((np.diff(seen.index, prepend=-2) > 1) | (np.diff(seen.bubble, prepend=-1) != 0))
        return fit_motion(runs, seen.time.to_numpy(), seen[end].to_numpy())

    in_view = {end: table.loc[~table[f"{end}_cut"], ["bubble", "time", end]] for end in ("low", "high")}
    motions = map_on_threads(fit, in_view.values(), in_view)
    for (end, seen), motion in zip(in_view.items(), motions, strict=True):
        for name, values in zip(Motion._fields, motion, strict=True):
            table[f"{end}_{name}"] = pd.Series(values, seen.index, dtype=float)
        table[[end, f"{end}_curvature"]] = table[[end, f"{end}_curvature"]].mask(table[f"{end}_cut"])
    return table


def flow_velocity(ends: pd.DataFrame, times: Array) -> Array | None:
    """Give the bubbles' typical velocity at each frame, in pixels per frame, or None if none was followed."""
    velocity = ends[["low_velocity", "high_velocity"]].mean(axis=1)
    followed = velocity.notna()
    if (followed & ends.large).any():
        followed &= ends.large
    by_time = velocity[followed].groupby(ends.time[followed]).median()
    return np.interp(times, by_time.index, by_time) if len(by_time) else None


def flow_sign(velocity: Array | None, times: Array, bore: float) -> int:
    """Say whether the net flow runs along the strip (1), against it (-1), or cannot be told (0)."""
    if velocity is None:
        return 0
    net, gross = np.trapezoid(velocity, times), np.trapezoid(np.abs(velocity), times)
    return int(np.sign(net)) if abs(net) > max(0.1 * bore, 0.05 * gross) else 0


def to_downstream(x: Array, channel: Channel, sign: int) -> Array:
    """Turn positions along the strip into distances from the picture's upstream edge."""
    return channel.lead + x if sign > 0 else channel.trail + channel.length - x


def from_downstream(distance: Array, channel: Channel, sign: int) -> Array:
    """Undo `to_downstream`."""
    return distance - channel.lead if sign > 0 else channel.trail + channel.length - distance


def orient_ends(ends: pd.DataFrame, channel: Channel, sign: int) -> pd.DataFrame:
    """Name the downstream end the nose and the other the tail, and count positions and velocities downstream."""
    tracks = ends.copy()
    for old, new in zip(("high", "low")[::sign], ENDS, strict=True):
        tracks.columns = [new + name.removeprefix(old) if name.startswith(old) else name for name in tracks.columns]
        for name in (new, f"{new}_position"):
            tracks[name] = to_downstream(tracks[name].to_numpy(), channel, sign)
        tracks[[f"{new}_velocity", f"{new}_acceleration"]] *= sign
    tracks["centroid_shift"] = sign * (tracks.pop("centroid_share") - 0.5)
    tracks["offset"] *= channel.across_sign
    return tracks
