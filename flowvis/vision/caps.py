"""The position and curvature of each bubble's two ends."""

from typing import NamedTuple

import numpy as np

from flowvis.arrays import Array
from flowvis.vision.channel import Channel
from flowvis.vision.edges import refine_edges
from flowvis.vision.outlines import Outlines

# Where a cap is probed, in radii from its middle.
_PROBES = np.linspace(-0.55, 0.55, 11)
# Rays that graze a cap are turned too little to miss the lamp, so its outline starts this many radii inside it.
GRAZING = 0.01


class Caps(NamedTuple):
    """One end of each outline, in pixels. `curvature` is as seen, and positive for a convex cap."""

    position: Array
    curvature: Array
    cut: Array


def measure_caps(
    outlines: Outlines, labels: Array, log_odds: Array, pictures: Array, channel: Channel, outward: int
) -> Caps:
    """Fit an elliptical arc to each end that faces the `outward` way along the strip, and take its tip."""
    lines, across, radius = probe_lines(outlines, channel, outward)
    row_ends = _network_ends(outlines, labels, log_odds, outward) * channel.column_width
    guesses = _interpolate_rows(row_ends, (lines + 0.5) / channel.row_height - 0.5)
    extreme = outward * np.fmax.reduce(outward * row_ends, axis=1)
    probed = np.isfinite(guesses)
    guesses = np.where(probed, guesses, extreme[:, None])

    frames = np.repeat(outlines.frame, len(_PROBES))
    found, contrast = refine_edges(pictures, frames, lines.ravel(), guesses.ravel(), outward, channel.bore)
    found, contrast = found.reshape(guesses.shape), contrast.reshape(guesses.shape)
    clear = np.isfinite(found) & probed
    refined = clear.sum(axis=1) > len(_PROBES) // 2
    weights = np.where(refined[:, None], clear * contrast**2, probed) + 1e-9
    reach, bulge = fit_arcs(across, outward * np.where(clear & refined[:, None], found, guesses), weights)

    # A leaning or dimpled end reaches furthest at its rim, outside the probed rows.
    rim = np.maximum(outward * extreme - (outward * guesses).max(axis=1) - 0.02 * channel.bore, 0)
    position = outward * (reach + rim + GRAZING * radius * refined)
    last_column = outlines.first + outlines.count if outward > 0 else channel.columns - outlines.first
    cut = (last_column == channel.columns) | (
        (channel.length - position if outward > 0 else position) < edge_margin(channel)
    )
    position = np.where(last_column == channel.columns, channel.length * (outward > 0), position)
    return Caps(np.clip(position, 0, channel.length), bulge / radius**2, cut)


def probe_lines(outlines: Outlines, channel: Channel, outward: int) -> tuple[Array, Array, Array]:
    """Give the strip's rows at which each cap is probed, their places in radii from its middle, and that radius."""
    middle, radius = _size_near_end(outlines, channel, outward)
    lines = np.clip(np.floor(middle[:, None] + radius[:, None] * _PROBES + channel.rows / 2), 0, channel.rows - 1)
    across = np.clip((lines + 0.5 - channel.rows / 2 - middle[:, None]) / radius[:, None], -0.95, 0.95)
    return lines.astype(int), across, radius


def edge_margin(channel: Channel) -> float:
    """Give how near to the edge of the view an end may be cut by it, in pixels."""
    return 1.5 + 0.04 * channel.bore


def _size_near_end(outlines: Outlines, channel: Channel, outward: int) -> tuple[Array, Array]:
    """Give the centre and the largest half height of the last stretch of each outline."""
    along = outlines.column - outlines.first[outlines.owner]
    from_end = (outlines.count[outlines.owner] - 1 - along if outward > 0 else along) * channel.column_width
    half_height = np.maximum((outlines.lower - outlines.upper) / 2, 0.5)
    radius = np.maximum.reduceat(half_height * (from_end < 0.6 * channel.bore), outlines.starts)
    weights = half_height * (from_end < 0.2 * channel.bore)
    return outlines.total(weights * (outlines.upper + outlines.lower) / 2) / outlines.total(weights), radius


def _network_ends(outlines: Outlines, labels: Array, log_odds: Array, outward: int) -> Array:
    """Give, per (outline, row), the column at which the network's vapour ends; NaN where it has none."""
    beyond = np.pad(labels, ((0, 0), (0, 0), (1, 1)))[:, :, 1 + outward :][:, :, : labels.shape[2]]
    frame, row, column = np.nonzero((labels > 0) & (beyond == 0))
    inside = np.minimum(log_odds[frame, row, column], 4)
    outside = np.clip(log_odds[frame, row, np.clip(column + outward, 0, labels.shape[2] - 1)], -4, 0)
    ends = np.full((len(outlines.count), labels.shape[1]), np.nan)
    np.fmax.at(ends, (labels[frame, row, column] - 1, row), outward * (column + 0.5) + inside / (inside - outside))
    return outward * ends


def _interpolate_rows(values: Array, rows: Array) -> Array:
    below = np.clip(np.floor(rows).astype(int), 0, values.shape[1] - 2)
    first, second = (np.take_along_axis(values, index, axis=1) for index in (below, below + 1))
    return first + (rows - below) * (second - first)


def fit_arcs(across: Array, reach: Array, weights: Array) -> tuple[Array, Array]:
    """Fit reach = tip + lean u - bulge (1 - sqrt(1 - u^2)) per row, discounting outliers such as dust."""
    basis = np.stack([np.ones_like(across), across, np.sqrt(1 - across**2) - 1], axis=-1)
    level = np.average(reach, axis=1, weights=weights)
    weights = trusted = weights / weights.sum(axis=1, keepdims=True)
    for _ in range(3):
        normal = np.einsum("np,npi,npj->nij", trusted, basis, basis) + 1e-7 * np.eye(3)
        moments = np.einsum("np,npi,np->ni", trusted, basis, reach - level[:, None])
        terms = np.linalg.solve(normal, moments[..., None])
        fitted = (basis @ terms)[..., 0] + level[:, None]
        misfit = np.abs(reach - fitted)
        trusted = weights / (1 + (misfit / (3 * np.median(misfit, axis=1, keepdims=True) + 0.1)) ** 2)
    return np.where(weights > 1e-6, fitted, -np.inf).max(axis=1), terms[:, 2, 0]
