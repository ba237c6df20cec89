"""Keeps one camera at the commanded exposure: a state machine over `states.py`."""

import time
from collections.abc import Callable

from spline_pid.control.command import Command, Range
from spline_pid.drivers.link.controls import Controls
from spline_pid.drivers.link.conversation import Clock, NoAnswerError, Script
from spline_pid.drivers.link.custody import Custody
from spline_pid.drivers.link.hand_back import HandBack
from spline_pid.drivers.link.originals import Values
from spline_pid.drivers.link.pacing import Pacer
from spline_pid.drivers.link.states import TRANSITIONS, Goal, State
from spline_pid.drivers.link.survey import Survey, survey_driver
from spline_pid.drivers.link.writer import Writer
from spline_pid.drivers.ownership.claim import Claim, InUseError
from spline_pid.parameters.driver_profile import DriverProfile

_CHECK_PERIOD_S = 1.0
"""Values are read back this often: a restart can be too quick for discovery to show."""
_SLOWEST_RETRY_S = 16.0
"""Each failed takeover interrupts the camera's own auto exposure, so they come ever more rarely."""

Reported = Callable[[], dict[str, float] | None]
"""What the sensor is using, by actuator and in the driver's units; None puts the takeover off."""


class DriverLink:
    """Takes a camera over when it appears, sends it the newest command, and hands it back.

    With `exact`, the camera gets all its values back, and not only those that its own auto
    exposure would not replace.
    """

    def __init__(self, name: str, remote: Controls, claim: Claim, profile: DriverProfile,
                 assumed: Command, reported: Reported = dict, *, exact: bool = False,
                 clock: Clock = time.monotonic) -> None:
        self.name, self._remote, self._reported = name, remote, reported
        self._clock = remote.clock = clock
        self._given = self._profile = profile
        self._exact = exact
        self._custody = Custody(remote, claim)
        self._pacer = Pacer(profile.interval)
        self.state, self.goal = State.WAITING, Goal.CONTROL
        self.assumed = assumed
        """Where to start a camera that tells nothing of its setting."""
        self.withheld: frozenset[str] = frozenset()
        """Actuators that are left alone until `release`. Set it before the first `tick`."""
        self.takeovers = 0
        self.missing = '' if remote.direct else 'is not running'
        """Why the camera cannot be had, worded to follow its name."""
        self.failure = ''
        """A line on how the camera was left, if the last hand-back failed."""
        self._writer: Writer | None = None
        self._hand_back: HandBack | None = None
        self._wanted: Command | None = None
        self._deferred = self._open_iris = False
        self._next_check, self._retry_wait = 0.0, _CHECK_PERIOD_S

    @property
    def survey(self) -> Survey | None:
        """Set while the camera is under control."""
        return writer.survey if (writer := self._controlling) else None

    @property
    def busy(self) -> bool:
        return self._remote.busy

    @property
    def closed(self) -> bool:
        return self.state is State.CLOSED

    @property
    def blocked(self) -> bool:
        return self.state is State.BLOCKED

    @property
    def direct(self) -> bool:
        return self._remote.direct

    @property
    def reachable(self) -> bool:
        return not self._remote.missing

    @property
    def paced(self) -> bool:
        return self._writer is not None and self._writer.paced

    @property
    def refusal(self) -> str:
        return '; '.join(self._writer.refused.values()) if self._writer else ''

    @property
    def slow_reply(self) -> float:
        return self._remote.slow_reply

    def accepted(self, otherwise: Command) -> Command:
        """What the camera holds, as far as it has confirmed or shown it, or is late to."""
        if (writer := self._controlling) is None:
            return otherwise
        held = writer.held
        return otherwise._replace(**{scale.channel.actuator: scale.physical(held[name])
                                     for name, scale in writer.survey.scales.items()
                                     if name in held})

    def hardware(self, fixed: Command) -> dict[str, Range]:
        """What each actuator can do. One that is absent or withheld stays as in `fixed`."""
        ranges = {name: Range(value, value) for name, value in fixed._asdict().items()}
        scales = self.survey.scales.values() if self.survey else ()
        return ranges | {scale.channel.actuator: scale.limits for scale in scales
                         if scale.channel.actuator not in self.withheld}

    def release(self, actuator: str) -> None:
        """Drive a withheld actuator from now on, starting where it was found."""
        if actuator in self.withheld:
            self.withheld -= {actuator}
            if (writer := self._controlling) and (scale := writer.survey.scale(actuator)) and (
                    writer.assume_found(scale.channel.name)):
                self._wanted = None

    def aim_for(self, goal: Goal, open_iris: bool = False) -> None:
        """A DC iris needs `open_iris`: the drive that it has, or was found with, may shut it."""
        if self.goal is not Goal.CLOSE:
            if goal is not self.goal:
                self._next_check = 0.0
            self.goal, self._open_iris = goal, open_iris

    def close(self, open_iris: bool = False) -> None:
        """Hand the camera back. Keep calling `tick` until `closed`, and then see `failure`."""
        self.aim_for(Goal.CLOSE, open_iris)
        self._remote.urgent = True
        self.tick()

    def destroy(self) -> None:
        self._remote.destroy()
        self._custody.abandon()

    def poll(self) -> None:
        """Call before each frame."""
        self._remote.poll()

    def send(self, command: Command | None) -> None:
        """Never blocks. None leaves the camera's values alone."""
        if command == self._wanted and not self._deferred:
            return
        self._wanted, self._deferred = command, self.busy
        if writer := self._controlling:
            if self.busy and not self.direct and self._remote.overdue:
                writer.overtake_late_reply(self._values(writer.survey))
            self._converse(check=False)

    def rewrite(self, unless_within: float, with_switches: bool = False) -> bool:
        """Write all values again, whatever the camera says that it holds.

        Returns False, and does not, if that was done in the last so many seconds.
        """
        writer = self._controlling
        if writer is None or writer.rewritten_within(unless_within, with_switches):
            return False
        if self._wanted is not None:
            writer.schedule_rewrite(with_switches)
            self._converse(check=False)
        return True

    def tick(self) -> None:
        """Call a few times a second."""
        self._remote.poll()
        self._remote.check_deadline()
        if self.closed:
            return
        if self._hand_back is None and self.goal in (Goal.UNDO, Goal.CLOSE):
            self._begin_hand_back()
        if self._hand_back is not None:
            self._continue_hand_back(self._hand_back)
        elif self.closed:
            return
        elif self._clock() < self._next_check:
            self.send(self._wanted)
        elif not self.busy:
            if missing := self._remote.missing:
                self._lose(missing)
            else:
                self._converse(check=True)

    @property
    def _controlling(self) -> Writer | None:
        return self._writer if self.state is State.CONTROLLING else None

    def _enter(self, state: State) -> None:
        assert state is self.state or state in TRANSITIONS[self.state], (self.state, state)
        self.state = state

    def _lose(self, reason: str) -> None:
        self.missing = reason
        if self.state is not State.HANDING_BACK:
            self._enter(State.WAITING)
            if self._custody.originals is None:
                self._custody.abandon()

    def _converse(self, check: bool) -> None:
        if not self.busy:
            self._remote.run(self._script(check))

    def _script(self, check: bool) -> Script[None]:
        self._remote.urgent = False
        try:
            if check:
                yield from self._check()
            while (writer := self._controlling) and (
                    values := writer.unsent(self._values(writer.survey))):
                if not writer.rested:
                    self._deferred = True
                    return
                yield from writer.write(values)
            self._deferred = False
        except NoAnswerError as error:
            self._lose(str(error))
        if self._hand_back is not None:
            yield from self._hand_back.attempt()

    def _check(self) -> Script[None]:
        try:
            if writer := self._controlling:
                yield from self._check_control(writer)
            elif self.state is State.LENT and self.goal is not Goal.LEND:
                self._enter(State.WAITING)
            if self.state in (State.WAITING, State.BLOCKED):
                yield from self._approach()
        except InUseError as rival:
            self.missing = f'is in use by {rival}'
            self._next_check = self._clock() + _CHECK_PERIOD_S
            if self._controlling:
                self._begin_hand_back()
            else:
                self._custody.abandon()
                self._enter(State.BLOCKED)
        except OSError as error:
            self._lose(f'is left as it was, since its settings cannot be stored: {error}')
            self._next_check = self._clock() + _CHECK_PERIOD_S

    def _check_control(self, writer: Writer) -> Script[None]:
        self._custody.claim.contest()
        if self.goal is Goal.LEND:
            self._enter(State.LENT)
            yield from self._custody.set(writer.survey.automatic)
            return
        unchanged = True
        for name in writer.survey.absent:
            unchanged &= (yield from self._remote.describe(name)) is None
        if unchanged and (self._wanted is None or (yield from writer.read_back())):
            writer.retry_refused()
            self._next_check = self._clock() + _CHECK_PERIOD_S
        else:
            self._lose('' if self.direct else 'has restarted')

    def _approach(self) -> Script[None]:
        """Look at the camera, and take it over if all is ready."""
        self._remote.urgent = True
        goal, claim = self.goal, self._custody.claim
        self._profile = yield from self._remote.fit(self._given)
        if self.state not in (State.WAITING, State.BLOCKED):
            return
        # The claim comes before the survey, or a controller that is leaving could outdate that.
        if goal is Goal.CONTROL or (goal in (Goal.PREPARE, Goal.UNDO) and claim.has_file):
            claim.acquire()
        self._enter(State.WAITING)
        survey = yield from survey_driver(self._remote, self._profile)
        if self.state is not State.WAITING:
            return
        self.missing = _unfit(survey, self._profile)
        if claim.held and (not self.missing or self._custody.originals):
            self._custody.inherit(survey)
        if goal is not self.goal:
            return
        if self.missing or goal is not Goal.CONTROL:
            self._next_check = self._clock() + _CHECK_PERIOD_S
            self._lose(self.missing)
        elif (reported := self._reported()) is not None:
            yield from self._take_over(survey, reported)

    def _take_over(self, survey: Survey, reported: dict[str, float]) -> Script[None]:
        survey.note_report(reported)
        values = self._driven(survey, survey.first_values(reported, self._wanted, self.assumed))
        self._custody.begin(survey, values, self._exact)
        self._enter(State.TAKING_OVER)
        writer = self._writer = Writer(self._remote, self._custody, self._profile, survey,
                                       self._pacer)
        ours = yield from writer.switch_to_manual(values)
        if self.state is not State.TAKING_OVER:
            return
        if ours:
            self._enter(State.CONTROLLING)
            self.takeovers += 1
            self._wanted, self._retry_wait, self.failure = None, _CHECK_PERIOD_S, ''
            self._next_check = self._clock() + _CHECK_PERIOD_S
        else:
            self._enter(State.WAITING)
            self._next_check = self._clock() + self._retry_wait
            self._retry_wait = min(2 * self._retry_wait, _SLOWEST_RETRY_S)

    def _begin_hand_back(self) -> None:
        if self._custody.originals is None:
            if self.goal is Goal.CLOSE:
                self._remote.abandon()
                self._custody.abandon()
                self._enter(State.CLOSED)
        elif self.goal is Goal.CLOSE or not self.failure or self._clock() >= self._next_check:
            self._enter(State.HANDING_BACK)
            self._hand_back = HandBack(self._remote, self._custody, self._profile.repeat_switches,
                                       self._open_iris, undo=self.goal is Goal.UNDO)

    def _continue_hand_back(self, hand_back: HandBack) -> None:
        hand_back.advance()
        if not hand_back.done or (originals := self._custody.originals) is None:
            return
        self._hand_back = self._writer = self._wanted = None
        self.failure = hand_back.problem and (
            f'{self.name} {hand_back.problem}, so the camera was not handed back: it was left '
            f'{"in manual exposure, " * originals.left_manual}at {originals.left_at}; the next '
            'run restores it')
        if not self.failure:
            self._custody.end()
        elif self.goal is Goal.CLOSE:
            self._custody.abandon()
        self._next_check = self._clock() + _SLOWEST_RETRY_S * bool(self.failure)
        self._enter(State.CLOSED if self.goal is Goal.CLOSE else State.WAITING)

    def _driven(self, survey: Survey, values: Values) -> Values:
        return {name: value for name, value in values.items()
                if survey.scales[name].channel.actuator not in self.withheld}

    def _values(self, survey: Survey) -> Values:
        return self._driven(survey, survey.values(self._wanted)) if self._wanted else {}


def _unfit(survey: Survey, profile: DriverProfile) -> str:
    """Without its shutter, a camera is better off under its own auto exposure."""
    lacks_shutter = profile.channel('shutter') and not survey.scale('shutter')
    if survey.scales and (survey.was_manual or not lacks_shutter):
        return ''
    verdict = 'is left as it was' if survey.scales else 'offers nothing to control'
    return f'{verdict}: {"; ".join(survey.warnings) or "set driver.shutter.name"}'
