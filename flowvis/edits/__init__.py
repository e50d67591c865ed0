"""A reviewer's corrections: what they are, how they are logged, and what they do to an observation."""
