"""Follow bubbles from frame to frame, through merges and splits.

Everything in a tube moves much alike, so one common shift is found for each pair of frames first. That
holds the links at a bore of travel per frame, where nearness alone would pair a bubble with its follower.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from flowvis.arrays import Array, find_runs

# The columns of a state array, which has a row per bubble. Lengths are in bores.
_LOW, _HIGH, _LOW_CUT, _HIGH_CUT, _OFFSET, _RADIUS, _AREA = range(7)
_ENDS, _CUTS = slice(_LOW, _HIGH + 1), slice(_LOW_CUT, _HIGH_CUT + 1)
_MISSED_FRAMES = 2
_OPENING_FRAMES = 2000
_SLIVER = 0.5
_FASTEST_BORES_PER_FRAME = 3.0
# A piece with less than this share of the other's area joins or leaves it without changing who it is.
_CRUMB = 0.12


@dataclass
class _Track:
    bubble: int
    state: Array
    time: float
    # Of the low and the high end, relative to the common flow, in bores per frame.
    slip: Array = field(default_factory=lambda: np.zeros(2))
    # How far the common flow has moved since the track was last seen.
    carried: float = 0.0
    missed: int = 0

    def predict(self, time: float) -> Array:
        state = self.state.copy()
        state[_ENDS] += self.carried + self.slip * min(time - self.time, 3)
        if self.state[_HIGH] - self.state[_LOW] < _SLIVER:
            # A cap that is only just in view may linger there, so its cut end stays at the edge.
            state[_ENDS] = np.where(self.state[_CUTS], self.state[_ENDS], state[_ENDS])
        return state


@dataclass(frozen=True)
class Links:
    """The bubble number of each detection (0 in repeated frames), and the parents of merged or split bubbles."""

    bubble: Array
    parents: dict[int, tuple[int, ...]]


def link_bubbles(detections: pd.DataFrame, frames: pd.DataFrame, times: Array, bore: float, length: float) -> Links:
    """Number the bubbles. `frames` says which are a `repeat`, and which are `linked` to the one before already."""
    columns = ["low", "high", "low_cut", "high_cut", "offset", "widest", "area"]
    states = detections[columns].to_numpy(float) / (bore, bore, 1, 1, bore, bore, bore**2)
    bounds = np.searchsorted(detections.frame.to_numpy(), np.arange(len(times) + 1))
    repeats, linked = frames.repeat.to_numpy(), frames.linked.to_numpy()
    fresh = np.flatnonzero(~repeats)

    def rows(frame: int) -> slice:
        return slice(bounds[frame], bounds[frame + 1])

    linker = _Linker(
        length / bore, _opening_velocity((states[rows(int(frame))] for frame in fresh), times[fresh], length / bore)
    )
    numbers, origins = np.zeros(len(detections), int), _trace_origins(detections, linked, bounds)
    run_ends = dict(find_runs(linked))
    # A linked run may start from a repeat, which then needs numbers to hand on.
    for frame in np.flatnonzero(~linked & (~repeats | np.roll(linked, -1))).tolist():
        numbers[rows(frame)] = linker.step(states[rows(frame)], float(times[frame]) + 1e-3 * repeats[frame])
        if stop := run_ends.get(frame + 1):
            run = np.arange(bounds[frame + 1], bounds[stop])
            arrivals = run[origins[run] == run]
            numbers[arrivals] = linker.reserve(len(arrivals))
            numbers[run] = numbers[origins[run]]
            last_two = [(numbers[rows(each)], states[rows(each)], float(times[each])) for each in (stop - 2, stop - 1)]
            linker.resume(*last_two)
    return Links(np.where(repeats[detections.frame.to_numpy()], 0, numbers), linker.parents)


def _trace_origins(detections: pd.DataFrame, linked: Array, bounds: Array) -> Array:
    """Give each detection's earliest one, back through the frames that are linked."""
    frame, previous = detections.frame.to_numpy(), detections.previous.to_numpy()
    origins = np.where(linked[frame] & (previous >= 0), bounds[frame - 1] + previous, np.arange(len(frame)))
    while not np.array_equal(earlier := origins[origins], origins):
        origins = earlier
    return origins


