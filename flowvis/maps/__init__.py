"""Flow-pattern maps: their points, and the lines between the regimes."""
