"""Decides when a single convergence is over."""

from spline_pid.control.status import SEARCHING, CameraReport

_PROOF_S = 0.3
"""A state must last this long, beyond the camera's delay, so that a passing one is not held."""
_PATIENCE_S, _PATIENCE_DELAYS = 10.0, 20
"""The longer of the two. The `video` preset crosses the whole range in half of it."""


class Once:
    def __init__(self) -> None:
        self.outcome: str | None = None
        """The state in which it ended; `searching` if time ran out."""
        self._state = SEARCHING
        self._seconds = self._lasted = 0.0

    def see(self, state: str, camera: CameraReport) -> None:
        """Call with each frame's state, until there is an outcome."""
        period = camera.frame_period
        delay = period * camera.learnt['delay_frames']
        self._seconds += period
        self._lasted = self._lasted + period if state == self._state else 0.0
        self._state = state
        if state != SEARCHING and self._lasted > delay + _PROOF_S:
            self.outcome = state
        elif self._seconds > max(_PATIENCE_S, _PATIENCE_DELAYS * delay):
            self.outcome = SEARCHING
