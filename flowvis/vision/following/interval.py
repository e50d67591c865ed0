"""Measure the frames between two keys, or find that they cannot be trusted to following.

The keys are so close that all the flow between them shows in one or both. Caps are followed forward from the first and
back from the second, and the two accounts must agree.
"""

from dataclasses import dataclass, field

import numpy as np

from flowvis.arrays import Array
from flowvis.vision.caps import GRAZING, Caps, edge_margin
from flowvis.vision.following import kernels
from flowvis.vision.following.keys import Key, best_shift
from flowvis.vision.outlines import Outlines

# In bores. A cap may be lost this near to the edge of the view, and is poorly framed in a shorter stump.
_EDGE_ZONE, _STUMP = 0.3, 0.6
# In pixels: how near following must come to what the network finds in a key.
_AGREEMENT = 0.3
# The sides are measured at every so many columns: of a core, whose waves matter, and of a bubble.
_SIDE_STRIDES = (2, 6)
# As a share of the view.
FURTHEST_TRAVEL = 0.8
# In units of the recording's strongest outlines: a mark that must be something.
_STRAY = 0.25


class DoubtError(Exception):
    """Following cannot account for these frames."""


@dataclass(frozen=True)
class Followed:
    """The outlines between the keys, which count frames from the first key."""

    outlines: Outlines
    low: Caps
    high: Caps
    # Of each outline, and then of each of the second key's.
    previous: Array
    velocity: float


@dataclass(frozen=True)
class _Track:
    """A cap's position in every frame. Where it is not `seen`, it is carried on out of the view."""

    positions: Array
    curvatures: Array
    seen: Array


@dataclass(eq=False)
class _Body:
    """One bubble: its outline in each key that shows it, and the tracks of its low and high end."""

    rows: dict[int, int]
    tracks: dict[int, _Track] = field(default_factory=dict)


