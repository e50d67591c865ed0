"""The waves on a continuous vapour core."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy import fft

from flowvis.arrays import Array
from flowvis.vision.survey import Survey

_FEWEST_FRAMES = 8
_LEAST_CORRELATION = 0.35


class Waves(NamedTuple):
    """The standard deviation of the core's radius as seen, in pixels, and its velocity in pixels per frame."""

    amplitude: float = np.nan
    velocity: float = np.nan


def measure_waves(survey: Survey, times: Array) -> Waves:
    """Measure the frames in which one core spans the view.

    The velocity is the shift at which consecutive frames' radii correlate best, once the part that stands
    still, such as dirt and tilt, is taken out.
    """
    usable = ((survey.frames.unbroken > 0) & ~survey.frames.repeat).to_numpy()
    if usable.sum() < _FEWEST_FRAMES:
        return Waves()
    columns = survey.channel.columns
    standing = sum(radii.sum(axis=0) for _, radii in _core_radii(survey, usable)) / usable.sum()
    spectra: dict[float, Array] = defaultdict(lambda: np.zeros(columns + 1, complex))
    pairs: dict[float, int] = defaultdict(int)
    power, last = 0.0, None
    for frames, radii in _core_radii(survey, usable):
        moving = radii - standing
        power += np.square(moving).sum()
        for time, spectrum in zip(
            times[frames], fft.rfft(moving - moving.mean(axis=1, keepdims=True), 2 * columns), strict=True
        ):
            if last is not None:
                # Time stamps may jitter, so steps are pooled to a quarter of a frame.
                step = max(round(4 * (time - last[0])), 1) / 4
                spectra[step] += spectrum * last[1].conj()
                pairs[step] += 1
            last = time, spectrum
    variance = power / (usable.sum() * columns)
    step = min(pairs, key=lambda step: step / pairs[step])
    shift = _best_shift(fft.irfft(spectra[step]) / pairs[step], variance)
    return Waves(float(np.sqrt(variance)), shift * survey.channel.column_width / step)


def _core_radii(survey: Survey, usable: Array) -> Iterator[tuple[Array, Array]]:
    for chunk in survey.outlines:
        frames = np.array(chunk.frames)
        if usable[frames].any():
            upper, lower = chunk.outlines.envelope(len(frames), survey.channel.columns)
            yield frames[usable[frames]], np.nan_to_num(lower - upper)[usable[frames]].astype(float) / 2


def _best_shift(products: Array, variance: float) -> float:
    columns = len(products) // 2
    lags = np.arange(-(columns // 3), columns // 3 + 1)
    # The sums taper with the lag, which favours the nearest of a periodic wave's equal peaks.
    best = int(np.clip(products[lags].argmax(), 1, len(lags) - 2))
    before, here, after = (products[lags] / (columns - np.abs(lags)))[best - 1 : best + 2]
    if not here > _LEAST_CORRELATION * variance or before + after >= 2 * here:
        return np.nan
    return float(lags[best] + np.clip(0.5 * (before - after) / (before - 2 * here + after), -1, 1))
