"""The compiled inner loops. They do for one edge at a time what `edges`, `caps` and `interfaces` do for many.

Frames are read in place, so the tube must lie nearly along their rows.
"""

from typing import NamedTuple

import numba
import numpy as np

from flowvis.arrays import Array
from flowvis.vision.edges import EDGE_LEVEL, FAINTEST_EDGE

# Not `fastmath=True`, which would assume that there is no NaN.
compiled = numba.njit(cache=True, nogil=True, fastmath={"contract", "reassoc", "arcp"}, error_model="numpy")

_MOSTLY = 0.7


class View(NamedTuple):
    """Where the strip lies in the frames, and how to flatten it: (strip - `liquid`) x `gain`."""

    # The column and row of the strip's corner, and how far the row moves per pixel along the tube.
    column: float
    row: float
    slope: float
    bore: float
    column_width: float
    reach: int
    tolerance: float
    liquid: Array
    gain: Array
    # Both again, averaged over four pixels along the tube and indexed by (column, row).
    side_liquid: Array
    side_gain: Array
    # Blurs across an edge and along it.
    narrow: Array
    wide: Array


@compiled
def _locate(profile: Array, guess: float, tolerance: float) -> tuple[float, float]:
    middle = len(profile) // 2
    darkest = brightest = profile[0]
    for index in range(1, middle + 2):
        darkest, brightest = min(darkest, profile[index]), max(brightest, profile[index])
    lowest = low = np.float32(np.inf)
    highest = high = np.float32(-np.inf)
    for index in range(middle + 1, len(profile)):
        value = profile[index]
        low, lowest = min(low, max(lowest, value)), min(lowest, value)
        high, highest = max(high, min(highest, value)), max(highest, value)
    is_bright = brightest - (low + high) / 2 > 1.5 * (highest - darkest)
    sign, liquid, contrast = (1.0, low, brightest - low) if is_bright else (-1.0, high, high - darkest)
    level = sign * liquid + min(max(EDGE_LEVEL, EDGE_LEVEL * contrast), 0.85 * contrast)
    found, nearest = np.nan, tolerance
    for index in range(max(int(guess - tolerance), 0), min(int(guess + tolerance) + 1, len(profile) - 1)):
        before, after = sign * profile[index] - level, sign * profile[index + 1] - level
        if before > 0 >= after:
            crossing = index + before / (before - after)
            if abs(crossing - guess) <= nearest:
                found, nearest = crossing, abs(crossing - guess)
    return found if contrast > FAINTEST_EDGE else np.nan, contrast


@compiled
def _cut_patch(frame: Array, view: View, top: int, left: int, patch: Array, height: int, width: int) -> None:
    """Fill a corner of `patch` with the flattened strip, from its row `top` and its column `left` on."""
    rows, length = view.liquid.shape
    for index in range(height):
        line = min(max(top + index, 0), rows - 1)
        x = view.column + left - view.slope * line
        y = min(max(view.row + line + view.slope * (left + width / 2), 0.0), frame.shape[0] - 1.001)
        column, row = int(np.floor(x)), int(y)
        right, down = np.float32(x - column), np.float32(y - row)
        above, below, out = frame[row], frame[row + 1], patch[index]
        first, stop = max(-column, -left, 0), min(frame.shape[1] - 1 - column, length - left, width)
        liquid, gain = view.liquid[line, left + first :], view.gain[line, left + first :]
        above, below, inside = above[column + first :], below[column + first :], out[first:]
        for at in range(stop - first):
            near, far = np.float32(above[at]), np.float32(above[at + 1])
            near, far = near + down * (np.float32(below[at]) - near), far + down * (np.float32(below[at + 1]) - far)
            inside[at] = (near + right * (far - near) - liquid[at]) * gain[at]
        for at in range(first):
            out[at] = out[first]
        for at in range(stop, width):
            out[at] = out[stop - 1]


