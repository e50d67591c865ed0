"""From frames to the tube, its vapour, and the bubbles' tracks. Everything here is in pixels and frames."""
