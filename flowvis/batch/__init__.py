"""Analyse many recordings or traces into one output folder. One that fails does not stop the others."""

from flowvis.batch.recordings import analyze
from flowvis.batch.traces import analyze_film

__all__ = ["analyze", "analyze_film"]