@compiled
def _fit_arc(across: Array, sag: Array, reach: Array, weights: Array, work: Array) -> tuple[float, float]:
    """As `caps.fit_arcs`. The fitted reaches are left in the first row of `work`."""
    fitted, trusted, ordered = work[0], work[1], work[2]
    count, bulge = len(across), 0.0
    total = weights.sum()
    for probe in range(count):
        trusted[probe] = weights[probe] / total
    for _ in range(3):
        mass = mean_u = mean_s = mean_r = 0.0
        for probe in range(count):
            weight = trusted[probe]
            mass, mean_u = mass + weight, mean_u + weight * across[probe]
            mean_s, mean_r = mean_s + weight * sag[probe], mean_r + weight * reach[probe]
        mean_u, mean_s, mean_r = mean_u / mass, mean_s / mass, mean_r / mass
        uu, us, ss, ur, sr = 1e-7, 0.0, 1e-7, 0.0, 0.0
        for probe in range(count):
            weight, u, s, r = trusted[probe], across[probe] - mean_u, sag[probe] - mean_s, reach[probe] - mean_r
            uu, us, ss = uu + weight * u * u, us + weight * u * s, ss + weight * s * s
            ur, sr = ur + weight * u * r, sr + weight * s * r
        lean, bulge = (ur * ss - sr * us) / (uu * ss - us * us), (sr * uu - ur * us) / (uu * ss - us * us)
        for probe in range(count):
            fitted[probe] = mean_r + lean * (across[probe] - mean_u) + bulge * (sag[probe] - mean_s)
            misfit, place = abs(reach[probe] - fitted[probe]), probe
            while place and ordered[place - 1] > misfit:
                ordered[place], place = ordered[place - 1], place - 1
            ordered[place] = misfit
        scale = 3 * ordered[count // 2] + 0.1
        for probe in range(count):
            trusted[probe] = weights[probe] / total / (1 + ((reach[probe] - fitted[probe]) / scale) ** 2)
    tip = -np.inf
    for probe in range(count):
        if weights[probe] > 1e-6 * total:
            tip = max(tip, fitted[probe])
    return tip, bulge


@compiled
def follow_cap(
    frames: Array,
    times: Array,
    view: View,
    lines: Array,
    across: Array,
    outward: int,
    start: int,
    position: float,
    bulge: float,
    velocity: float,
) -> tuple[Array, Array]:
    """Measure a cap from the first or the last frame on, until it is lost. Give its tips and bulges; NaN once lost.

    `lines` are the strip's rows to probe, and `across` their places in radii.
    """
    count, length, reach = len(lines), view.liquid.shape[1], view.reach
    narrow, wide = len(view.narrow) // 2, len(view.wide) // 2
    tips, bulges = np.full(len(frames), np.nan), np.full(len(frames), np.nan)
    sag, behind, reaches, weights = np.sqrt(1 - across**2) - 1, np.empty(count), np.empty(count), np.empty(count)
    for probe in range(count):
        behind[probe] = bulge * sag[probe]
    height, window = lines[-1] - lines[0] + 2 * wide + 1, 2 * (reach + narrow) + 1
    patch, work = np.empty((height, window + int(view.bore) + 2), np.float32), np.empty((3, count))
    blurred, profile = np.empty(window, np.float32), np.empty(2 * reach + 1, np.float32)
    step = 1 if start == 0 else -1
    for index in range(start, len(frames) if step > 0 else -1, step):
        elapsed = times[index] - times[index - step] if index != start else 0.0
        guess, depth = position + velocity * elapsed, -behind.min()
        if not (0 < guess < length and depth < view.bore):
            break
        left = int(np.floor(guess - depth * (outward > 0))) - reach - narrow
        _cut_patch(frames[index], view, lines[0] - wide, left, patch, height, window + int(depth) + 1)
        clear = 0
        for probe in range(count):
            expected = guess + outward * behind[probe]
            centre = int(np.floor(expected))
            first = min(max(centre - reach - narrow - left, 0), int(depth) + 1)
            blurred[:] = 0
            for tap in range(2 * wide + 1):
                source, weight = patch[lines[probe] - lines[0] + tap, first:], view.wide[tap]
                for at in range(window):
                    blurred[at] += weight * source[at]
            for at in range(2 * reach + 1):
                total = np.float32(0)
                for tap in range(2 * narrow + 1):
                    total += view.narrow[tap] * blurred[at + tap]
                profile[reach + outward * (at - reach)] = total
            found, contrast = _locate(profile, reach + outward * (expected - centre - 0.5), view.tolerance)
            if np.isnan(found) or not 0 < expected < length:
                reaches[probe], weights[probe] = outward * expected, 1e-9
            else:
                reaches[probe], weights[probe] = outward * (centre + 0.5) + found - reach, contrast**2
                clear += 1
        if clear <= count // 2:
            break
        tip, bulges[index] = _fit_arc(across, sag, reaches, weights, work)
        if elapsed:
            velocity += 0.6 * ((outward * tip - position) / elapsed - velocity)
        position = tips[index] = outward * tip
        for probe in range(count):
            behind[probe] = min(work[0, probe] - tip, 0.0)
    return tips, bulges


@compiled
def _probe_side(frame: Array, view: View, x: float, y: float, outward: int, sums: Array, profile: Array) -> tuple:
    """Give how far a side is from `y`, and its contrast."""
    rows, length = view.liquid.shape
    reach, place = view.reach, min(max(int(x), 2), length - 2)
    centre = int(np.floor(y + rows / 2))
    top = centre - reach - 1
    column = min(max(int(view.column + place - view.slope * centre + 0.5), 2), frame.shape[1] - 2)
    exact = view.row + top + view.slope * place
    row = int(np.floor(exact))
    down, liquid, gain = np.float32(exact - row), view.side_liquid[place], view.side_gain[place]
    for at in range(len(sums)):
        pixels = frame[min(max(row + at, 0), frame.shape[0] - 1)]
        sums[at] = (np.float32(pixels[column - 2]) + pixels[column - 1] + pixels[column] + pixels[column + 1]) / 4
    for at in range(len(sums) - 1):
        line = min(max(top + at, 0), rows - 1)
        sums[at] = (sums[at] + down * (sums[at + 1] - sums[at]) - liquid[line]) * gain[line]
    beside = (1 - view.narrow[len(view.narrow) // 2]) / 2
    for at in range(len(profile)):
        profile[reach + outward * (at - reach)] = sums[at + 1] + beside * (sums[at] - 2 * sums[at + 1] + sums[at + 2])
    found, contrast = _locate(profile, reach + outward * (y + rows / 2 - centre - 0.5), view.tolerance)
    return centre + 0.5 + outward * (found - reach) - rows / 2 - y, contrast


@compiled
def refine_sides(
    frames: Array, view: View, frame: Array, first: Array, count: Array, sides: Array, stride: Array
) -> Array:
    """Correct the upper and lower `sides` of outlines in place, from every `stride`th column.

    Give, for each outline, on how many sides an edge was mostly found.
    """
    sums, profile = np.empty(2 * view.reach + 4, np.float32), np.empty(2 * view.reach + 1, np.float32)
    most = int(view.liquid.shape[1] / view.column_width) + 3
    shifts, trusts = np.empty(most), np.empty(most)
    found_sides, start = np.zeros(len(frame), np.int64), 0
    for outline in range(len(frame)):
        columns, every = count[outline], stride[outline]
        probes = (columns - 1) // every + 1
        margin = (columns - 1 - (probes - 1) * every) // 2
        for side in range(2):
            values = sides[side, start : start + columns]
            found, mass, moment = 0, 0.0, 0.0
            for probe in range(probes):
                at = margin + probe * every
                x = (first[outline] + at + 0.5) * view.column_width
                shift, contrast = _probe_side(frames[frame[outline]], view, x, values[at], 2 * side - 1, sums, profile)
                shifts[probe], trusts[probe] = (0.0, 0.0) if np.isnan(shift) else (shift, min(contrast / 0.3, 1.0))
                found, mass, moment = (
                    found + (trusts[probe] > 0),
                    mass + trusts[probe],
                    moment + trusts[probe] * shifts[probe],
                )
            if found > _MOSTLY * probes:
                found_sides[outline] += 1
                for probe in range(probes):
                    shifts[probe] = trusts[probe] * (shifts[probe] - moment / mass)
                shifts[probes] = shifts[probes - 1]
                for at in range(columns):
                    place = max(at - margin, 0) / every
                    probe = int(place)
                    values[at] += shifts[probe] + (place - probe) * (shifts[probe + 1] - shifts[probe])
        for at in range(start, start + columns):
            sides[1, at] = max(sides[1, at], sides[0, at] + 0.1)
        start += columns
    return found_sides


@compiled
def carry_sides(keys: Array, spans: Array, ends: Array, moved: Array, count: Array, nearer: Array) -> Array:
    """Guess one bubble's sides in each frame from those in the two key frames, moved along with it.

    `keys` is (key, side, column), spread evenly over `spans`: (key, [low, high, columns]). `ends` is (frame, end), and
    `moved` is (key, frame, end): how far the bubble has moved there since that key.
    """
    sides, start = np.empty((2, count.sum()), np.float32), 0
    for frame in range(len(count)):
        low, high = ends[frame, 0], ends[frame, 1]
        for at in range(count[frame]):
            share = (at + 0.5) / count[frame]
            best, best_place, least_outside = 0, 0.0, np.inf
            for turn in range(2):
                key = abs(nearer[frame] - turn)
                key_low, key_high, columns = spans[key, 0], spans[key, 1], spans[key, 2]
                if columns and least_outside > 0:
                    x = low + share * (high - low) - moved[key, frame, 0] * (1 - share) - moved[key, frame, 1] * share
                    place = (x - key_low) / (key_high - key_low) * columns - 0.5
                    outside = max(-0.5 - place, place + 0.5 - columns)
                    if outside < least_outside:
                        best, least_outside = key, outside
                        best_place = min(max(place, 0.0), columns - 1)
            left = int(best_place)
            for side in range(2):
                near, far = keys[best, side, left], keys[best, side, left + 1]
                sides[side, start + at] = near + (best_place - left) * (far - near)
        start += count[frame]
    return sides


@compiled
def measure_strays(frames: Array, view: View, frame: Array, low: Array, high: Array, is_long: Array) -> Array:
    """Give per frame the strongest mark that its outlines do not explain: in the liquid, and inside a long bubble."""
    rows, length = view.liquid.shape
    strays, patch = np.zeros((len(frames), 2)), np.empty((1, length), np.float32)
    cells, outline = length // 4, 0
    values, is_liquid = np.empty(cells, np.float32), np.empty(cells, np.bool_)
    for index in range(len(frames)):
        first = outline
        is_liquid[:] = True
        while outline < len(frame) and frame[outline] == index:
            is_liquid[
                max(int(low[outline] - 0.2 * view.bore) // 4, 0) : int(high[outline] + 0.2 * view.bore) // 4 + 1
            ] = False
            outline += 1
        for offset in (-0.25, 0.25, 0.0):
            for left in range(0, length, 256):  # In pieces, since a patch does not follow the tube's slope.
                _cut_patch(
                    frames[index], view, int(rows / 2 + offset * view.bore), left, patch, 1, min(256, length - left)
                )
                for cell in range(min(256, length - left) // 4):
                    four = patch[0, 4 * cell : 4 * cell + 4]
                    values[left // 4 + cell] = (four[0] + four[1] + four[2] + four[3]) / 4
            for cell in range(3, cells - 3):
                strays[index, 0] = max(strays[index, 0], abs(values[cell]) * is_liquid[cell])
        for bubble in range(first, outline):
            if is_long[bubble]:
                start = int(low[bubble] + 0.8 * view.bore) // 4 if low[bubble] > 0 else 3
                stop = int(high[bubble] - 0.8 * view.bore) // 4 if high[bubble] < length else cells - 3
                for cell in range(start + 2, stop):
                    strays[index, 1] = max(strays[index, 1], abs(values[cell] - values[cell - 2]))
    return strays
