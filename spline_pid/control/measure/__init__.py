"""Instruments that any stage or tool may use: they read light, time and lenses from frames."""
