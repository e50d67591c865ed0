"""Correct a recording's results. Nothing here needs a display."""

from flowvis.review.session import Review

__all__ = ["Review"]
