"""The compiled polynomial fits behind `kinematics`. `first` and `count` give each point's track."""

import numpy as np

from flowvis.arrays import Array
from flowvis.compiled import compiled

# (points, stride). Strides let slow motion use a long span at a fixed cost.
_SPANS = ((5, 1), (7, 1), (11, 1), (17, 1), (27, 1), (41, 1), (41, 2), (41, 4), (41, 8), (41, 16))
_MOST_POINTS = 41
# The rows of a fit: the offset, velocity and acceleration; their variances; and what a quartic would add to them,
# which is a measure of the cubic's bias.
_TERMS, _VARIANCES, _BIAS = range(3)


@compiled
def _fit(
    series: tuple[Array, Array, Array],
    point: int,
    first: int,
    count: int,
    span: tuple[int, int],
    leave_out: bool,
    work: Array,
    fit: Array,
) -> tuple[float, int, float, float]:
    """Fit round one point, into `fit`.

    Give the misfit, its degrees of freedom, the chi-square of the cubic and the quartic term together, and the
    correlation of neighbouring residuals.
    """
    times, positions, weights = series
    stride, size = min(max((count - 1) / (span[0] - 1), 1.0), span[1]), min(span[0], count)
    before, reach = int(np.rint(stride * (span[0] // 2))), int(np.rint(stride * (span[0] - 1)))
    start = max(min(point - before, first + count - 1 - reach), first)
    unit = max(times[point] - times[start], times[min(start + reach, first + count - 1)] - times[point])
    used = 0
    for at in range(size):
        index = start + int(np.rint(stride * at))
        work[0, at], work[1, at] = (times[index] - times[point]) / unit, positions[index] - positions[point]
        work[2, at] = 0.0 if leave_out and index == point else weights[index]
        used += work[2, at] > 0
    m0 = m1 = m2 = m3 = m4 = m5 = m6 = m7 = m8 = r0 = r1 = r2 = r3 = r4 = 0.0
    for at in range(size):
        t, offset, w0 = work[0, at], work[1, at], work[2, at]
        w1, w2, t4 = w0 * t, w0 * t * t, (t * t) * (t * t)
        w3, w4 = w2 * t, w0 * t4
        m0, m1, m2, m3, m4 = m0 + w0, m1 + w1, m2 + w2, m3 + w3, m4 + w4
        m5, m6, m7, m8 = m5 + w1 * t4, m6 + w2 * t4, m7 + w3 * t4, m8 + w4 * t4
        r0, r1, r2, r3, r4 = r0 + w0 * offset, r1 + w1 * offset, r2 + w2 * offset, r3 + w3 * offset, r4 + w4 * offset
    moments, sums = (m0, m1, m2, m3, m4, m5, m6, m7, m8), (r0, r1, r2, r3, r4)
    degree = (3 if leave_out else 4) if count >= 8 else 2 if count >= 4 else 1

    # The normal matrix is inverted in rows 5 to 9 of `work`. Row 3 gets the quartic's terms, and row 4 the cubic's.
    for row in range(5):
        for column in range(5):
            is_present = max(row, column) <= degree
            work[5 + row, column] = moments[row + column] * is_present + (row == column) * (
                1e-12 if is_present else 1.0
            )
    for pivot in range(5):
        scale = 1 / work[5 + pivot, pivot]
        work[5 + pivot, pivot] = 1.0
        for column in range(5):
            work[5 + pivot, column] *= scale
        for row in range(5):
            if row != pivot:
                factor = work[5 + row, pivot]
                work[5 + row, pivot] = 0.0
                for column in range(5):
                    work[5 + row, column] -= factor * work[5 + pivot, column]
    for row in range(5):
        total = 0.0
        for column in range(degree + 1):
            total += work[5 + row, column] * sums[column]
        work[3, row] = total
    bend_score = work[3, 4] ** 2 / work[9, 4]
    for row in range(4):
        # Holding the last term at zero turns the quartic fit into the cubic one.
        gain = work[5 + row, 4] / work[9, 4]
        work[4, row], variance = work[3, row] - gain * work[3, 4], abs(work[5 + row, row] - gain * work[5 + row, 4])
        if row == 3:
            bend_score += work[4, 3] ** 2 / variance
        else:
            factor = (1.0, 1 / unit, 2 / unit**2)[row]
            fit[_TERMS, row], fit[_VARIANCES, row] = work[4, row] * factor, variance * factor**2
            fit[_BIAS, row] = gain * work[3, 4] * factor
    c0, c1, c2, c3, misfit, lagged = work[4, 0], work[4, 1], work[4, 2], work[4, 3], 0.0, 0.0
    for at in range(size):
        t = work[0, at]
        work[1, at] = (work[1, at] - c0 - t * (c1 + t * (c2 + t * c3))) * np.sqrt(work[2, at])
        misfit += work[1, at] ** 2
    for at in range(1, size):
        lagged += work[1, at] * work[1, at - 1]
    return misfit, used - min(degree, 3) - 1, bend_score, lagged / (misfit + 1e-12)


@compiled
def measure_surprise(times: Array, positions: Array, noise: Array, first: Array, count: Array) -> Array:
    """Give how many standard errors each point lies from where its neighbours put it; 0 in a short track."""
    surprise, series = np.zeros(len(times)), (times, positions, 1 / noise**2)
    work, fit = np.empty((10, _MOST_POINTS)), np.empty((3, 3))
    for point in range(len(times)):
        if count[point] >= 8:
            misfit, freedom, _, _ = _fit(series, point, first[point], count[point], _SPANS[1], point >= 0, work, fit)
            expected_error = np.sqrt((fit[_VARIANCES, 0] + noise[point] ** 2) * max(misfit / freedom, 1))
            surprise[point] = abs(fit[_TERMS, 0]) / expected_error
    return surprise


@compiled
def fit_adaptively(times: Array, positions: Array, weights: Array, first: Array, count: Array, points: Array) -> Array:
    """Give the position, velocity and acceleration at these points, and then the standard error of each."""
    result, series = np.empty((6, len(points))), (times, positions, weights)
    work, fit = np.empty((10, _MOST_POINTS)), np.empty((3, 3))
    for place, point in enumerate(points):
        for span in _SPANS:
            misfit, freedom, bend_score, lagged = _fit(
                series, point, first[point], count[point], span, point < 0, work, fit
            )
            scatter = misfit / freedom if freedom > 0 else 1.0
            # A parabola fails if higher terms stand out, or if even the cubic leaves too much unexplained.
            holds = bend_score < 11 * max(scatter, 1.0) and scatter < 2 + 4 * np.sqrt(2 / max(freedom, 1))
            if not holds and span[0] > _SPANS[0][0]:
                break
            # Errors that persist from frame to frame do not average out.
            persistence = min(max(lagged + 3 / span[0], 0.0), 0.85) * (span[0] > 7)
            inflation = max(scatter, 1.0) * (1 + persistence) / (1 - persistence)
            for term in range(3):
                result[term, place] = fit[_TERMS, term]
                result[3 + term, place] = np.sqrt(fit[_VARIANCES, term] * inflation + 0.5 * fit[_BIAS, term] ** 2)
            if count[point] <= span[0] * span[1]:
                break
        result[0, place] += positions[point]
    return result
