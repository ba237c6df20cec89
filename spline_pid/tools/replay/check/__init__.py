"""Compares fresh commands with those of a bag or a trace."""
