"""Simulated footage with known truth. It trains the models, feeds the tests and makes the samples."""

from flowvis.simulate.clip import Clip, simulate_clip

__all__ = ["Clip", "simulate_clip"]
