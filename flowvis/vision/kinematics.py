"""Velocities and accelerations from local polynomial fits whose span adapts to the motion.

At each point the span grows for as long as a parabola still describes the track within its noise. The values
then come from a cubic over that span, which removes most of the bias that the test let through. The
difference from a quartic stands for the rest, and is added to the error.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from flowvis.arrays import Array

# (points, stride). Strides let slow motion use a long span at a fixed cost.
_SPANS = ((5, 1), (7, 1), (11, 1), (17, 1), (27, 1), (41, 1), (41, 2), (41, 4), (41, 8), (41, 16))
_FEWEST_FOR_VELOCITY, _FEWEST_FOR_ACCELERATION = 3, 6
# Pixels. Below this, errors come from the pixel grid and the lighting, and do not show in a track's scatter.
_NOISE_FLOOR = 0.025
_BLOCK = 20_000


class Motion(NamedTuple):
    """Fitted values and their standard errors per point, in the units of the input; NaN for too short a track."""

    position: Array
    velocity: Array
    acceleration: Array
    position_error: Array
    velocity_error: Array
    acceleration_error: Array
    # The scatter of single positions about the fit.
    noise: Array


@dataclass(frozen=True)
class _Series:
    times: Array
    positions: Array
    # Each point's track, as the index of its first point and its number of points.
    first: Array
    count: Array


class _Fit(NamedTuple):
    terms: Array
    variances: Array
    # What a quartic would add to the terms: a measure of the cubic's bias.
    bias: Array
    misfit: Array
    freedom: Array
    # The chi-square of the cubic and the quartic term together.
    bend_score: Array
    # The correlation of neighbouring residuals.
    persistence: Array


def fit_motion(tracks: Array, times: Array, positions: Array) -> Motion:
    """Fit every track at each of its points. The points are sorted by track, then by time."""
    _, starts, inverse, counts = np.unique(tracks, return_index=True, return_inverse=True, return_counts=True)
    series = _Series(times.astype(float), positions, starts[inverse], counts[inverse])
    result = np.full((len(Motion._fields), len(times)), np.nan)
    points = np.flatnonzero(series.count >= _FEWEST_FOR_VELOCITY)
    if not len(points):
        return Motion(*result)
    noise = _estimate_noise(series, inverse)
    weights = _discount_outliers(series, noise) / noise**2
    for block in np.array_split(points, 1 + len(points) // _BLOCK):
        result[:6, block] = _fit_adaptively(series, weights, block)
    result[2::3, series.count < _FEWEST_FOR_ACCELERATION] = np.nan
    result[6, points] = noise[points]
    return Motion(*result)


def _estimate_noise(series: _Series, track: Array) -> Array:
    """Take each track's scatter from its divided differences, which smooth motion does not reach."""
    scatter = np.full(len(track), np.nan)
    for order in (2, 3):
        starts = np.flatnonzero(np.arange(len(track)) + order < series.first + series.count)
        window = starts[:, None] + np.arange(order + 1)
        times = series.times[window]
        factors = 1 / np.prod(times[:, :, None] - times[:, None, :] + np.eye(order + 1), axis=2)
        scatter[series.count > order] = np.nan
        offsets = series.positions[window] - series.positions[starts, None]
        scatter[starts] = np.abs((factors * offsets).sum(axis=1)) / np.linalg.norm(factors, axis=1)
    by_track = pd.Series(scatter).groupby(track)
    own, number = (np.nan_to_num(by_track.transform(how).to_numpy()) for how in ("median", "count"))
    # A short track says little of its own noise, so the recording's counts as a few more points.
    variance = 1.4826**2 * (number * own**2 + 4 * np.nanmedian(scatter) ** 2) / (number + 4)
    return np.sqrt(variance + _NOISE_FLOOR**2)


