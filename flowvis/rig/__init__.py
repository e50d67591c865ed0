"""A rig's thermocouple and pressure readings, reduced; and the published correlations, ranked against them."""
