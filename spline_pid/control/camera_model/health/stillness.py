"""Tells whether the light stands still, without trusting what is known of the camera."""

_CHANGE_STOPS = 0.12
_RESTLESS_STOPS = 0.02
"""A frame."""


class Stillness:
    """Any camera can mimic a change of light, but only while it has commands to carry out."""

    def __init__(self) -> None:
        self._drift = 0.0
        self._was_idle = False

    def update(self, idle: bool, drift: float, unrest: float) -> bool:
        """`idle` is true while every command has surely landed."""
        self._drift += drift if idle and self._was_idle else 0.0
        self._was_idle = idle
        if abs(self._drift) < _CHANGE_STOPS and unrest < _RESTLESS_STOPS:
            return True
        self._drift = 0.0
        return False
