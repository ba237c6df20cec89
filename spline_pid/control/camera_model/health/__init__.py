"""Checks on a camera that rest on no model of it."""
