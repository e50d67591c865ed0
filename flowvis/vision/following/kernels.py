"""The compiled inner loops. They do for one edge at a time what `edges`, `caps` and `interfaces` do for many.

Frames are read in place, so the tube must lie nearly along their rows.
"""

from typing import NamedTuple

import numpy as np

from flowvis.arrays import Array
from flowvis.compiled import compiled, inlined
from flowvis.vision.edges import EDGE_LEVEL, FAINTEST_EDGE

PADDING = 64
_LANES = 32
_MOSTLY, _THROUGHOUT = 0.7, 0.9
# An unsigned index spares the test for a negative one, which would keep a loop from being vectorised.
_at = np.uint64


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
    # Blurred as the caps are, and padded at both ends by `PADDING`.
    liquid: Array
    gain: Array
    # Blurred as the sides are, and indexed by (column, row).
    side_liquid: Array
    side_gain: Array
    # The blurs across an edge and along it.
    narrow: Array
    wide: Array


@inlined
def _locate(profile: Array, guess: float, tolerance: float) -> tuple[float, float]:
    middle = len(profile) // 2
    darkest = brightest = profile[0]
    for index in range(middle + 2):
        darkest, brightest = min(darkest, profile[_at(index)]), max(brightest, profile[_at(index)])
    lowest = low = np.float32(np.inf)
    highest = high = np.float32(-np.inf)
    for index in range(middle + 1, len(profile)):
        value = profile[_at(index)]
        low, lowest = min(low, max(lowest, value)), min(lowest, value)
        high, highest = max(high, min(highest, value)), max(highest, value)
    is_bright = brightest - (low + high) / 2 > 1.5 * (highest - darkest)
    sign, liquid, contrast = (1.0, low, brightest - low) if is_bright else (-1.0, high, high - darkest)
    level = sign * liquid + min(max(EDGE_LEVEL, EDGE_LEVEL * contrast), 0.85 * contrast)
    found, nearest = np.nan, tolerance
    for index in range(max(int(guess - tolerance), 0), min(int(guess + tolerance) + 1, len(profile) - 1)):
        before, after = sign * profile[_at(index)] - level, sign * profile[_at(index + 1)] - level
        if before > 0 >= after:
            crossing = index + before / (before - after)
            if abs(crossing - guess) <= nearest:
                found, nearest = crossing, abs(crossing - guess)
    return found if contrast > FAINTEST_EDGE else np.nan, contrast