def _opening_velocity(per_frame: Iterable[Array], times: Array, view: float) -> float:
    """Estimate the flow at the start, from the first pairs of frames that show ends."""
    votes: list[float] = []
    for (before, after), step in zip(pairwise(per_frame), np.diff(times)[:_OPENING_FRAMES], strict=False):
        shift = _common_shift(before, after, 0.0, step, view, stubbornness=0.1)
        if shift is not None:
            votes.append(shift / step)
        if len(votes) == 9:
            break
    return float(np.median(votes)) if votes else 0.0


def _common_shift(
    before: Array, after: Array, expected: float, step: float, view: float, stubbornness: float
) -> float | None:
    """Find the shift that brings most ends onto ends, and leaves fewest in view without a partner."""
    sides = []
    for end, cut in ((_LOW, _LOW_CUT), (_HIGH, _HIGH_CUT)):
        old, new = before[before[:, cut] == 0], after[after[:, cut] == 0]
        sides.append((old, new, end, new[:, end] - old[:, end, None]))
    shifts = np.concatenate([moves.ravel() for *_, moves in sides])
    shifts = shifts[np.abs(shifts - expected) < _FASTEST_BORES_PER_FRAME * min(step, 2)]
    if not len(shifts):
        return None
    shifts = np.append(shifts[np.argsort(np.abs(shifts - expected))[:40]], expected)
    scores, tolerance = -stubbornness * np.abs(shifts - expected), (0.06 + 0.15 * np.abs(shifts))[:, None, None]
    for old, new, end, moves in sides:
        unlike = (new[:, _RADIUS] - old[:, _RADIUS, None]) ** 2 + (new[:, _OFFSET] - old[:, _OFFSET, None]) ** 2
        match = np.exp(-(((moves - shifts[:, None, None]) / tolerance) ** 2) - unlike / 0.15**2)
        for bubbles, axis, sign in ((old, 2, 1), (new, 1, -1)):
            in_view = np.abs(bubbles[:, end] + sign * shifts[:, None] - view / 2) < view / 2 - 0.2
            found = match.max(axis=axis, initial=0)
            scores += (found - in_view * (1 - found)) @ bubbles[:, _RADIUS]
    best = int(scores.argmax())
    return None if best == len(shifts) - 1 else float(shifts[best])


class _Linker:
    def __init__(self, view: float, velocity: float) -> None:
        self.parents: dict[int, tuple[int, ...]] = {}
        self._view, self._velocity = view, velocity
        self._tracks: list[_Track] = []
        self._time, self._count = 0.0, 0

    def step(self, seen: Array, time: float) -> list[int]:
        """Give the bubble number of each detection in the next frame."""
        shift = self._follow_flow(seen, time)
        expected = np.array([track.predict(time) for track in self._tracks]).reshape(-1, seen.shape[1])
        pairs = _pair_by_ends(expected, seen, 0.15 + 0.25 * abs(shift))
        born: dict[int, tuple[int, ...]] = {}
        spent = set(pairs.values())
        for old, new in _group_by_overlap(expected, seen, pairs, self._view):
            spent.update(old)
            elders, heirs = _without_crumbs(old, expected), _without_crumbs(new, seen)
            if len(elders) == len(heirs) == 1:
                pairs[heirs[0]] = elders[0]
            born |= dict.fromkeys(new, tuple(sorted(self._tracks[index].bubble for index in elders)))

        current = [
            self._move(self._tracks[pairs[index]], state, time)
            if index in pairs
            else self._begin(state, time, born.get(index))
            for index, state in enumerate(seen)
        ]
        lost = [track for index, track in enumerate(self._tracks) if index not in spent]
        for track in lost:
            track.missed += 1
        self._tracks = current + [track for track in lost if track.missed <= _MISSED_FRAMES]
        return [track.bubble for track in current]

    def reserve(self, count: int) -> Array:
        """Give new numbers for bubbles that arrive while the frames are linked by other means."""
        self._count += count
        return np.arange(self._count - count, self._count) + 1

    def resume(self, *last_two: tuple[Array, Array, float]) -> None:
        """Carry on from two such frames, each given as its bubbles' numbers, their states and its time."""
        (old_numbers, old, then), (numbers, states, self._time) = last_two
        _, before, after = np.intersect1d(old_numbers, numbers, return_indices=True)
        moves = (states[after] - old[before])[:, _ENDS][(states[after] + old[before])[:, _CUTS] == 0]
        if len(moves):
            self._velocity = float(np.median(moves)) / (self._time - then)
        self._tracks = [_Track(int(number), state, self._time) for number, state in zip(numbers, states, strict=True)]

    def _follow_flow(self, seen: Array, time: float) -> float:
        step, self._time = time - self._time, time
        shift = self._velocity * step
        before = np.array([track.state for track in self._tracks if not track.missed]).reshape(-1, seen.shape[1])
        found = _common_shift(before, seen, shift, step, self._view, stubbornness=1.0 / max(step, 1))
        if found is not None:
            shift, self._velocity = found, found / step
        for track in self._tracks:
            track.carried += shift
        return shift

    def _move(self, track: _Track, state: Array, time: float) -> _Track:
        in_both = (state[_CUTS] == 0) & (track.state[_CUTS] == 0)
        slip = (state[_ENDS] - track.state[_ENDS] - track.carried) / (time - track.time)
        limit = 0.1 + 0.3 * abs(self._velocity)
        return _Track(track.bubble, state, time, in_both * (0.5 * track.slip + 0.5 * np.clip(slip, -limit, limit)))

    def _begin(self, state: Array, time: float, parents: tuple[int, ...] | None) -> _Track:
        self._count += 1
        if parents:
            self.parents[self._count] = parents
        return _Track(self._count, state, time)


