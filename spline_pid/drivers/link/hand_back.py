"""Gives a camera its original settings, within a time limit."""

from spline_pid.drivers.link.controls import Controls
from spline_pid.drivers.link.conversation import NoAnswerError, Script
from spline_pid.drivers.link.custody import Custody
from spline_pid.drivers.link.originals import Values

_TRIES = 3
_DRIVER_S, _DEVICE_S = 4.0, 12.0
"""For each set. `ros2 launch` sends SIGTERM after 5 s; uvcvideo takes 5 s to fail a write."""
_EARLIER_REPLY_S = 1.0
"""After this the sets go out anyway, so that a frozen driver finds them when it wakes."""


class HandBack:
    def __init__(self, remote: Controls, custody: Custody, repeat: bool, open_iris: bool,
                 undo: bool) -> None:
        self._remote, self._custody = remote, custody
        self._options = repeat, open_iris, undo
        self._progress, self._tries = remote.clock(), 0
        self.done = False
        self.problem = ''
        """Why it has failed so far, worded to follow the camera's name."""

    def advance(self) -> None:
        """Call a few times a second, until `done`."""
        remote = self._remote
        waited = remote.clock() - self._progress
        if self.done:
            return
        if remote.missing or waited > (_DEVICE_S if remote.direct else _DRIVER_S):
            remote.abandon()
            self.done, self.problem = True, remote.missing or 'does not answer'
            return
        if remote.busy and not self._tries and not remote.direct and waited > _EARLIER_REPLY_S:
            remote.overtake()
        if not remote.busy:
            remote.run(self.attempt())

    def attempt(self) -> Script[None]:
        originals = self._custody.originals
        assert originals is not None
        self._tries += 1
        self._remote.urgent = True
        refused: Values = {}
        try:
            for batch in originals.batches(*self._options):
                outcome = yield from self._custody.set(batch)
                refused |= {name: reason for name, reason in outcome.refused.items()
                            if originals.differs(name, batch[name])}
                self._progress = self._remote.clock()
            self.problem = f'refused {"; ".join(refused.values())}' if refused else ''
        except NoAnswerError as error:
            self.problem = str(error)
        self.done = not self.problem or self._tries == _TRIES