@inlined
def _probe_cap(
    frames: Array, index: int, view: View, line: int, centre: int, outward: int, work: Array, profile: Array
) -> None:
    """Fill `profile` with a row of the blurred and flattened strip, round the column `centre`, going outward."""
    narrow, wide, reach = view.narrow, view.wide, view.reach
    height, width = frames.shape[1:]
    x = view.column + centre - view.slope * line - reach - len(narrow) // 2 + 1
    y = view.row + line + view.slope * centre - len(wide) // 2 + 1
    column, row = int(np.floor(x)), int(np.floor(y))
    right, down = np.float32(x - column), np.float32(y - row)
    lanes = work.shape[1] - _LANES
    # Every loop is a whole number of vector registers long, since a remainder would be done a pixel at a time.
    for at in range(lanes):
        work[0, at] = work[1, at] = 0
    # The blurs end in zeros, so that shifting them by a part of a pixel does the interpolation too.
    for tap in range(len(wide) - 1):
        weight, source = wide[tap + 1] + down * (wide[tap] - wide[tap + 1]), _at(min(max(row + tap, 0), height - 1))
        if column >= 0 and column + lanes <= width:
            for at in range(lanes):
                work[0, at] += weight * np.float32(frames[_at(index), source, _at(column + at)])
        else:
            for at in range(lanes):
                work[0, at] += weight * np.float32(frames[_at(index), source, _at(min(max(column + at, 0), width - 1))])
    for tap in range(len(narrow) - 1):
        weight = narrow[tap + 1] + right * (narrow[tap] - narrow[tap + 1])
        for at in range(lanes):
            work[1, at] += weight * work[0, _at(at + tap)]
    liquid, gain = view.liquid, view.gain
    first = min(max(PADDING + centre - reach, 0), liquid.shape[1] - len(profile))
    for at in range(len(profile)):
        place = _at(first + at)
        profile[_at(reach + outward * (at - reach))] = (work[1, at] - liquid[_at(line), place]) * gain[_at(line), place]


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
    count, length, reach = len(lines), len(view.side_liquid), view.reach
    tips, bulges = np.full(len(frames), np.nan), np.full(len(frames), np.nan)
    sag, behind, reaches, weights = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    for probe in range(count):
        sag[probe] = np.sqrt(1 - across[probe] ** 2) - 1
        behind[probe] = min(bulge, view.bore) * sag[probe]
    work, profile = np.empty((3, count)), np.empty(2 * reach + 1, np.float32)
    sums = np.zeros((2, (len(profile) + len(view.narrow) + 2 * _LANES - 1) // _LANES * _LANES), np.float32)
    step = 1 if start == 0 else -1
    for index in range(start, len(frames) if step > 0 else -1, step):
        elapsed = times[index] - times[index - step] if index != start else 0.0
        guess, clear = position + velocity * elapsed, 0
        if not 0 < guess < length:
            break
        for probe in range(count):
            expected = guess + outward * behind[probe]
            centre = int(np.floor(expected))
            _probe_cap(frames, index, view, lines[probe], centre, outward, sums, profile)
            found, contrast = _locate(profile, reach + outward * (expected - centre - 0.5), view.tolerance)
            if np.isnan(found) or not 0 < expected < length:
                reaches[probe], weights[probe] = outward * expected, 1e-9
            else:
                reaches[probe], weights[probe] = outward * (centre + 0.5) + found - reach, contrast**2
                clear += 1
        if clear > count // 2:
            tip, bulges[index] = _fit_arc(across, sag, reaches, weights, work)
            if max(work[0, 0], work[0, count - 1]) > work[0, count // 2] + 0.01 * view.bore:
                break  # A leaning or dimpled end reaches furthest at its rim, which only the network sees.
        elif clear > 1 and min(guess, length - guess) < 0.3 * view.bore:
            # The edge of the view hides most of the cap, so it keeps its shape.
            tip = mass = 0.0
            for probe in range(count):
                tip, mass = tip + weights[probe] * (reaches[probe] - behind[probe]), mass + weights[probe]
            tip /= mass
            for probe in range(count):
                work[0, probe] = tip + behind[probe]
        else:
            break
        if elapsed:
            velocity += 0.6 * ((outward * tip - position) / elapsed - velocity)
        position = tips[index] = outward * tip
        for probe in range(count):
            behind[probe] = min(max(work[0, probe] - tip, -view.bore), 0.0)
    return tips, bulges


@inlined
def _probe_side(
    frames: Array, index: int, view: View, x: float, y: float, outward: int, sums: Array, profile: Array
) -> tuple:
    """Give how far a side is from `y`, and its contrast."""
    (length, rows), (height, width) = view.side_liquid.shape, frames.shape[1:]
    reach, place = view.reach, min(max(int(x), 2), length - 2)
    centre = int(np.floor(y + rows / 2))
    top = centre - reach - 1
    column = min(max(int(view.column + place - view.slope * centre + 0.5), 2), width - 2) - 2
    exact = view.row + top + view.slope * place
    row = int(np.floor(exact))
    down, beside = np.float32(exact - row), np.float32((1 - view.narrow[len(view.narrow) // 2]) / 2)
    before = np.float32(0)
    for at in range(len(sums) + 1):
        source, total = min(max(row + at, 0), height - 1), np.float32(0)
        for along in range(4):
            total += frames[_at(index), _at(source), _at(column + along)]
        if at:
            line, value = (
                _at(min(max(top + at - 1, 0), rows - 1)),
                np.float32(0.25) * (before + down * (total - before)),
            )
            sums[_at(at - 1)] = (value - view.side_liquid[_at(place), line]) * view.side_gain[_at(place), line]
        before = total
    for at in range(len(profile)):
        here = sums[_at(at + 1)]
        profile[_at(reach + outward * (at - reach))] = here + beside * (sums[at] - here - here + sums[_at(at + 2)])
    found, contrast = _locate(profile, reach + outward * (y + rows / 2 - centre - 0.5), view.tolerance)
    return centre + 0.5 + outward * (found - reach) - rows / 2 - y, contrast


@compiled
def refine_sides(
    frames: Array, view: View, frame: Array, first: Array, count: Array, sides: Array, stride: Array
) -> Array:
    """Correct the upper and lower `sides` of outlines in place, from every `stride`th column.

    Give, for each outline, on how many sides a strong edge was found throughout.
    """
    sums, profile = np.empty(2 * view.reach + 3, np.float32), np.empty(2 * view.reach + 1, np.float32)
    most = int(len(view.side_liquid) / view.column_width) + 3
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
                shift, contrast = _probe_side(frames, frame[outline], view, x, values[at], 2 * side - 1, sums, profile)
                shifts[probe], trusts[probe] = (0.0, 0.0) if np.isnan(shift) else (shift, min(contrast / 0.3, 1.0))
                found, mass, moment = (
                    found + (trusts[probe] > 0),
                    mass + trusts[probe],
                    moment + trusts[probe] * shifts[probe],
                )
            if found > _MOSTLY * probes:
                found_sides[outline] += mass > _THROUGHOUT * probes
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
    (length, rows), (height, width) = view.side_liquid.shape, frames.shape[1:]
    cells, outline, strays = length // 4, 0, np.zeros((len(frames), 2))
    values, is_liquid = np.empty(cells, np.float32), np.empty(cells, np.float32)
    # For three lines along the tube, the axis last: where each cell of four pixels lies, and how to flatten it.
    places, field = np.empty((3, cells, 2), np.uint64), np.empty((3, 2, cells), np.float32)
    for line, offset in enumerate((-0.25, 0.25, 0.0)):
        y = int(rows / 2 + offset * view.bore)
        for cell in range(cells):
            x = 4 * cell + 2
            places[line, cell, 0] = min(max(int(view.row + y + view.slope * x + 0.5), 0), height - 1)
            places[line, cell, 1] = min(max(int(view.column + x - view.slope * y + 0.5) - 2, 0), width - 4)
            field[line, 0, cell], field[line, 1, cell] = view.side_liquid[x, y], view.side_gain[x, y]
    for index in range(len(frames)):
        first, strongest = outline, np.float32(0)
        is_liquid[:] = 1
        while outline < len(frame) and frame[outline] == index:
            start, stop = int(low[outline] - 0.2 * view.bore) // 4, int(high[outline] + 0.2 * view.bore) // 4 + 1
            is_liquid[max(start, 0) : stop] = 0
            outline += 1
        for line in range(3):
            for cell in range(3, cells - 3):
                if line == 2 or is_liquid[_at(cell)]:
                    row, column, total = places[line, _at(cell), 0], places[line, _at(cell), 1], np.float32(0)
                    for along in range(4):
                        total += frames[_at(index), row, column + _at(along)]
                    value = (np.float32(0.25) * total - field[line, 0, _at(cell)]) * field[line, 1, _at(cell)]
                    values[_at(cell)], strongest = value, max(strongest, abs(value) * is_liquid[_at(cell)])
        strays[index, 0] = strongest
        for bubble in range(first, outline):
            if is_long[bubble]:
                start = int(low[bubble] + 0.8 * view.bore) // 4 if low[bubble] > 0 else 0
                stop = int(high[bubble] - 0.8 * view.bore) // 4 if high[bubble] < length else cells
                for cell in range(max(start, 3) + 2, min(stop, cells - 3)):
                    strays[index, 1] = max(strays[index, 1], abs(values[cell] - values[cell - 2]))
    return strays