def _discount_outliers(series: _Series, noise: Array) -> Array:
    """Give almost no weight to a lone point that its neighbours on both sides contradict."""
    weights, surprise = np.ones(len(noise)), np.zeros(len(noise))
    for block in np.array_split(np.flatnonzero(series.count >= 8), 1 + len(noise) // _BLOCK):
        fit = _fit(series, 1 / noise**2, block, (7, 1), leave_out=True)
        expected_error = np.sqrt((fit.variances[:, 0] + noise[block] ** 2) * np.maximum(fit.misfit / fit.freedom, 1))
        surprise[block] = np.abs(fit.terms[:, 0]) / expected_error
    weights[surprise > 4.5] = 1e-4
    return weights


def _fit_adaptively(series: _Series, weights: Array, points: Array) -> Array:
    result = np.empty((6, len(points)))
    growing = np.arange(len(points))
    for span in _SPANS:
        fit = _fit(series, weights, points[growing], span)
        scatter = np.where(fit.freedom > 0, fit.misfit / np.maximum(fit.freedom, 1), 1)
        # A parabola fails if higher terms stand out, or if even the cubic leaves too much unexplained.
        holds = (fit.bend_score < 11 * np.maximum(scatter, 1)) & (
            scatter < 2 + 4 * np.sqrt(2 / np.maximum(fit.freedom, 1))
        )
        holds |= span == _SPANS[0]
        # Errors that persist from frame to frame do not average out.
        persistence = np.clip(fit.persistence + 3 / span[0], 0, 0.85) * (span[0] > 7)
        variances = fit.variances * (np.maximum(scatter, 1) * (1 + persistence) / (1 - persistence))[:, None]
        variances += 0.5 * fit.bias**2
        result[:, growing[holds]] = np.hstack([fit.terms, np.sqrt(variances)])[holds].T
        growing = growing[holds & (series.count[points[growing]] > span[0] * span[1])]
    result[0] += series.positions[points]
    return result


def _fit(series: _Series, weights: Array, points: Array, span: tuple[int, int], leave_out: bool = False) -> _Fit:
    """Fit round each point, and give the offset, the velocity and the acceleration there."""
    size, first, count = span[0], series.first[points], series.count[points]
    stride = np.clip((count - 1) / (size - 1), 1, span[1])
    reach = np.rint(stride[:, None] * np.arange(size)).astype(int)
    start = np.maximum(np.minimum(points - reach[:, size // 2], first + count - 1 - reach[:, -1]), first)
    window = start[:, None] + reach
    used = window < (first + count)[:, None]
    window = np.where(used, window, start[:, None])
    weight = weights[window] * used * ~(leave_out & (window == points[:, None]))
    offsets = series.positions[window] - series.positions[points, None]
    elapsed = series.times[window] - series.times[points, None]
    unit = np.abs(elapsed).max(axis=1, keepdims=True)
    degree = np.select([count >= 8, count >= 4], [3 if leave_out else 4, 2], 1)
    present = np.arange(5) <= degree[:, None]
    basis = np.ones((*window.shape, 5))
    for power in range(1, 5):
        basis[..., power] = basis[..., power - 1] * (elapsed / unit) * present[:, power, None]
    weighted = (basis * weight[..., None]).transpose(0, 2, 1)
    covariance = np.linalg.inv(weighted @ basis + np.eye(5) * (~present + 1e-12)[:, None])
    quartic = (covariance @ (weighted @ offsets[..., None]))[..., 0]

    # Holding the last term at zero turns the quartic fit into the cubic one.
    gain = covariance[:, :, 4] / covariance[:, 4, 4, None]
    terms = quartic - gain * quartic[:, 4, None]
    variances = np.abs(np.diagonal(covariance, axis1=1, axis2=2) - gain * covariance[:, :, 4])
    residuals = (offsets - (basis @ terms[..., None])[..., 0]) * np.sqrt(weight)
    misfit = np.square(residuals).sum(axis=1)
    factors = np.hstack([np.ones_like(unit), 1 / unit, 2 / unit**2])
    return _Fit(
        terms[:, :3] * factors,
        variances[:, :3] * factors**2,
        (quartic - terms)[:, :3] * factors,
        misfit,
        (weight > 0).sum(axis=1) - np.minimum(degree, 3) - 1,
        terms[:, 3] ** 2 / variances[:, 3] + quartic[:, 4] ** 2 / covariance[:, 4, 4],
        (residuals[:, 1:] * residuals[:, :-1]).sum(axis=1) / (misfit + 1e-12),
    )
