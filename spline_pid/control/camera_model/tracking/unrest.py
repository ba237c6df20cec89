"""How much the picture changes from frame to frame by itself."""

from collections import deque

from spline_pid.control.measure.shift import VISIBLE_STOPS

FLOOR_STOPS = 0.006
"""Sampling noise, between two frames of a still scene."""
SIGMAS = 3.0
"""A change of so many times the unrest is none of the scene's doing."""

CHANGES = 12
"""Frames: enough for a median that outlasts a step and its answer."""
_IGNORED = 4
"""The largest of those changes, which may be a step or a short fade."""
_JUMP_FRAMES = 28
"""Light that jumps three times in so many frames may meet any landing, though most are still."""
_RESTLESS_STOPS = 0.02
"""A scene that changes more by itself is not still."""
_CALM_STOPS = 0.025
"""Of roughness. A scene with more can pass for any fault of a camera."""


class Unrest:
    """All in stops a frame."""

    def __init__(self) -> None:
        self._recent = deque([0.0] * CHANGES, maxlen=CHANGES)
        self._jerks, self._seen = self._recent.copy(), self._recent.copy()
        self._jumps = deque([0.0] * _JUMP_FRAMES, maxlen=_JUMP_FRAMES)
        self.jumps = 0.0
        """The size of the light's jumps, while they keep coming."""
        self.level = FLOOR_STOPS
        self.last = 0.0
        """The newest change, with its sign."""

    def add(self, seen: float, commanded: float = 0.0) -> None:
        self._seen.append(abs(seen))
        stops = seen - commanded
        self._jerks.append(abs(stops - self.last))
        self.last = stops
        self._recent.append(abs(stops))
        self.level = max(FLOOR_STOPS, sorted(self._recent)[-1 - _IGNORED], self.jumps)

    def note_jump(self, stops: float) -> None:
        """On every frame, before `add`: its change if no command can have made it, or else 0."""
        # A camera may show one jump of the light in stages, such as two fields.
        is_new = abs(stops) > max(2 * abs(self.last), VISIBLE_STOPS) and (
            stops * self._jumps[-2] <= 0)
        self._jumps.append(stops * is_new)
        self.jumps = sorted(map(abs, self._jumps))[-2 if self.jumps else -3]

    @property
    def roughness(self) -> float:
        """How much one change differs from the next. A steady ramp has none."""
        return max(FLOOR_STOPS, sorted(self._jerks)[CHANGES // 2])

    @property
    def restless(self) -> bool:
        return self.level >= _RESTLESS_STOPS

    @property
    def unceasing(self) -> bool:
        """Hardly a frame was still, either as it came or with the commands taken out."""
        return sorted(map(min, self._recent, self._seen))[1] > 2 * FLOOR_STOPS

    @property
    def calm(self) -> bool:
        return self.roughness < _CALM_STOPS

    @property
    def lately(self) -> float:
        """The level, or more if the light has kept changing for the last two frames."""
        return max(self.level, min(self._recent[-1], self._recent[-2]))
