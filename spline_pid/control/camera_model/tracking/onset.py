"""Tells a command that begins to show from a change of the light."""

import math
from typing import NamedTuple

from spline_pid.control.camera_model.knowledge import Known
from spline_pid.control.camera_model.tracking.flight import Stage
from spline_pid.control.camera_model.tracking.unrest import SIGMAS, Unrest
from spline_pid.control.camera_model.traits.lesson import STANDS_OUT
from spline_pid.control.measure.delivery import GAIN, SHUTTER
from spline_pid.control.measure.shift import JUMP_STOPS, VISIBLE_STOPS

_ONSET_SHARE = 0.03
"""Of a command: the least that counts as its beginning to show."""
_GOING_ON, _GIVEN_BACK = 1.5, 0.3
"""Of the light's last change: what this frame may add to it, or take from it, with no command."""
_LIKE = (0.5, 2.5)
"""Of a command: the shifts that pass for it before it is due."""
MISFIT_SHARE = 0.12
"""Of a command: a picture that comes this near to it, or to none of it, fits that account."""


class Onset(NamedTuple):
    """The stages that are on their way, held against one frame. Shifts are in stops."""

    frame: int
    known: Known
    unrest: Unrest
    guessed: bool
    """What the camera held before them is not known, and so neither is their size."""

    def stands_out(self, stage: Stage) -> bool:
        """Whether it could be seen at all, beside what the scene does by itself."""
        unrest = self.unrest.lately if self.known.sharp(stage.delay) else self.unrest.level
        return self.guessed or max(map(abs, stage.parts)) > max(VISIBLE_STOPS, STANDS_OUT * unrest)

    def begins(self, stage: Stage, seen: float, is_due: bool) -> bool:
        asked, unrest = stage.stops, self.unrest
        going = seen * unrest.last > 0 and self.frame - stage.sent <= 2 * stage.delay.usual
        sequel = abs(unrest.last) * (_GOING_ON if going else _GIVEN_BACK * (not is_due))
        if abs(seen) < max(SIGMAS * unrest.level, _ONSET_SHARE * abs(asked), sequel,
                           VISIBLE_STOPS * (self.guessed or not is_due)):
            return False
        if self.guessed or stage.is_trade:
            return is_due or seen * asked > 0
        if seen * asked < 0 and abs(seen) > JUMP_STOPS and is_due:
            return self._may_backfire(stage, seen)
        share, frames = seen / (asked or math.inf), self.frame - stage.sent
        if is_due or stage.due - self.frame == 1:
            return share > 0 or any(abs(seen - part) < MISFIT_SHARE * abs(part)
                                    for part in stage.parts)
        # On the very next frame, it is rather a second stage, an odd frame's end or a recoil.
        if frames == 1 and (self.known.bold or self.known.bends):
            return False
        # An unproved delay may be too long, and a change may creep in.
        return _LIKE[0] * (self.known.bold or frames == 1) < share < _LIKE[1]

    def together(self, stages: list[Stage], due: int, travel: float) -> list[Stage]:
        """The stages that the picture shows, if it shows more than the number that are due."""
        shown = up_to_nearest(stages, travel)
        last = shown[-1]
        fits = abs(travel) > VISIBLE_STOPS and abs(last.stops - travel) < abs(last.step) / 3
        return shown if fits and len(shown) > max(due, 1) and self.frame - last.sent > 1 else []

    def drift(self, stage: Stage) -> float:
        """How far the light moved in the frame before this stage began to show."""
        if self.frame - stage.sent == 1 and stage.delay.seen and not stage.delay.smear:
            # With a delay of 1, the frame before is the one in which the light jumped.
            return 0.0 if self.known.bold else self.unrest.level
        return abs(self.unrest.last)

    def _may_backfire(self, stage: Stage, seen: float) -> bool:
        """A gain may wrap round, and a try under a limit that is none darkens the picture."""
        wraps = stage.due == stage.late == self.frame and (
            self.unrest.level < VISIBLE_STOPS < abs(stage.parts[GAIN]))
        return wraps or (seen < 0 and self.known.deliveries[SHUTTER].ceiling < math.inf)


def up_to_nearest(stages: list[Stage], travel: float) -> list[Stage]:
    """The first stages, as far as the one whose picture is nearest."""
    return stages[:1 + min(range(len(stages)), key=lambda n: abs(stages[n].stops - travel))]