def _pair_by_ends(expected: Array, seen: Array, tolerance: float) -> dict[int, int]:
    """Pair each detection with the track whose two ends it has. A cut end may be anywhere further out."""
    old, new = expected[:, None], seen[None]
    outward = (new[..., _ENDS] - old[..., _ENDS]) * (-1, 1)
    miss = np.maximum(outward * (1 - old[..., _CUTS]), -outward * (1 - new[..., _CUTS])).max(axis=-1).clip(0)
    whole = ~(old[..., _CUTS].any(axis=-1) | new[..., _CUTS].any(axis=-1))
    cost = miss + np.abs(new[..., _OFFSET] - old[..., _OFFSET]) + whole * np.abs(new[..., _RADIUS] - old[..., _RADIUS])
    # Two bubbles that are cut at opposite ends are one only if they also share some length.
    overlap = np.minimum(old[..., _HIGH], new[..., _HIGH]) - np.maximum(old[..., _LOW], new[..., _LOW])
    allowed = (cost < tolerance + 0.05) & (whole | (overlap > -0.05))
    tracks, detections = np.nonzero(allowed)
    if len(set(tracks)) < len(tracks) or len(set(detections)) < len(tracks):
        from scipy.optimize import linear_sum_assignment  # Slow to import, and seldom needed.

        tracks, detections = linear_sum_assignment(np.where(allowed, cost, 1e3))
    return {int(new): int(old) for old, new in zip(tracks, detections, strict=True) if allowed[old, new]}


def _group_by_overlap(
    expected: Array, seen: Array, pairs: dict[int, int], view: float
) -> list[tuple[list[int], list[int]]]:
    """Group the tracks and detections still unpaired that cover the same stretch of tube."""
    olds = [index for index in range(len(expected)) if index not in pairs.values()]
    news = [index for index in range(len(seen)) if index not in pairs]
    if not olds or not news:
        return []
    old, new = expected[olds, None], seen[None, news]
    old_low, old_high = np.clip(old[..., _LOW], 0, view), np.clip(old[..., _HIGH], 0, view)
    overlap = np.minimum(old_high, new[..., _HIGH]) - np.maximum(old_low, new[..., _LOW])
    shorter = np.minimum(old_high - old_low, new[..., _HIGH] - new[..., _LOW])
    level = np.abs(old[..., _OFFSET] - new[..., _OFFSET]) < np.maximum(old[..., _RADIUS], new[..., _RADIUS])
    graph = np.zeros((len(olds) + len(news),) * 2, bool)
    graph[: len(olds), len(olds) :] = (overlap > 0.5 * shorter) & (shorter > 0) & level
    if not graph.any():
        return []
    from scipy.sparse.csgraph import connected_components  # Slow to import, and seldom needed.

    count, group = connected_components(graph, directed=False)
    groups = [
        (
            np.compress(group[: len(olds)] == label, olds).tolist(),
            np.compress(group[len(olds) :] == label, news).tolist(),
        )
        for label in range(count)
    ]
    return [(old, new) for old, new in groups if old and new]


def _without_crumbs(indices: list[int], states: Array) -> list[int]:
    largest = states[indices, _AREA].max()
    return [index for index in indices if states[index, _AREA] >= min(_CRUMB * largest, 0.4)]
