"""Fits curves, steps and lenses to the sweeps of a calibration."""
