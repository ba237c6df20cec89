"""Makes a journal's calls again, on a controller of this release."""

from typing import Any

from spline_pid import __version__
from spline_pid.auto_exposure import AutoExposure
from spline_pid.control.statistics import Statistics
from spline_pid.errors import SplinePidError
from spline_pid.journal.entries import Entry, Start
from spline_pid.journal.privacy import PRIVATE
from spline_pid.parameters.controller import CONTROLLER
from spline_pid.tools.replay.check.verdict import MismatchError, difference
from spline_pid.tools.replay.report import Row


class Rerun:
    """`parameters` stand in for those of the launch; the run's own changes still apply."""

    def __init__(self, release: str, start: Start, parameters: dict[str, Any],
                 tolerance: float) -> None:
        self._release, self._tolerance = release, tolerance
        given = {name: CONTROLLER.specs[name].convert(value) for name, value in parameters.items()}
        self.overrides = {name: value for name, value in given.items()
                          if name not in start.changed and value != start.parameters.get(name)}
        self._causes = [f'{name} is {value!r:.40} here, and was {start.parameters.get(name)!r:.40}'
                        for name, value in self.overrides.items() if name not in PRIVATE]
        if start.state is None:
            self.controller = AutoExposure(start.parameters | self.overrides)
        else:
            # A mask may lie elsewhere on this machine.
            moved = {name: value for name, value in self.overrides.items() if name in PRIVATE}
            self.controller = self._restored(
                {**start.state, 'parameters': start.parameters | moved})
            if self.overrides:
                self.controller.configure(self.overrides)
        self.controller.aim(start.region)
        self.frames = 0

    def follow(self, entry: Entry) -> None:
        """Any entry but a step."""
        name, *arguments = entry
        if name not in ('note', 'skip'):
            getattr(self.controller, name)(*arguments)

    def step(self, entry: Entry, statistics: Statistics | None = None,
             published: dict[str, float] | None = None) -> Row:
        """With these statistics, or else the journal's. Raises MismatchError."""
        _, stamp, journalled, exposure, motion, _, recorded = entry
        result = self.controller.step(statistics or journalled, stamp, exposure=exposure,
                                      motion=motion)
        row = Row(stamp or 0.0, self.controller.setpoint, result)
        for was in (recorded.command._asdict(), published or {}):
            if found := difference(self.frames, row.stamp, result.command, was, self._tolerance):
                raise MismatchError(f'{found}. {self._advice()}')
        self.frames += 1
        return row

    def _restored(self, state: dict[str, Any]) -> AutoExposure:
        try:
            return AutoExposure.restored(state)
        except SplinePidError:
            if self._release == __version__:
                raise
        raise SplinePidError(f'it lacks the start of the run, and only release {self._release!r} '
                             'can go on from the state that it holds; check it with that release')

    def _advice(self) -> str:
        if self._causes:
            return f'The parameters differ from those of the run: {"; ".join(self._causes[:5])}'
        return (f'It was recorded with release {self._release!r}, and this is {__version__}. A new '
                'release may rightly change the commands, unless predictor.enabled is false; '
                'spline_pid.testing.replay_scores outlives such a change')
