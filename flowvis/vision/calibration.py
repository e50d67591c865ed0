"""Learn from a recording what its liquid and its outlines look like."""

from dataclasses import replace

import cv2
import numpy as np
from scipy import ndimage

from flowvis.arrays import Array
from flowvis.vision.channel import Channel
from flowvis.vision.network_input import ROWS_PER_BORE, Exposure
from flowvis.vision.segmentation import Network, Segmenter

# Vapour taller than this, in bores, is a bubble that displaces the liquid rather than a speck in it.
_LARGE = 0.45


def calibrate(network: Network, channel: Channel, strips: Array) -> Segmenter:
    """Set up the segmenter from full-resolution strips spread over a recording.

    No median over time is the liquid's picture, since vapour may cover a pixel nearly always. So the network
    first judges each strip alone. The liquid that it sees beside caps, where it is surest, makes a first
    picture. With that it judges again, and the picture is made afresh. Without caps it gets the median,
    against which a wavy film moves and liquid does not.
    """
    segmenter = Segmenter(network, channel, Exposure.measure(channel.shrink(strips)))
    vapour = segmenter.segment(strips)[0] > 0
    for _ in range(2 if len(strips) >= 3 else 0):
        liquid = _picture_liquid(strips, vapour.sum(axis=1) / ROWS_PER_BORE, channel)
        if liquid is None and segmenter.reference is not None:
            break
        reference = np.median(strips, axis=0) if liquid is None else liquid
        segmenter = replace(segmenter, reference=reference, shows_liquid=liquid is not None)
        vapour = segmenter.segment(strips)[0] > 0
    if not vapour.any():
        return segmenter
    depth = np.percentile(np.abs(segmenter.flatten(strips)[_enlarge(vapour, strips.shape[1:])]), 99)
    return replace(segmenter, outline_depth=float(np.clip(depth, 0.1, 1)))


def _enlarge(masks: Array, shape: tuple[int, ...]) -> Array:
    return np.array(
        [cv2.resize(mask.astype(np.uint8), shape[::-1], interpolation=cv2.INTER_NEAREST) > 0 for mask in masks]
    )


def _picture_liquid(strips: Array, height: Array, channel: Channel) -> Array | None:
    """Piece the liquid-filled tube together, given the height of vapour per (strip, column)."""
    filled, clear = height > _LARGE, _clear_of_large_bubbles(height)
    with_caps = np.asarray(filled.any(axis=1) & clear.any(axis=1))
    if with_caps.sum() < max(1, 0.03 * filled.any(axis=1).sum()):
        return None
    clear = _keep_lookalikes(channel.shrink(strips), clear, clear & with_caps[:, None], filled)
    liquid = _median_where(strips, _enlarge(clear[:, None], (1, channel.length))[:, 0], channel.bore)
    if liquid is None:
        return None
    # Unless vapour differs from the picture more than liquid does, it is a picture of vapour.
    spread = channel.shrink(strips - liquid).std(axis=1)
    return liquid if np.median(spread[filled]) > 1.5 * np.median(spread[clear]) else None


def _clear_of_large_bubbles(height: Array) -> Array:
    """Mark the columns of liquid. Small bubbles in it pass by, and the median removes them."""
    groups, _ = ndimage.label(height > 0, structure=[[0, 0, 0], [1, 1, 1], [0, 0, 0]])
    large = np.isin(groups, np.unique(groups[height > _LARGE]))
    return ~ndimage.maximum_filter1d(large, 9, axis=1)


def _keep_lookalikes(strips: Array, clear: Array, beside_caps: Array, filled: Array) -> Array:
    """Drop the clear columns that look unlike the liquid beside caps: they may be the inside of a long bubble."""
    sections = (strips - strips.mean(axis=1, keepdims=True)).transpose(0, 2, 1)
    unlikeness = (sections - np.median(sections[beside_caps], axis=0)).std(axis=2)
    limit = max(np.percentile(unlikeness[beside_caps], 75), 0.5 * np.median(unlikeness[filled]))
    smoothed = ndimage.median_filter(unlikeness, size=(1, 15))
    return beside_caps | (clear & (smoothed <= limit))


def _median_where(strips: Array, clear: Array, bore: float) -> Array | None:
    """Take each column's median over the strips in which it is clear, and bridge the columns that never are."""
    counts = clear.sum(axis=0)
    seen = np.flatnonzero(counts >= min(3, max(counts.max(), 1)))
    if len(seen) < bore / 2:
        return None
    liquid = np.empty(strips.shape[1:], np.float32)
    for column in seen:
        liquid[:, column] = np.median(strips[clear[:, column], :, column], axis=0)
    unseen = np.setdiff1d(np.arange(len(counts)), seen)
    if len(unseen):
        smoothed = ndimage.median_filter(liquid[:, seen], size=(1, 15), mode="reflect")
        liquid[:, unseen] = [np.interp(unseen, seen, row) for row in smoothed]
    return liquid
