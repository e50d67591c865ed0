"""Fitting the shipped models, on the simulator alone. It needs the `train` extra."""
