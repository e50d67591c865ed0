"""From time stamps to each frame's place in time."""

from typing import NamedTuple

import numpy as np

from flowvis.arrays import Array

# As a share of the frame period. A clock's own jitter is far less, and a changed rate soon adds up to far more.
_JITTER = 0.02


class Timing(NamedTuple):
    """Places in frame periods, which are whole numbers unless the rate varies, and the period in the stamps' unit."""

    frame_numbers: Array
    period: float

    @property
    def rate(self) -> float:
        """Seven digits drop the stamps' own rounding, so that 100 is not 100.0000004."""
        return float(f"{1 / self.period:.7g}")

    @property
    def varies(self) -> bool:
        return self.frame_numbers.dtype.kind == "f"


def place_frames(stamps: Array, tick: float) -> Timing | None:
    """Find the usual step of stamps that were rounded to `tick`. Give None unless there are two or more, in order."""
    if len(stamps) < 2 or not stamps[-1] > stamps[0]:
        return None
    elapsed = (stamps - stamps[0]).astype(float)
    if timing := _on_grid(elapsed, np.arange(len(elapsed)), tick):
        return timing
    steps = np.diff(elapsed)
    if not (steps > 0).all():
        return None
    usual = np.quantile(steps, 0.5, method="lower")
    period = float(steps[np.abs(steps - usual) <= 1.01 * tick + _JITTER * usual].mean())
    whole = np.cumsum([0, *np.clip(np.rint(steps / period), 1, 2**32)], dtype=np.int64)
    return _on_grid(elapsed, whole, tick) or Timing(np.round(elapsed / period, 9), period)


def _on_grid(elapsed: Array, numbers: Array, tick: float) -> Timing | None:
    period = float(elapsed[-1] / numbers[-1])
    fits = np.abs(elapsed - numbers * period).max() <= tick + _JITTER * period
    return Timing(numbers, period) if fits else None
