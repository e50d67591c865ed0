"""Find the shift that all the bubbles share between two frames."""

import numpy as np

from flowvis.arrays import Array
from flowvis.compiled import compiled
from flowvis.vision.linking.room import CUT, HIGH, LOW, OFFSET, RADIUS, SHIFTS_TRIED, Room

_FASTEST_BORES_PER_FRAME = 3.0


@compiled
def common_shift(
    before: Array, after: Array, expected: float, step: float, view: float, stubbornness: float, room: Room
) -> float:
    """Find the shift that brings most ends onto ends, and leaves fewest in view without a partner.

    Give NaN if none is better than the one `expected`.
    """
    shifts, count = room.reals[0], 0
    for end in (LOW, HIGH):
        for old in before:
            for new in after:
                shift = new[end] - old[end]
                miss = abs(shift - expected)
                if old[end + CUT] or new[end + CUT] or not miss < _FASTEST_BORES_PER_FRAME * min(step, 2):
                    continue
                at = count
                while at and abs(shifts[at - 1] - expected) > miss:
                    shifts[at], at = shifts[at - 1], at - 1
                shifts[at], count = shift, min(count + 1, SHIFTS_TRIED)
    shifts[count], best, highest = expected, count, -np.inf
    for index in range(count + (count > 0)):
        shift = shifts[index]
        score = _score(before, after, shift, view) + _score(after, before, -shift, view)
        score -= stubbornness * abs(shift - expected)
        if score > highest:
            best, highest = index, score
    return np.nan if best == count else shifts[best]


@compiled
def _score(moved: Array, others: Array, shift: float, view: float) -> float:
    score, tolerance = 0.0, 0.06 + 0.15 * abs(shift)
    for end in (LOW, HIGH):
        for bubble in moved:
            if bubble[end + CUT]:
                continue
            least = np.inf
            for other in others:
                unlike = (other[RADIUS] - bubble[RADIUS]) ** 2 + (other[OFFSET] - bubble[OFFSET]) ** 2
                misfit = ((other[end] - bubble[end] - shift) / tolerance) ** 2 + unlike / 0.15**2
                least = misfit if (misfit < least) & (other[end + CUT] == 0) else least
            found, is_in_view = np.exp(-least), abs(bubble[end] + shift - view / 2) < view / 2 - 0.2
            score += (found - is_in_view * (1 - found)) * bubble[RADIUS]
    return score


@compiled
def median(values: Array) -> float:
    """Sort a few values in place, and give their median."""
    for count in range(1, len(values)):
        value, at = values[count], count
        while at and values[at - 1] > value:
            values[at], at = values[at - 1], at - 1
        values[at] = value
    return (values[len(values) // 2] + values[(len(values) - 1) // 2]) / 2
