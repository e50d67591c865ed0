"""From an open recording to its analysis: `observe` reads the frames, and `measure` needs only what it saw."""

from flowvis.pipeline.measurement import measure
from flowvis.pipeline.observation import observe, rescale

__all__ = ["measure", "observe", "rescale"]
