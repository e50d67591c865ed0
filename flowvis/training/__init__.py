"""Fitting models: the shipped ones on the simulator, and a lab's own. All but teaching needs the `train` extra."""
