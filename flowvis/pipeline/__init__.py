"""From an open recording to its analysis: `observe` reads the frames, and `measure` needs only what it saw."""

from flowvis.pipeline.measure import measure
from flowvis.pipeline.observe import observe, rescale

__all__ = ["measure", "observe", "rescale"]
