"""Learn from a recording what its liquid and its outlines look like."""

from dataclasses import replace

import cv2
import numpy as np
from scipy import ndimage

from flowvis.arrays import Array
from flowvis.vision.channel import Channel
from flowvis.vision.network_input import ROWS_PER_BORE, STRIP_ROWS, Exposure
from flowvis.vision.phase import VapourLook
from flowvis.vision.segmentation import Network, Segmenter

# Vapour taller than this, in bores, is a bubble that displaces the liquid rather than a speck in it.
_LARGE = 0.45
# In units of the network's input, as a mean across the bore.
_FAINTEST_CAP = 0.06


def calibrate(network: Network, channel: Channel, strips: Array) -> Segmenter:
    """Set up the segmenter from full-resolution strips spread over a recording.

    No median over time is the liquid's picture, since vapour may cover a pixel nearly always. So the network
    first judges each strip alone. The liquid that it sees beside caps, where it is surest, makes a first
    picture. With that it judges again, and the picture is made afresh. Without caps it gets the median,
    against which a wavy film moves and liquid does not.
    """
    shrunk = channel.shrink(strips)
    segmenter = Segmenter(network, channel, Exposure.measure(shrunk))
    prepared = segmenter.exposure.normalise(shrunk)
    log_odds, _ = segmenter.judge(prepared)
    looks_like_vapour = np.median(log_odds[:, STRIP_ROWS // 2]) > 1
    for _ in range(2 if len(strips) >= 3 else 0):
        liquid = _picture_liquid(strips, prepared, _height(log_odds), channel)
        if liquid is None and segmenter.reference is not None:
            break
        reference = np.median(strips, axis=0) if liquid is None else liquid
        segmenter = replace(segmenter, reference=reference, shows_liquid=liquid is not None)
        log_odds, _ = segmenter.judge(prepared)
    vapour = log_odds > 0
    segmenter = replace(segmenter, looks_dry=bool(looks_like_vapour and vapour.mean() < 0.1))
    if not vapour.any():
        return segmenter
    inside = segmenter.flatten(strips)[_enlarge(vapour, strips.shape[1:])]
    darkest, brightest = np.percentile(inside, (1, 99))
    # In back light a dark core can have bright patches too, but none that outshines the lamp beside it.
    outshines = vapour.all() or np.percentile(prepared[vapour], 99.5) > np.percentile(prepared[~vapour], 85)
    return replace(
        segmenter,
        outline_depth=float(np.clip(np.percentile(np.abs(inside), 99), 0.1, 1)),
        bright_outlines=bool(brightest > -1.3 * darkest and outshines),
        vapour=_vapour_look(segmenter, prepared, log_odds),
    )


def _height(log_odds: Array) -> Array:
    """Give the height of vapour in bores, per (strip, column)."""
    return (log_odds > 0).sum(axis=1) / ROWS_PER_BORE


def _vapour_look(segmenter: Segmenter, prepared: Array, log_odds: Array) -> VapourLook | None:
    """Take the typical cross-section of long bubbles, a bore or more from their caps."""
    filled = _height(log_odds) > _LARGE
    inside = ndimage.minimum_filter1d(filled, 2 * int(ROWS_PER_BORE), axis=1) & ~filled.all(axis=1, keepdims=True)
    if segmenter.reference is None or not segmenter.shows_liquid or inside.sum() < ROWS_PER_BORE:
        return None
    # Smoothed across the tube as the phase memory smooths what it compares with this.
    differences = ndimage.uniform_filter1d(prepared - segmenter.prepare(segmenter.reference[None]), 3, axis=1)
    return VapourLook(*(np.median(values.transpose(0, 2, 1)[inside], axis=0) for values in (differences, log_odds)))


def _enlarge(masks: Array, shape: tuple[int, ...]) -> Array:
    return np.array(
        [cv2.resize(mask.astype(np.uint8), shape[::-1], interpolation=cv2.INTER_NEAREST) > 0 for mask in masks]
    )


def _picture_liquid(strips: Array, prepared: Array, height: Array, channel: Channel) -> Array | None:
    """Piece the liquid-filled tube together, given the height of vapour per (strip, column)."""
    filled, clear = height > _LARGE, _clear_of_large_bubbles(height)
    with_caps = _has_true_caps(prepared, clear)
    if with_caps.sum() < max(1, 0.03 * filled.any(axis=1).sum()):
        return None
    # A strip without caps may be the inside of a long bubble, however much it looks like liquid.
    clear &= with_caps[:, None]
    return _median_where(strips, _enlarge(clear[:, None], (1, channel.length))[:, 0], channel.bore)


def _has_true_caps(prepared: Array, clear: Array) -> Array:
    """Mark the strips in which liquid meets vapour, and the picture shows something wherever it does.

    Far from any cap the network may call part of a long bubble liquid, and that must not pass for a cap.
    """
    smooth = ndimage.uniform_filter(prepared[:, 8:-8], (1, 3, 2))
    change = np.pad(np.abs(smooth[:, :, 3:] - smooth[:, :, :-3]).mean(axis=1), ((0, 0), (1, 1)))
    visible = ndimage.maximum_filter1d(change, 19, axis=1) > max(_FAINTEST_CAP, 3 * float(np.median(change)))
    meetings = clear[:, 1:] != clear[:, :-1]
    return np.asarray(meetings.any(axis=1) & (visible | ~meetings).all(axis=1))


def _clear_of_large_bubbles(height: Array) -> Array:
    """Mark the columns of liquid. Small bubbles in it pass by, and the median removes them."""
    groups, _ = ndimage.label(height > 0, structure=[[0, 0, 0], [1, 1, 1], [0, 0, 0]])
    large = np.isin(groups, np.unique(groups[height > _LARGE]))
    return ~ndimage.maximum_filter1d(large, 9, axis=1)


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
