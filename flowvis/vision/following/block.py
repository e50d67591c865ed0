"""Survey a block of frames by following, and by the network wherever that is in doubt."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from flowvis.arrays import Array, find_runs
from flowvis.vision.caps import Caps
from flowvis.vision.channel import Channel
from flowvis.vision.following.interval import FURTHEST_TRAVEL, DoubtError, Followed, Interval
from flowvis.vision.following.keys import best_shift, split_keys
from flowvis.vision.following.view import Viewer
from flowvis.vision.frame_state import count_outlines
from flowvis.vision.interfaces import tabulate_outlines
from flowvis.vision.outlines import Outlines
from flowvis.vision.sightings import Sightings

# Gives the network's sightings of these frames of the block.
Look = Callable[[Array], Sightings]

_MOST_BETWEEN_KEYS, _FEWEST_BETWEEN_KEYS = 64, 4
# Leaves room for the flow to speed up.
_PLANNED_TRAVEL = 0.85 * FURTHEST_TRAVEL
# A tube that shows nothing says nothing of its speed, in bores per frame. A faster bubble is noticed as a stray.
_ASSUMED_SPEED = 0.3


def follow_block(frames: Array, times: Array, viewer: Viewer, channel: Channel, look: Look) -> Sightings:
    """The first movement in the block sets the spacing of the keys."""
    parts, keys, laid_out = [], {}, viewer.lay_out(frames)
    followed: dict[tuple[int, int], Followed] = {}
    velocity, spacing = _plan(laid_out, times, viewer, channel)
    if spacing >= _FEWEST_BETWEEN_KEYS:
        numbers = np.linspace(0, len(frames) - 1, -(-(len(frames) - 1) // spacing) + 1).round().astype(int)
        parts.append(look(numbers))
        keys = split_keys(parts[0], channel)
        for first, last in pairwise(numbers.tolist()):
            span, pair = slice(first, last + 1), (keys[first], keys[last])
            with suppress(DoubtError):
                followed[first, last] = Interval(laid_out[span], times[span], viewer.view, pair, velocity).follow()
                velocity = followed[first, last].velocity
    if not followed:
        return look(np.arange(len(frames)))
    left = np.ones(len(frames), bool)
    left[list(keys)] = False
    for first, last in followed:
        left[first:last] = False
    parts += [look(np.arange(start, stop)) for start, stop in find_runs(left)]
    return _add_followed(parts[0] if len(parts) == 1 else Sightings.merge(parts), followed, channel)


def _plan(frames: Array, times: Array, viewer: Viewer, channel: Channel) -> tuple[float, int]:
    """Give the velocity in pixels per frame and the frames from key to key, which is 0 if following is hopeless."""
    if len(frames) < 2 * _FEWEST_BETWEEN_KEYS or np.diff(times).max() > 1.5:
        return 0.0, 0
    # The first pair in which anything moves. Differences in time leave out all that stands still.
    for first in range(0, len(frames) - 2, 16):
        earlier, later = np.diff([viewer.lines(frame) for frame in frames[first : first + 3]], axis=0)
        shift, likeness = best_shift(earlier, later, 0.0, min(channel.bore, channel.length / 4))
        if likeness > 0.5:
            velocity = shift / float(times[first + 1] - times[first])
            return velocity, int(min(_PLANNED_TRAVEL * channel.length / (abs(velocity) + 1e-9), _MOST_BETWEEN_KEYS))
    return 0.0, int(min(_PLANNED_TRAVEL * channel.length / (_ASSUMED_SPEED * channel.bore), _MOST_BETWEEN_KEYS))


def _add_followed(seen: Sightings, followed: dict[tuple[int, int], Followed], channel: Channel) -> Sightings:
    """What only the network can tell, and the regime features of shape, run evenly from key to key."""
    parts, count = followed.values(), seen.frames.index[-1] + 1
    outlines = Outlines.join(
        [replace(each.outlines, frame=each.outlines.frame + first) for (first, _), each in followed.items()]
    )
    low, high = (
        Caps(*map(np.concatenate, zip(*caps, strict=True)))
        for caps in zip(*((p.low, p.high) for p in parts), strict=True)
    )
    previous = np.concatenate([each.previous[: len(each.outlines.count)] for each in parts])
    detections = tabulate_outlines(outlines, low, high, channel).assign(previous=previous)

    numbers = np.concatenate([np.arange(first + 1, last) for first, last in followed])
    known = seen.frames.select_dtypes("float")
    columns = {name: np.interp(numbers, known.index, values).astype(values.dtype) for name, values in known.items()}
    columns |= {name: values[numbers] for name, values in count_outlines(detections, count, channel).items()}
    frames = pd.DataFrame(columns | {"followed": True, "linked": True}, numbers)[seen.frames.columns]

    arrived = seen.detections.previous.to_numpy().copy()
    for (_, last), each in followed.items():
        arrived[seen.outlines.frame == last] = each.previous[len(each.outlines.count) :]
    linked = seen.frames.index.isin([last for _, last in followed])
    seen = Sightings(seen.frames.assign(linked=linked), seen.detections.assign(previous=arrived), seen.outlines)
    return Sightings.merge([seen, Sightings(frames, detections, outlines)])
