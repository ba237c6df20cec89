"""Notices a loop that does not arrive."""

_AMPLE_S, _AMPLE_FRAMES = 1.5, 24
"""The longer of these is ample for a correction in steady light. No learnt delay has a say in it,
since that may be what is wrong."""
_ARRIVED_S, _ARRIVED_FRAMES = 0.2, 2
"""A picture that only swings past the setpoint stays near it for less than the longer of these."""


class Patience:
    """Either the light kept changing or the model is wrong, so the way taught nothing sound."""

    def __init__(self) -> None:
        self._away = self._near = 0
        """Frames."""
        self._ran_out = False

    def runs_out(self, near: bool, period: float) -> bool:
        """Now and then on a way that is too long, and once more at its end."""
        self._away, self._near = self._away + 1, (self._near + 1) * near
        if self._near >= max(_ARRIVED_S / period, _ARRIVED_FRAMES):
            ran_out, self._ran_out, self._away = self._ran_out, False, 0
            return ran_out
        if self._away < max(_AMPLE_S / period, _AMPLE_FRAMES):
            return False
        self._ran_out, self._away = True, 0
        return True
