"""The table with a row per bubble, in pixels and frames."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from flowvis.vision.channel import Channel
from flowvis.vision.passages import EndTrack, Estimate, separation
from flowvis.vision.tracks import ENDS

_ESTIMATES = ("length", "slug_length", "velocity", "tail_velocity", "acceleration")
_FIELDS = ("", "_position", "_position_error", "_velocity", "_velocity_error", "_acceleration", "_noise")
# A track that scatters by more than this share of the bore follows a changing shape, or the wrong bubble.
_ERRATIC = 0.05


def summarise_bubbles(tracks: pd.DataFrame, parents: Mapping[int, tuple[int, ...]], channel: Channel) -> pd.DataFrame:
    """Average each bubble over its passage. `passing_time` is when its nose passes the middle of the view."""
    noses, tails = (_split_by_bubble(tracks, end) for end in ENDS)
    table = _average_shapes(tracks, channel.bore)
    leaders = _find_leaders(tracks, table)
    middle = (channel.lead + channel.trail + channel.length) / 2
    replaced = {parent for some in parents.values() for parent in some}
    rows = []
    for bubble, large, frames in zip(table.index, table.large, table.frames, strict=True):
        nose, tail = noses[bubble], tails[bubble]
        length, length_in_transit = separation(nose, tail, channel.bore)
        slug, slug_in_transit = (
            separation(tails[leaders[bubble]], nose, channel.bore) if bubble in leaders else (Estimate(), False)
        )
        estimates = (length, slug, nose.mean_velocity(), tail.mean_velocity(), nose.mean_acceleration())
        own_parents = parents.get(bubble, ())
        flags = {
            "core": max(len(nose), len(tail)) < min(3, frames / 20),
            "small": not large,
            "cut": np.isnan(length.value),
            "nose-unseen": not len(nose),
            "brief": len(nose) > 0 and np.isnan(estimates[-1].value),
            "length-from-transit": length_in_transit,
            "slug-from-transit": slug_in_transit,
            "back-flow": nose.moves_back(),
            "erratic": np.any(nose.noise > _ERRATIC * channel.bore),
            "merged": len(own_parents) > 1,
            "split": len(own_parents) == 1,
            "has-children": bubble in replaced,
        }
        row: dict[str, Any] = {"passing_time": nose.passing_time(middle), "parents": ";".join(map(str, own_parents))}
        for name, estimate in zip(_ESTIMATES, estimates, strict=True):
            row |= {name: estimate.value, f"{name}_error": estimate.error}
        rows.append(row | {"flags": ";".join(name for name, raised in flags.items() if raised)})
    numbers = ["passing_time", *(name + ending for name in _ESTIMATES for ending in ("", "_error"))]
    measured = pd.DataFrame(rows, table.index, [*numbers, "parents", "flags"]).astype(dict.fromkeys(numbers, float))
    table = table.join(measured.astype({"parents": str, "flags": str}))
    # A bubble longer than the view is nearly all cylinder.
    table["volume"] = table.volume.astype(float).fillna(np.pi * table.radius**2 * table.length)
    table["area"] = table.area.astype(float).fillna(2 * table.radius * table.length)
    return table.reset_index()


def _split_by_bubble(tracks: pd.DataFrame, end: str) -> dict[int, EndTrack]:
    seen = tracks[tracks[end].notna()]
    values = seen[["time", *(end + field for field in _FIELDS)]].to_numpy(float).T
    bubbles = tracks.bubble.unique()
    starts, stops = (np.searchsorted(seen.bubble.to_numpy(), bubbles, side) for side in ("left", "right"))
    return {
        bubble: EndTrack(*values[:, start:stop]) for bubble, start, stop in zip(bubbles, starts, stops, strict=True)
    }


def _average_shapes(tracks: pd.DataFrame, bore: float) -> pd.DataFrame:
    whole = tracks.nose.notna() & tracks["tail"].notna()
    # A cap that has only just come into view says little about the body behind it.
    telling = whole | (tracks.area > 1.2 * bore * 2 * tracks.widest)
    by_bubble = tracks.groupby("bubble")
    table = by_bubble.agg(
        first_frame=("frame", "min"), last_frame=("frame", "max"), frames=("frame", "size"), time=("time", "min")
    )
    table["large"] = tracks.large[telling].groupby(tracks.bubble).mean().reindex(table.index) >= 0.5
    table["large"] |= ~telling.groupby(tracks.bubble).any() & (by_bubble.widest.max() > 0.35 * bore)
    table = table.join(
        tracks[telling].groupby("bubble")[["radius", "offset", "nose_curvature", "tail_curvature"]].median()
    )
    return table.join(tracks[whole].groupby("bubble")[["volume", "area", "centroid_shift"]].mean())


def _find_leaders(tracks: pd.DataFrame, bubbles: pd.DataFrame) -> dict[int, int]:
    """Find the tube-filling bubble next ahead of each: beside it in the view, or else the last to have left."""
    large = tracks[tracks.bubble.isin(bubbles.index[bubbles.large])]
    order = large.assign(place=large["tail"].fillna(-np.inf)).sort_values(["frame", "place"])
    ahead = order.groupby("frame").bubble.shift(-1).dropna().astype(int)
    leaders = ahead.groupby(order.bubble).first().to_dict()
    by_arrival = bubbles[bubbles.large].sort_values("first_frame", kind="stable")
    by_departure = by_arrival.sort_values("last_frame", kind="stable")
    last_gone = np.searchsorted(by_departure.last_frame, by_arrival.first_frame) - 1
    for bubble, place in zip(by_arrival.index, last_gone, strict=True):
        if place >= 0:
            leaders.setdefault(bubble, by_departure.index[place])
    return leaders


def bubble_frequency(bubbles: pd.DataFrame) -> float:
    """Give the noses that pass the middle of the view per frame: of tube-filling bubbles, if there are any."""
    times = typical_bubbles(bubbles).passing_time.dropna()
    span = times.max() - times.min()
    return (len(times) - 1) / span if span > 0 else np.nan


def typical_bubbles(bubbles: pd.DataFrame) -> pd.DataFrame:
    """Give the bubbles that a recording's medians describe, which leaves out the crumbs in a slug's wake."""
    return bubbles[bubbles.large] if bubbles.large.any() else bubbles