class Interval:
    """`frames` and `times` run from the first key to the second. `velocity` is a guess, in pixels per frame."""

    def __init__(self, frames: Array, times: Array, view: kernels.View, keys: tuple[Key, Key], velocity: float) -> None:
        self._frames, self._times, self._view, self._keys, self._velocity = frames, times, view, keys, velocity
        self._channel = keys[0].channel
        self._bodies = [_Body({key: row}) for key in (0, 1) for row in range(len(keys[key].ends))]

    def follow(self) -> Followed:
        if any(key.is_unruly for key in self._keys):
            raise DoubtError
        self._follow_caps()
        travel = self._measure_travel()
        self._join_at_edges(travel[-1])
        followed = self._outline(travel)
        self._look_for_strays(followed)
        return followed

    def _body(self, key: int, row: int) -> _Body:
        return next(body for body in self._bodies if body.rows.get(key) == row)

    def _join(self, early: _Body, late: _Body) -> None:
        if early is late:
            return
        if early.rows.keys() & late.rows.keys() or early.tracks.keys() & late.tracks.keys():
            raise DoubtError  # A merge or a split.
        early.rows |= late.rows
        early.tracks |= late.tracks
        self._bodies.remove(late)

    def _follow_caps(self) -> None:
        """Follow each cap once, from the key that shows it best, and meet it in the other."""
        bore, length = self._channel.bore, self._channel.length
        caps = [(key, row, side) for key in (0, 1) for row, side in np.argwhere(~self._keys[key].cut).tolist()]
        stumps = [key.cut.any(axis=1) & (key.ends[:, 1] - key.ends[:, 0] < _STUMP * bore) for key in self._keys]
        for key, row, side in sorted(caps, key=lambda cap: stumps[cap[0]][cap[1]]):
            body = self._body(key, row)
            if side in body.tracks:
                continue
            track = body.tracks[side] = self._follow_cap(key, row, side, is_stump=stumps[key][row])
            other, at = self._keys[1 - key], key - 1
            misses = np.where(other.cut[:, side], np.inf, np.abs(other.ends[:, side] - track.positions[at]))
            allowed = np.where(stumps[1 - key] | ~track.seen[at], 0.1 * bore, _AGREEMENT)
            if len(met := np.flatnonzero(misses < allowed)) == 1:
                self._join(body, self._body(1 - key, int(met[0])))
            elif _EDGE_ZONE * bore < track.positions[at] < length - _EDGE_ZONE * bore:
                raise DoubtError

    def _follow_cap(self, key: int, row: int, side: int, is_stump: bool) -> _Track:
        source, times, channel = self._keys[key], self._times, self._channel
        position, radius, outward = float(source.ends[row, side]), float(source.radii[row, side]), 2 * side - 1
        start, bulge = key * (len(times) - 1), max(float(source.curvatures[row, side]), 0.0) * radius**2
        probes = source.lines[row, side], source.across[row, side]
        tips, bulges = kernels.follow_cap(
            self._frames, times, self._view, *probes, outward, start, position, bulge, self._velocity
        )
        tips += outward * GRAZING * radius
        if abs(position - tips[start]) > _AGREEMENT and not is_stump:
            raise DoubtError
        tips[start] = position
        measured = np.flatnonzero(np.isfinite(tips))
        steps = np.diff(tips[measured]) / np.diff(times[measured])
        speed = float(np.median(steps[-5:] if key == 0 else steps[:5])) if len(steps) else self._velocity
        last = measured[key - 1]
        positions = np.where(np.isfinite(tips), tips, tips[last] + speed * (times - times[last]))
        from_edge = np.minimum(positions, channel.length - positions)
        if (np.isnan(tips) & (from_edge > _EDGE_ZONE * channel.bore)).any():
            raise DoubtError
        # A frame that repeats the one before shows as a halt.
        if len(steps) > 1 and (np.abs(np.diff(steps)) > 0.5 * np.abs(steps).mean() + 0.4).any():
            raise DoubtError
        return _Track(positions, bulges / radius**2, np.isfinite(tips) & (from_edge >= edge_margin(channel)))

    def _measure_travel(self) -> Array:
        """Give how far the flow has gone by each frame: as its caps have or, with none, as its waves have."""
        elapsed, (first, second) = self._times - self._times[0], self._keys
        tracks = [track.positions for body in self._bodies for track in body.tracks.values()]
        if tracks:
            travel = np.median(np.array(tracks) - np.array(tracks)[:, :1], axis=0)
        else:
            width = self._channel.column_width
            expected = self._velocity * elapsed[-1] / width
            reach = 0.1 * abs(expected) + 0.2 * self._channel.bore / width
            shift, likeness = best_shift(first.heights, second.heights, expected, reach)
            # Small waves are found afresh in each frame, whatever the guess. A neck is not.
            if likeness < 0.8 and max(np.ptp(key.heights) for key in self._keys) > 3 * self._view.tolerance:
                raise DoubtError
            travel = elapsed / elapsed[-1] * width * (shift if likeness > 0.5 else expected)
        # Flow that went out of the view and came back between the keys would show in neither.
        beyond = max(travel.max() - max(travel[-1], 0), min(travel[-1], 0) - travel.min())
        if abs(travel[-1]) > FURTHEST_TRAVEL * self._channel.length or beyond > 1:
            raise DoubtError
        return np.asarray(travel)

    def _join_at_edges(self, travel: float) -> None:
        """Find in the other key what lay beyond the edge that a bubble is cut by, where the flow has brought it in."""
        length, slack = self._channel.length, _EDGE_ZONE * self._channel.bore
        for key, shift in ((0, travel), (1, -travel)):
            side, other = int(shift < 0), self._keys[1 - key]
            place = side * length + shift
            for row in np.flatnonzero(self._keys[key].cut[:, side]).tolist():
                body = self._body(key, row)
                if len(body.rows) == 1:
                    covering = np.flatnonzero((other.ends[:, 0] - slack < place) & (place < other.ends[:, 1] + slack))
                    if len(covering) != 1:
                        raise DoubtError
                    self._join(body, self._body(1 - key, int(covering[0])))

    def _outline(self, travel: Array) -> Followed:
        last = len(travel) - 1
        parts = [self._outline_body(body, travel) for body in self._bodies]
        outlines = Outlines.join([part[0] for part in parts])
        order = np.lexsort((outlines.first, outlines.frame))
        bodies = np.repeat(np.arange(len(parts)), [len(part[0].count) for part in parts])[order]
        outlines, ends = (
            outlines.take(order),
            np.concatenate([np.empty((0, 3, 2)), *(part[1] for part in parts)])[order],
        )
        is_core, sides = ends[:, 2].all(axis=1), np.array([outlines.upper, outlines.lower], np.float32)
        found = kernels.refine_sides(
            self._frames,
            self._view,
            outlines.frame,
            outlines.first,
            outlines.count,
            sides,
            np.where(is_core, *_SIDE_STRIDES),
        )
        if not any(body.tracks for body in self._bodies) and (found[is_core] < 2).any():
            raise DoubtError  # Nothing at all would have been measured.

        places = np.full((last + 1, len(parts) + 1), -1)
        places[outlines.frame, bodies] = np.arange(len(bodies)) - np.searchsorted(outlines.frame, outlines.frame)
        places[0, :-1] = [body.rows.get(0, -1) for body in self._bodies]
        arrivals = [self._bodies.index(self._body(1, row)) for row in range(len(self._keys[1].ends))]
        previous = np.append(places[outlines.frame - 1, bodies], places[last - 1, arrivals])
        low, high = (Caps(ends[:, 0, side], ends[:, 1, side], ends[:, 2, side] > 0) for side in (0, 1))
        outlines = Outlines(outlines.frame, outlines.first, outlines.count, *sides)
        recent = max(last - 4, 0)
        return Followed(
            outlines, low, high, previous, (travel[-1] - travel[recent]) / (self._times[-1] - self._times[recent])
        )

    def _outline_body(self, body: _Body, travel: Array) -> tuple[Outlines, Array]:
        """Give a bubble's guessed outlines, and its (frame, [position, curvature, cut], end)."""
        channel, count = self._channel, len(travel)
        ends = np.array([[0.0, channel.length], [np.nan, np.nan], [1, 1]])[None].repeat(count, axis=0)
        shown = np.arange(count) % (count - 1) > 0
        for side, track in body.tracks.items():
            ends[:, 0, side], ends[:, 1, side] = track.positions.clip(0, channel.length), track.curvatures
            ends[:, 2, side] = ~track.seen
            # A cap that is lost at the far edge takes its whole bubble out of the view.
            shown &= track.seen | ((track.positions > channel.length / 2) == side)
        frames = np.flatnonzero(shown)
        first, stop = np.rint(ends[frames, 0] / channel.column_width).astype(int).T
        first = np.minimum(first, channel.columns - 1)
        columns = np.maximum(stop - first, 1)

        keys, spans = np.zeros((2, 2, channel.columns + 1), np.float32), np.zeros((2, 3))
        moved = np.zeros((2, len(frames), 2))
        for key, row in body.rows.items():
            source = self._keys[key]
            spans[key] = *source.ends[row], source.outlines.count[row]
            keys[key, :, : source.outlines.count[row]] = source.outlines.sides(row)
            paths = {side: track.positions for side, track in body.tracks.items() if track.seen[-key]}
            for side in (0, 1):
                path = paths.get(side, paths.get(1 - side, travel))
                moved[key, :, side] = path[frames] - path[-key]
        sides = kernels.carry_sides(keys, spans, ends[frames, 0], moved, columns, (frames > count / 2).astype(int))
        return Outlines(frames, first, columns, *sides), ends[frames]

    def _look_for_strays(self, followed: Followed) -> None:
        """Check that no frame shows more than the keys, as it would if a bubble or a slug slipped between them."""
        first, second = self._keys
        last = np.full(len(second.ends), len(self._times) - 1)
        frame = np.concatenate([first.outlines.frame, followed.outlines.frame, last])
        low, high = (
            np.concatenate([first.ends[:, side], caps.position, second.ends[:, side]])
            for side, caps in enumerate((followed.low, followed.high))
        )
        strays = kernels.measure_strays(self._frames, self._view, frame, low, high, high - low > 2 * self._channel.bore)
        if (strays[1:-1] > np.maximum(1.5 * strays[[0, -1]].max(axis=0), _STRAY)).any():
            raise DoubtError
        axis = self._frames[:, int(np.clip(self._view.row + self._channel.rows / 2, 0, self._frames.shape[1] - 1))]
        is_copy = (axis[1:] == axis[:-1]).all(axis=1)
        if any((self._frames[index] == self._frames[index + 1]).all() for index in np.flatnonzero(is_copy)) and len(
            frame
        ):
            raise DoubtError
