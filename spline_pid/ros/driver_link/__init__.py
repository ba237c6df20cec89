"""Keeps camera drivers at the commanded exposure."""
